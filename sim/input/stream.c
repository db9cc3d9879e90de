#include "sim/input/stream.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "base/memory.h"

enum {
    CHUNK_SIZE = 1 << 16,
    GZIP_WINDOW_BITS = 16 + MAX_WBITS,
};

static const uint8_t gzip_magic[] = {0x1f, 0x8b};

struct gunzip {
    z_stream zlib;
    bool between_members;
    uint8_t packed[CHUNK_SIZE];
};

struct stream {
    int descriptor;
    const char *name;
    off_t origin;          /* where reading began; -1 for all but a regular file */
    struct gunzip *gunzip; /* NULL for plain input */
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

static void gunzip_refill(struct stream *stream)
{
    struct gunzip *gunzip = stream->gunzip;
    gunzip->zlib.next_in = gunzip->packed;
    gunzip->zlib.avail_in = (uInt)stream_read_raw(stream, gunzip->packed, sizeof(gunzip->packed));
    if (stream->status == FRAME_END && !gunzip->between_members)
        stream->status = FRAME_CUT;
}

/* Files joined with cat hold several members, and read as one. */
static size_t gunzip_read(struct stream *stream, uint8_t *into, size_t room)
{
    struct gunzip *gunzip = stream->gunzip;
    z_stream *zlib = &gunzip->zlib;
    zlib->next_out = into;
    zlib->avail_out = (uInt)LESSER(room, (size_t)CHUNK_SIZE);

    /* Tapes and block devices pad with zeros, which gzip too passes over. */
    for (; gunzip->between_members && zlib->avail_in > 0 && *zlib->next_in == 0; zlib->avail_in--)
        zlib->next_in++;

    int result = inflate(zlib, Z_NO_FLUSH);
    if (result == Z_BUF_ERROR) {
        gunzip_refill(stream);
    } else if (result == Z_OK || result == Z_STREAM_END) {
        gunzip->between_members = result == Z_STREAM_END;
        if (gunzip->between_members)
            inflateReset(zlib);
    } else {
        stream_fail(stream, "its gzip data is damaged");
    }
    return (size_t)(zlib->next_out - into);
}

/* Moves what has been read so far from the buffer to the unpacker. */
static void gunzip_start(struct stream *stream)
{
    struct gunzip *gunzip = memory_alloc(1, sizeof(*gunzip));
    if (inflateInit2(&gunzip->zlib, GZIP_WINDOW_BITS) != Z_OK)
        memory_exhausted();
    memcpy(gunzip->packed, stream->buffer, stream->end);
    gunzip->zlib.next_in = gunzip->packed;
    gunzip->zlib.avail_in = (uInt)stream->end;
    stream->end = 0;
    stream->gunzip = gunzip;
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

    struct stream_bytes head = stream_peek(stream, sizeof(gzip_magic));
    if (head.size >= sizeof(gzip_magic) && memcmp(head.data, gzip_magic, sizeof(gzip_magic)) == 0)
        gunzip_start(stream);
    return stream;
}

void stream_free(struct stream *stream)
{
    if (stream->gunzip != NULL)
        inflateEnd(&stream->gunzip->zlib);
    close(stream->descriptor);
    free(stream->gunzip);
    free(stream->buffer);
    free(stream);
}

/* The buffer grows only as bytes really arrive, whatever size a damaged header claims. */
static void stream_fill(struct stream *stream, size_t wanted)
{
    stream->end -= stream->start;
    memmove(stream->buffer, stream->buffer + stream->start, stream->end);
    stream->start = 0;

    while (stream->end < wanted && stream->status == FRAME_READ) {
        if (stream->end == stream->capacity) {
            stream->buffer = memory_resize(stream->buffer, stream->capacity, 2);
            stream->capacity *= 2;
        }
        uint8_t *into = stream->buffer + stream->end;
        size_t room = stream->capacity - stream->end;
        stream->end += stream->gunzip != NULL ? gunzip_read(stream, into, room)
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
    if (stream->gunzip != NULL || stream->origin < 0)
        return -1;
    int descriptor = dup(stream->descriptor);
    if (descriptor >= 0)
        lseek(descriptor, stream->origin, SEEK_SET);
    return descriptor;
}
