/* What the readers of the capture formats have in common. */
#ifndef SIM_INPUT_READER_H
#define SIM_INPUT_READER_H

#include "sim/input/capture.h"
#include "sim/input/stream.h"

struct reader {
    struct stream *stream;
    struct capture_context context;
    void *state; /* the format's own */
    struct capture_facts facts;
};

enum {
    READER_MAGIC_SIZE = 4,
};

struct reader_format {
    /* Given the file's first READER_MAGIC_SIZE bytes. NULL for the formats that are text. */
    bool (*recognises)(const uint8_t *magic);
    bool (*start)(struct reader *reader, struct error *error);
    /* Sets all of `frame`. */
    enum frame_status (*next)(struct reader *reader, struct frame *frame, struct error *error);
    /*
     * May be NULL. The plain frames that have been read already, up to the first that needs `next`.
     * It reads nothing, so earlier frames stay valid.
     */
    size_t (*take_at_hand)(struct reader *reader, struct frame *frames, size_t room);
    /* Follows `start`, even one that failed. */
    void (*stop)(struct reader *reader);
};

extern const struct reader_format pcap_format;
extern const struct reader_format pcapng_format;
extern const struct reader_format snoop_format;
extern const struct reader_format ipftest_text_format;
extern const struct reader_format ipftest_hex_format;

/* Points at the next `size` bytes, without skipping them, unless the input ends first. */
enum frame_status reader_need(struct reader *reader, size_t size, const uint8_t **bytes,
                              struct error *error);
/* False, naming the limit, for a frame of more bytes than it allows. */
bool reader_allows_size(const struct reader *reader, uint64_t size, struct error *error);
/* Says what is wrong at the stream's offset. Always FRAME_FAILED. */
enum frame_status reader_damaged(const struct reader *reader, const char *what,
                                 struct error *error);
/* Of a name that need not end with a NUL. INTERFACE_OTHER where it names none. */
uint32_t reader_interface(const struct reader *reader, const uint8_t *name, size_t size);
/* Clamped to the times that a frame can hold. */
int64_t reader_time(int64_t seconds, int64_t nanoseconds);

#endif
