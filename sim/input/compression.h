/*
 * gzip, zstd, xz, bzip2 and lz4, each unpacked step by step by its own library.
 *
 * libarchive reads them all, but holds back up to 64 KiB until more input comes, and drops that
 * where the input is cut off. A live pipe would wait, and a small file would lose every packet.
 */
#ifndef SIM_INPUT_COMPRESSION_H
#define SIM_INPUT_COMPRESSION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A step moves `in` and `out` on, past what it has used and made. */
struct unpacking {
    const uint8_t *in;
    size_t in_size;
    uint8_t *out;
    size_t out_size;
};

enum unpack_result {
    UNPACK_GOES_ON,
    UNPACK_MEMBER_ENDS, /* the next step starts another, as in files joined with cat */
    UNPACK_DAMAGED,
    UNPACK_UNSUPPORTED,
};

struct compression {
    const char *name;
    const char *magic;
    size_t magic_size;
    void *(*start)(void);
    /* May be given no input, to hand over what did not fit the last time. */
    enum unpack_result (*step)(void *state, struct unpacking *bytes);
    void (*stop)(void *state);
};

/* The one whose magic number agrees with these first bytes, as far as both go. May be NULL. */
const struct compression *compression_find(const uint8_t *head, size_t size);

#endif
