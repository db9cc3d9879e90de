/* Reads, numbers and places the frames of a run: on a second thread, where that is safe. */
#ifndef SIM_INTAKE_H
#define SIM_INTAKE_H

#include "engine/forecaster.h"
#include "sim/capture/merge.h"
#include "sim/placement.h"
#include "sim/statements.h"

struct intake_options {
    struct merge *merge; /* until intake_free, only its progress may be asked */
    const struct placement *placement;
    struct forecaster forecaster;
    const struct statements *statements;
    bool may_read_ahead;
};

struct intake *intake_new(const struct intake_options *options);
/* Valid until the next call. NULL at the end, which the merge may then explain. */
const struct arrival *intake_next(struct intake *intake);
void intake_free(struct intake *intake);

#endif
