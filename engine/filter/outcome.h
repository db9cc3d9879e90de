/* What became of a packet at one interface. */
#ifndef ENGINE_FILTER_OUTCOME_H
#define ENGINE_FILTER_OUTCOME_H

#include "engine/load/firewall.h"
#include "engine/packet/packet.h"

enum reason {
    REASON_RULE,
    REASON_DEFAULT,
    REASON_STATE,
    REASON_FRAG,
    REASON_STATE_FAILED,
    REASON_NAT_FAILED,
    REASON_MALFORMED,
};

/* What a rule does beside giving a verdict. */
enum effect_kind {
    EFFECT_LOG,
    EFFECT_COUNT,
    EFFECT_RETURN_RST,
    EFFECT_RETURN_ICMP,
    EFFECT_RETURN_ICMP_AS_DEST,
    EFFECT_DUP_TO,
    EFFECT_ROUTE_TO,
    EFFECT_REPLY_TO,
    EFFECT_FASTROUTE,
    EFFECT_DECAPSULATE,
};

struct effect {
    enum effect_kind kind;
    const struct rule *rule; /* holds the level, tag, code or route */
};

struct rewrite {
    const struct nat_rule *rule; /* that made the session; NULL where nothing was translated */
    uint32_t entry_id; /* of its entry in the NAT table; these three are set only with `rule` */
    struct flow before;
    struct flow after;
};

struct outcome {
    enum verdict verdict;
    enum reason reason;
    const struct rule *rule; /* that set the verdict or made the state; may be NULL */
    struct span origin;      /* of that rule, or of the NAT rule whose proxy made the state */
    struct rewrite rewrite;
    const struct effect *effects; /* valid until the next packet */
    size_t effect_count;
};

const char *reason_name(enum reason reason);
const char *effect_name(enum effect_kind kind);

#endif
