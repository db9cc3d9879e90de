/* Several captures as one, in the order of time, with a look at its first frames. */
#ifndef SIM_INPUT_MERGE_H
#define SIM_INPUT_MERGE_H

#include "sim/input/capture.h"
#include "sim/input/copies.h"

struct merge_input {
    struct capture *capture;
    struct frame batch[FRAME_BATCH_SIZE];
    size_t batch_size;
    size_t batch_given;
    enum frame_status status;
    uint64_t frames;
};

struct frames {
    struct frame *items;
    size_t count;
};

/* Starts as {0}. */
struct merge {
    VECTOR(struct merge_input) inputs;
    VECTOR(struct frame) sample; /* frames read ahead, which merge_next gives first */
    size_t sample_given;
    size_t sample_bytes;
    struct arena arena;
    struct frame merged[FRAME_BATCH_SIZE]; /* the latest batch, where there are several inputs */
    uint64_t frames;
    struct copy_finder copies;
    bool failed;
    struct error failure;
};

/* Takes over the capture. Of frames with the same time, those of earlier captures come first. */
void merge_add(struct merge *merge, struct capture *capture);
/* Reads ahead until the sample has this many frames, or a few megabytes. Before merge_next only. */
void merge_look_ahead(struct merge *merge, size_t frames);
/* From the sample on, omits the frames that only show a packet again. After merge_look_ahead. */
void merge_omit_copies(struct merge *merge, struct copy_options options);
/*
 * Up to `most` frames, at most a batch, valid until the next call. None at the end, which `failed`
 * may then explain. It waits for the first alone, so a live pipe's frames come as they are written.
 */
struct frames merge_next(struct merge *merge, size_t most);
struct capture_progress merge_progress(const struct merge *merge);
void merge_free(struct merge *merge);

#endif
