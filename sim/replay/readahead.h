/* Reads, numbers and places the frames of a run: on a second thread, where that is safe. */
#ifndef SIM_REPLAY_READAHEAD_H
#define SIM_REPLAY_READAHEAD_H

#include "engine/filter/prelookup.h"
#include "sim/input/merge.h"
#include "sim/input/placement.h"
#include "sim/replay/statements.h"

struct readahead_options {
    struct merge *merge; /* until readahead_free, only its progress may be asked */
    const struct placement *placement;
    struct prelookup prelookup;
    const struct statements *statements;
    bool may_read_ahead;
};

struct readahead *readahead_new(const struct readahead_options *options);
/* Valid until the next call. NULL at the end, which the merge may then explain. */
const struct input_packet *readahead_next(struct readahead *readahead);
void readahead_free(struct readahead *readahead);

#endif
