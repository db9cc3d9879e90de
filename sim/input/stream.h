/* The bytes of a file or a pipe, unpacked on the way if they are compressed. */
#ifndef SIM_INPUT_STREAM_H
#define SIM_INPUT_STREAM_H

#include "base/error.h"
#include "sim/input/frame.h"

struct stream_bytes {
    const uint8_t *data; /* valid until a peek wants more than is at hand */
    size_t size;
};

/* Takes over the descriptor. `name` must outlive the stream. A second of `threads` unpacks. */
struct stream *stream_new(int descriptor, const char *name, unsigned threads);
void stream_free(struct stream *stream);

/* All that is at hand, which is less than `wanted` only where the input has ended. */
struct stream_bytes stream_peek(struct stream *stream, size_t wanted);
/* `size` is at most what the last peek gave. */
void stream_skip(struct stream *stream, size_t size);
/* After a short peek: whether the input ended cleanly, was cut, or failed. */
enum frame_status stream_ending(const struct stream *stream, struct error *error);
/* Compressed data that is damaged ends as if cut. This is then the compression's name, else NULL.
 */
const char *stream_damage(const struct stream *stream);
/* Reads a compressed file to its end, as damage may unpack to nonsense long before a checksum. */
void stream_look_for_damage(struct stream *stream);

/* A wait for more fails once the descriptor `alarm` can be read. -1 is none. */
void stream_set_alarm(struct stream *stream, int alarm);
/* Whether it is a pipe or the like, whose next bytes may not be written yet. */
bool stream_may_wait(const struct stream *stream);
const char *stream_name(const struct stream *stream);
/* How many bytes have been skipped. */
uint64_t stream_offset(const struct stream *stream);

#endif
