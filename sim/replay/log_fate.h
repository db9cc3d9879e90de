/*
 * What a ruleset would do to a logged packet, whichever rules wrote the line: for --compare and
 * --expect. The packet is taken to be an ordinary one in all that ipmon never logs, such as TTL.
 */
#ifndef SIM_REPLAY_LOG_FATE_H
#define SIM_REPLAY_LOG_FATE_H

#include "sim/replay/fate.h"
#include "sim/replay/log_judge.h"

struct log_fate {
    struct packet_fate fate; /* by the rules alone */
    bool is_settled;         /* false where it turns on a name, on NAT or on an unknown condition */
};

/* The ends as they are logged. An address that is not known has no family. */
struct flow entry_flow(const struct ipmon_entry *entry);
struct log_fate log_fate_find(struct log_judge *judge, const struct statements *statements,
                              const struct ipmon_entry *entry);
/* Whether some rule may have made state for the packet, which then never meets the rules. */
bool log_fate_may_be_by_state(const struct log_judge *judge, const struct ipmon_entry *entry);

#endif
