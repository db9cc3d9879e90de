#include "sim/input/stream.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "sim/input/unpacker.h"

struct stream {
    struct raw_input input;
    const char *name;
    bool may_wait;
    struct unpacker *unpacker; /* NULL for plain input */
    uint8_t *buffer;
    size_t capacity;
    size_t start;
    size_t end;
    uint64_t offset;
    struct input_end ending;
};

/* Waits for another byte only while those so far could start a magic number. */
static const struct compression *stream_find_compression(struct stream *stream)
{
    for (size_t size = 1;; size++) {
        struct stream_bytes head = stream_peek(stream, size);
        const struct compression *found =
            head.size < size ? NULL : compression_find(head.data, size);
        if (found == NULL || found->magic_size == size)
            return found;
    }
}

struct stream *stream_new(int descriptor, const char *name, unsigned threads)
{
    struct stream *stream = memory_alloc(1, sizeof(*stream));
    stream->input = (struct raw_input){descriptor, -1};
    stream->name = name;
    stream->capacity = UNPACKER_BLOCK_SIZE;
    stream->buffer = memory_alloc(stream->capacity, 1);

    struct stat about;
    stream->may_wait = fstat(descriptor, &about) != 0 || !S_ISREG(about.st_mode);

    const struct compression *compression = stream_find_compression(stream);
    if (compression != NULL) {
        stream->unpacker = unpacker_new(&stream->input, compression, stream->buffer, stream->end,
                                        threads > 1 && !stream->may_wait);
        stream->end = 0;
    }
    return stream;
}

void stream_free(struct stream *stream)
{
    if (stream->unpacker != NULL)
        unpacker_free(stream->unpacker);
    close(stream->input.descriptor);
    free(stream->buffer);
    free(stream);
}

/* The buffer grows only as bytes really arrive, whatever size a damaged header claims. */
static void stream_fill(struct stream *stream, size_t wanted)
{
    stream->end -= stream->start;
    if (stream->start > 0)
        memmove(stream->buffer, stream->buffer + stream->start, stream->end);
    stream->start = 0;

    while (stream->end < wanted && stream->ending.status == FRAME_READ) {
        if (stream->end == stream->capacity) {
            stream->buffer = memory_resize(stream->buffer, stream->capacity, 2);
            stream->capacity *= 2;
        }
        uint8_t *into = stream->buffer + stream->end;
        size_t room = stream->capacity - stream->end;
        stream->end += stream->unpacker != NULL
                           ? unpacker_read(stream->unpacker, into, room, &stream->ending)
                           : raw_input_read(&stream->input, into, room, &stream->ending);
    }
}

struct stream_bytes stream_peek(struct stream *stream, size_t wanted)
{
    if (stream->end - stream->start < wanted)
        stream_fill(stream, wanted);
    return (struct stream_bytes){stream->buffer + stream->start, stream->end - stream->start};
}

void stream_skip(struct stream *stream, size_t size)
{
    stream->start += size;
    stream->offset += size;
}

enum frame_status stream_ending(const struct stream *stream, struct error *error)
{
    const struct input_end *ending = &stream->ending;
    if (ending->status == FRAME_FAILED)
        error_set(error, "cannot read %s: %s", stream->name,
                  ending->system_error != 0 ? strerror(ending->system_error)
                                            : "unpacking it takes a dictionary, an unknown filter "
                                              "or over 1 GB of memory; unpack it into a pipe");
    bool bytes_are_left = stream->start < stream->end;
    return ending->status == FRAME_END && bytes_are_left ? FRAME_CUT : ending->status;
}

const char *stream_damage(const struct stream *stream)
{
    return stream->ending.damaged;
}

void stream_look_for_damage(struct stream *stream)
{
    if (stream->unpacker == NULL || stream_may_wait(stream))
        return;
    for (size_t size; (size = stream_peek(stream, 1).size) > 0;)
        stream_skip(stream, size);
}

void stream_set_alarm(struct stream *stream, int alarm)
{
    if (stream->may_wait)
        stream->input.alarm = alarm;
}

bool stream_may_wait(const struct stream *stream)
{
    return stream->may_wait;
}

const char *stream_name(const struct stream *stream)
{
    return stream->name;
}

uint64_t stream_offset(const struct stream *stream)
{
    return stream->offset;
}
