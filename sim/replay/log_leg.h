/* A line of a log and its replay, as a leg that the trace and the reports can take. */
#ifndef SIM_REPLAY_LOG_LEG_H
#define SIM_REPLAY_LOG_LEG_H

#include "sim/replay/leg.h"
#include "sim/replay/log_judge.h"

/* Must not move. */
struct logged_leg {
    const struct ipmon_entry *entry;
    struct judgement judgement;
    const struct statement *numbered; /* of the line's @group:rule; may be NULL */
    struct packet packet;             /* has fields, but no bytes */
    struct leg leg;
};

/* `logged` starts as {0}, and may be filled again. */
void logged_leg_fill(struct logged_leg *logged, const struct ipmon_entry *entry,
                     const struct judgement *judgement, const struct statements *statements);

#endif
