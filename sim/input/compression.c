#include "sim/input/compression.h"

#define ZLIB_CONST
#include <bzlib.h>
#include <lz4frame.h>
#include <lzma.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "base/memory.h"

enum {
    GZIP_WINDOW_BITS = 16 + MAX_WBITS,
    /* A header may ask for any amount of memory. `xz -9` and `zstd --ultra` need an eighth of this.
     */
    LARGEST_WINDOW_BITS = 30,
    BLOCK_HEADER_ROOM = 4,
};

static void unpacking_advance(struct unpacking *bytes, size_t in_left, size_t out_left)
{
    bytes->in += bytes->in_size - in_left;
    bytes->in_size = in_left;
    bytes->out += bytes->out_size - out_left;
    bytes->out_size = out_left;
}

static void *gzip_start(void)
{
    z_stream *zlib = memory_alloc(1, sizeof(*zlib));
    if (inflateInit2(zlib, GZIP_WINDOW_BITS) != Z_OK)
        memory_exhausted();
    return zlib;
}

static enum unpack_result gzip_step(void *state, struct unpacking *bytes)
{
    z_stream *zlib = state;
    zlib->next_in = bytes->in;
    zlib->avail_in = (uInt)bytes->in_size;
    zlib->next_out = bytes->out;
    zlib->avail_out = (uInt)bytes->out_size;
    int result = inflate(zlib, Z_NO_FLUSH);
    unpacking_advance(bytes, zlib->avail_in, zlib->avail_out);
    if (result == Z_MEM_ERROR)
        memory_exhausted();
    if (result != Z_STREAM_END)
        return result == Z_OK || result == Z_BUF_ERROR ? UNPACK_GOES_ON : UNPACK_DAMAGED;
    inflateReset(zlib);
    return UNPACK_MEMBER_ENDS;
}

static void gzip_stop(void *state)
{
    inflateEnd(state);
    free(state);
}

static void bzip2_begin_member(bz_stream *bzip2)
{
    if (BZ2_bzDecompressInit(bzip2, 0, 0) != BZ_OK)
        memory_exhausted();
}

static void *bzip2_start(void)
{
    bz_stream *bzip2 = memory_alloc(1, sizeof(*bzip2));
    bzip2_begin_member(bzip2);
    return bzip2;
}

static enum unpack_result bzip2_step(void *state, struct unpacking *bytes)
{
    bz_stream *bzip2 = state;
    bzip2->next_in = (char *)bytes->in;
    bzip2->avail_in = (unsigned)bytes->in_size;
    bzip2->next_out = (char *)bytes->out;
    bzip2->avail_out = (unsigned)bytes->out_size;
    int result = BZ2_bzDecompress(bzip2);
    unpacking_advance(bytes, bzip2->avail_in, bzip2->avail_out);
    if (result == BZ_MEM_ERROR)
        memory_exhausted();
    if (result != BZ_STREAM_END)
        return result == BZ_OK ? UNPACK_GOES_ON : UNPACK_DAMAGED;
    BZ2_bzDecompressEnd(bzip2);
    bzip2_begin_member(bzip2);
    return UNPACK_MEMBER_ENDS;
}

static void bzip2_stop(void *state)
{
    BZ2_bzDecompressEnd(state);
    free(state);
}

static void xz_begin_member(lzma_stream *xz)
{
    if (lzma_stream_decoder(xz, UINT64_C(1) << LARGEST_WINDOW_BITS, 0) != LZMA_OK)
        memory_exhausted();
}

static void *xz_start(void)
{
    lzma_stream *xz = memory_alloc(1, sizeof(*xz));
    xz_begin_member(xz);
    return xz;
}

static enum unpack_result xz_step(void *state, struct unpacking *bytes)
{
    lzma_stream *xz = state;
    xz->next_in = bytes->in;
    xz->avail_in = bytes->in_size;
    xz->next_out = bytes->out;
    xz->avail_out = bytes->out_size;
    lzma_ret result = lzma_code(xz, LZMA_RUN);
    unpacking_advance(bytes, xz->avail_in, xz->avail_out);
    switch (result) {
    case LZMA_OK:
    case LZMA_BUF_ERROR:
        return UNPACK_GOES_ON;
    case LZMA_STREAM_END:
        xz_begin_member(xz);
        return UNPACK_MEMBER_ENDS;
    case LZMA_MEM_ERROR:
    case LZMA_MEMLIMIT_ERROR:
    case LZMA_OPTIONS_ERROR:
        return UNPACK_UNSUPPORTED;
    default:
        return UNPACK_DAMAGED;
    }
}

static void xz_stop(void *state)
{
    lzma_end(state);
    free(state);
}

/*
 * A call of zstd or lz4 that fails does not tell what it had unpacked by then. So each is given
 * less than it asks for, which is the rest of one block and the header of the next.
 */
struct block_unpacker {
    void *library;
    size_t wanted;
};

static size_t block_portion(const struct block_unpacker *unpacker, const struct unpacking *bytes)
{
    size_t wanted = unpacker->wanted;
    return LESSER(bytes->in_size, wanted > BLOCK_HEADER_ROOM ? wanted - BLOCK_HEADER_ROOM : 1);
}

static void *zstd_start(void)
{
    struct block_unpacker *unpacker = memory_alloc(1, sizeof(*unpacker));
    unpacker->library = ZSTD_createDCtx();
    if (unpacker->library == NULL)
        memory_exhausted();
    ZSTD_DCtx_setParameter(unpacker->library, ZSTD_d_windowLogMax, LARGEST_WINDOW_BITS);
    return unpacker;
}

static enum unpack_result zstd_step(void *state, struct unpacking *bytes)
{
    struct block_unpacker *unpacker = state;
    ZSTD_inBuffer in = {bytes->in, block_portion(unpacker, bytes), 0};
    ZSTD_outBuffer out = {bytes->out, bytes->out_size, 0};
    unpacker->wanted = ZSTD_decompressStream(unpacker->library, &out, &in);
    switch (ZSTD_getErrorCode(unpacker->wanted)) {
    case ZSTD_error_no_error:
        unpacking_advance(bytes, bytes->in_size - in.pos, bytes->out_size - out.pos);
        return unpacker->wanted == 0 ? UNPACK_MEMBER_ENDS : UNPACK_GOES_ON;
    case ZSTD_error_memory_allocation:
    case ZSTD_error_frameParameter_windowTooLarge:
    case ZSTD_error_dictionary_wrong:
        return UNPACK_UNSUPPORTED;
    default:
        return UNPACK_DAMAGED;
    }
}

static void zstd_stop(void *state)
{
    struct block_unpacker *unpacker = state;
    ZSTD_freeDCtx(unpacker->library);
    free(unpacker);
}

static void *lz4_start(void)
{
    LZ4F_dctx *library;
    if (LZ4F_isError(LZ4F_createDecompressionContext(&library, LZ4F_VERSION)))
        memory_exhausted();
    struct block_unpacker *unpacker = memory_alloc(1, sizeof(*unpacker));
    unpacker->library = library;
    return unpacker;
}

static enum unpack_result lz4_step(void *state, struct unpacking *bytes)
{
    struct block_unpacker *unpacker = state;
    size_t used = block_portion(unpacker, bytes);
    size_t made = bytes->out_size;
    unpacker->wanted =
        LZ4F_decompress(unpacker->library, bytes->out, &made, bytes->in, &used, NULL);
    if (LZ4F_isError(unpacker->wanted))
        return UNPACK_DAMAGED;
    unpacking_advance(bytes, bytes->in_size - used, bytes->out_size - made);
    return unpacker->wanted == 0 ? UNPACK_MEMBER_ENDS : UNPACK_GOES_ON;
}

static void lz4_stop(void *state)
{
    struct block_unpacker *unpacker = state;
    LZ4F_freeDecompressionContext(unpacker->library);
    free(unpacker);
}

static const struct compression compressions[] = {
    {"gzip", "\x1f\x8b", 2, gzip_start, gzip_step, gzip_stop},
    {"zstd", "\x28\xb5\x2f\xfd", 4, zstd_start, zstd_step, zstd_stop},
    /* pzstd starts with a frame that is to be skipped. */
    {"zstd", "\x50\x2a\x4d\x18", 4, zstd_start, zstd_step, zstd_stop},
    {"xz", "\3757zXZ\0", 6, xz_start, xz_step, xz_stop},
    {"bzip2", "BZh", 3, bzip2_start, bzip2_step, bzip2_stop},
    {"lz4", "\x04\x22\x4d\x18", 4, lz4_start, lz4_step, lz4_stop},
};

const struct compression *compression_find(const uint8_t *head, size_t size)
{
    for (size_t i = 0; i < COUNT_OF(compressions); i++) {
        if (memcmp(head, compressions[i].magic, LESSER(size, compressions[i].magic_size)) == 0)
            return &compressions[i];
    }
    return NULL;
}
