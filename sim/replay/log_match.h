/* Whether a rule matches a packet of which a log tells only a part: yes, no, or maybe. */
#ifndef SIM_REPLAY_LOG_MATCH_H
#define SIM_REPLAY_LOG_MATCH_H

#include "engine/match/match.h"
#include "sim/input/ipmon_entry.h"

enum certainty {
    MATCHES_NOT,
    MATCHES_MAYBE,
    MATCHES_SURELY,
};

struct partial_packet {
    struct fields fields;
    struct hidden hidden;
    bool doubts_nested_pools; /* the kernel's tree can miss an address where entries nest */
};

/* With MATCHES_MAYBE, `open` is set to a test that the log cannot settle. */
enum certainty match_answer(const struct match *match, const struct partial_packet *packet,
                            const struct test **open);

#endif
