/* What the targets for the capture readers share: read the input as a file, to its end. */
#ifndef TESTS_FUZZ_CAPTURE_TARGET_H
#define TESTS_FUZZ_CAPTURE_TARGET_H

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/infer/sample.h"
#include "sim/input/compression.h"
#include "sim/input/merge.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Whether the file's size `is_odd` chooses the options. */
static inline void frames_read(const char *path, enum capture_kind kind, bool is_odd)
{
    const struct capture_source source = {.kind = kind, .path = path};
    struct site site;
    site_init(&site);
    struct symbols symbols = {0};
    struct error error;
    struct capture *capture = capture_open(
        &source, (struct capture_context){&symbols, &site, .threads = 1U + is_odd}, &error);
    if (capture != NULL) {
        /* The sample copies each frame and decodes it, so a wrong length is caught. */
        struct merge merge = {0};
        struct sample sample = {0};
        if (is_odd)
            capture_decapsulate(capture);
        merge_add(&merge, capture);
        merge_look_ahead(&merge, SAMPLE_FRAMES);
        merge_omit_copies(&merge, (struct copy_options){is_odd, 1});
        sample_take(&sample, merge.sample.items, merge.sample.count);
        for (struct frames frames; (frames = merge_next(&merge, FRAME_BATCH_SIZE)).count > 0;) {
            for (const struct frame *frame = frames.items; frame < frames.items + frames.count;
                 frame++) {
                if (frame->nanoseconds < 0 ||
                    frame->captured > site.limits.value[LIMIT_PACKET_SIZE])
                    abort();
            }
        }
        sample_free(&sample);
        merge_free(&merge);
    }
    symbols_free(&symbols);
    site_free(&site);
}

static inline int capture_fuzz(enum capture_kind kind, const uint8_t *data, size_t size)
{
    char path[] = "/tmp/ipfsim-fuzz-XXXXXX";
    int descriptor = mkstemp(path);
    if (descriptor < 0 || write(descriptor, data, size) != (ssize_t)size)
        abort();
    close(descriptor);
    frames_read(path, kind, size % 2 == 1);
    unlink(path);
    return 0;
}

/* Keeps a target to its own format, which `first_bytes` may start, and to the compressions. */
static inline int binary_capture_fuzz(const char *first_bytes, const uint8_t *data, size_t size)
{
    bool is_wanted =
        size == 0 || compression_find(data, size) != NULL || strchr(first_bytes, data[0]) != NULL;
    return is_wanted ? capture_fuzz(CAPTURE_BINARY, data, size) : 0;
}

#endif
