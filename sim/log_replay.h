/*
 * A run over an ipmon log: lines in, through the rules, out to the totals and the trace.
 *
 *     input/ipmon.h       reads each line, and says what it leaves open
 *     replay/log_judge.h  asks whether these rules could have written it
 *     replay/log_fate.h   asks what a ruleset would do to its packet
 *
 * Unlike a simulation it keeps no state and does no NAT, since a log has only some of the packets.
 */
#ifndef SIM_LOG_REPLAY_H
#define SIM_LOG_REPLAY_H

#include "sim/replay/comparison.h"
#include "sim/replay/log_leg.h"
#include "sim/replay/log_tally.h"
#include "sim/replay/tally.h"

struct log_ruleset {
    struct statements statements;
    struct log_judge judge;
};

/* Must not move. */
struct log_replay {
    struct log_ruleset current;
    struct log_ruleset rival;
    bool has_rival;
    struct trace_writer *trace; /* the caller may set it */

    struct logged_leg logged; /* the latest */
    struct log_tally totals;
    struct tally tally; /* of lines, as far as a trace wants it */

    struct flow_comparison comparison;
    uint64_t uncompared_by_state; /* packets that go, or would go, as their connection does */
    uint64_t uncompared_unsettled;
};

/* `rival` is NULL, or the rules to compare with. */
void log_replay_init(struct log_replay *replay, const struct firewall *firewall,
                     const struct firewall *rival);
/* False for a packet of a family that was not asked for, which is only counted. */
bool log_replay_feed(struct log_replay *replay, const struct ipmon_entry *entry);
/* What the current rules do to the latest packet. False where the log does not tell enough. */
bool log_replay_fate(struct log_replay *replay, struct packet_fate *fate);
void log_replay_finish(struct log_replay *replay);
void log_replay_free(struct log_replay *replay);

#endif
