#include "sim/input/stream.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "sim/input/compression.h"

enum {
    CHUNK_SIZE = 1 << 16,
};

struct unpacker {
    const struct compression *compression;
    void *state;
    struct unpacking bytes;
    bool between_members;
    bool may_hold_more; /* the last step ran out of room */
    bool met_damage;
    uint8_t packed[CHUNK_SIZE];
};

struct stream {
    int descriptor;
    const char *name;
    off_t origin;              /* where reading began; -1 for all but a regular file */
    struct unpacker *unpacker; /* NULL for plain input */
    uint8_t *buffer;
    size_t capacity;
    size_t start;
    size_t end;
    uint64_t offset;
    enum frame_status status; /* FRAME_READ until the input ends */
    struct error failure;
};

static void stream_fail(struct stream *stream, const char *why)
{
    stream->status = FRAME_FAILED;
    error_set(&stream->failure, "cannot read %s: %s", stream->name, why);
}

/* A signal fails the read on purpose, so that Ctrl-C ends a wait on a pipe. */
static size_t stream_read_raw(struct stream *stream, uint8_t *into, size_t room)
{
    ssize_t count = read(stream->descriptor, into, room);
    if (count > 0)
        return (size_t)count;
    if (count < 0)
        stream_fail(stream, strerror(errno));
    else
        stream->status = FRAME_END;
    return 0;
}

/* False where the input has ended. */
static bool unpacker_refill(struct stream *stream)
{
    struct unpacker *unpacker = stream->unpacker;
    struct unpacking *bytes = &unpacker->bytes;
    while (stream->status == FRAME_READ) {
        /* xz, tapes and block devices pad with zeros, which gzip too passes over. */
        for (; unpacker->between_members && bytes->in_size > 0 && *bytes->in == 0; bytes->in_size--)
            bytes->in++;
        if (bytes->in_size > 0)
            return true;
        bytes->in = unpacker->packed;
        bytes->in_size = stream_read_raw(stream, unpacker->packed, sizeof(unpacker->packed));
    }
    if (stream->status == FRAME_END && !unpacker->between_members)
        stream->status = FRAME_CUT;
    return false;
}

/* What the library holds is taken before it gets more, so neither a wait nor damage hides that. */
static size_t unpacker_read(struct stream *stream, uint8_t *into, size_t room)
{
    struct unpacker *unpacker = stream->unpacker;
    if (!unpacker->may_hold_more && !unpacker_refill(stream))
        return 0;
    struct unpacking *bytes = &unpacker->bytes;
    size_t withheld = unpacker->may_hold_more ? bytes->in_size : 0;
    bytes->in_size -= withheld;
    bytes->out = into;
    bytes->out_size = LESSER(room, (size_t)CHUNK_SIZE);
    enum unpack_result result = unpacker->compression->step(unpacker->state, bytes);
    bytes->in_size += withheld;

    unpacker->between_members = result == UNPACK_MEMBER_ENDS;
    unpacker->may_hold_more = result == UNPACK_GOES_ON && bytes->out_size == 0;
    unpacker->met_damage = result == UNPACK_DAMAGED;
    if (result == UNPACK_DAMAGED)
        stream->status = FRAME_CUT;
    if (result == UNPACK_UNSUPPORTED)
        stream_fail(stream, "unpacking it takes a dictionary, an unknown filter or over 1 GB of "
                            "memory; unpack it into a pipe");
    return (size_t)(bytes->out - into);
}

/* Moves what has been read so far from the buffer to the unpacker. */
static void unpacker_start(struct stream *stream, const struct compression *compression)
{
    struct unpacker *unpacker = memory_alloc(1, sizeof(*unpacker));
    unpacker->compression = compression;
    unpacker->state = compression->start();
    unpacker->bytes.in = memcpy(unpacker->packed, stream->buffer, stream->end);
    unpacker->bytes.in_size = stream->end;
    stream->end = 0;
    stream->unpacker = unpacker;
}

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

struct stream *stream_new(int descriptor, const char *name)
{
    struct stream *stream = memory_alloc(1, sizeof(*stream));
    stream->descriptor = descriptor;
    stream->name = name;
    stream->capacity = CHUNK_SIZE;
    stream->buffer = memory_alloc(stream->capacity, 1);

    struct stat about;
    bool is_regular = fstat(descriptor, &about) == 0 && S_ISREG(about.st_mode);
    stream->origin = is_regular ? lseek(descriptor, 0, SEEK_CUR) : -1;

    const struct compression *compression = stream_find_compression(stream);
    if (compression != NULL)
        unpacker_start(stream, compression);
    return stream;
}

void stream_free(struct stream *stream)
{
    if (stream->unpacker != NULL)
        stream->unpacker->compression->stop(stream->unpacker->state);
    close(stream->descriptor);
    free(stream->unpacker);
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

    while (stream->end < wanted && stream->status == FRAME_READ) {
        if (stream->end == stream->capacity) {
            stream->buffer = memory_resize(stream->buffer, stream->capacity, 2);
            stream->capacity *= 2;
        }
        uint8_t *into = stream->buffer + stream->end;
        size_t room = stream->capacity - stream->end;
        stream->end += stream->unpacker != NULL ? unpacker_read(stream, into, room)
                                                : stream_read_raw(stream, into, room);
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
    if (stream->status == FRAME_FAILED)
        *error = stream->failure;
    bool bytes_are_left = stream->start < stream->end;
    return stream->status == FRAME_END && bytes_are_left ? FRAME_CUT : stream->status;
}

const char *stream_damage(const struct stream *stream)
{
    const struct unpacker *unpacker = stream->unpacker;
    return unpacker != NULL && unpacker->met_damage ? unpacker->compression->name : NULL;
}

void stream_look_for_damage(struct stream *stream)
{
    if (stream->unpacker == NULL || stream_may_wait(stream))
        return;
    for (size_t size; (size = stream_peek(stream, 1).size) > 0;)
        stream_skip(stream, size);
}

bool stream_may_wait(const struct stream *stream)
{
    return stream->origin < 0;
}

const char *stream_name(const struct stream *stream)
{
    return stream->name;
}

uint64_t stream_offset(const struct stream *stream)
{
    return stream->offset;
}

int stream_reopen(struct stream *stream)
{
    if (stream->unpacker != NULL || stream->origin < 0)
        return -1;
    int descriptor = dup(stream->descriptor);
    if (descriptor >= 0)
        lseek(descriptor, stream->origin, SEEK_SET);
    return descriptor;
}
