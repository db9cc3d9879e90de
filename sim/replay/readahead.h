/* Reads, numbers and places the frames of a run, a batch at a time, and looks them up together. */
#ifndef SIM_REPLAY_READAHEAD_H
#define SIM_REPLAY_READAHEAD_H

#include "engine/prelookup.h"
#include "sim/input/merge.h"
#include "sim/input/placement.h"
#include "sim/replay/replay.h"

/* Starts with its first four members set. */
struct readahead {
    struct merge *merge;
    const struct placement *placement;
    const struct replay *replay;
    size_t batch_size; /* at most FRAME_BATCH_SIZE */

    uint64_t frames;
    const struct input_packet *next;
    const struct input_packet *end;
    struct input_packet batch[FRAME_BATCH_SIZE];
    struct prelookup prelookup;
};

/* Valid until the next call. NULL at the end, which the merge may then explain. */
const struct input_packet *readahead_next(struct readahead *readahead);

#endif
