/*
 * A running firewall. The engine says what rules mean, and does no I/O.
 *
 * Loading lowers each rule, once, to tests on the fields of one table, and gives a `struct
 * firewall` that never changes. A `struct engine` adds what does: state, NAT sessions and a clock.
 * path.c takes a packet through the stages in their order, and no stage knows which comes next.
 *
 * What cannot be known offline, such as a host name's address, is an unknown condition that an
 * oracle settles: the simulator's from the packet, and the analyzer's from its example.
 */
#ifndef ENGINE_ENGINE_H
#define ENGINE_ENGINE_H

#include "base/error.h"
#include "engine/forecaster.h"
#include "engine/scan.h"
#include "engine/session.h"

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
    struct flow before;          /* both are set only with `rule` */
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

enum stage {
    STAGE_DECODE,
    STAGE_NAT,
    STAGE_ACCOUNTING,
    STAGE_FRAGMENTS,
    STAGE_STATE,
    STAGE_RULES,
};

/* Hears one packet's whole story, for --explain. */
struct narrator {
    /* `rule` may be empty. `text` is a plain clause: "no entry matches". */
    void (*tell)(void *context, enum stage stage, struct span rule, const char *text);
    void (*scan_step)(void *context, const struct scan_step *step);
    void *context;
};

struct engine_options {
    bool verify_checksums;
    bool plain_scan;                /* try each rule in turn: the reference for the index */
    const struct rule_index *index; /* NULL, or one that is built already */
    uint64_t seed;
    uint64_t *rule_matches; /* NULL, or a counter for each rule's id, raised at each match */
    struct engine_listener listener;
};

struct engine *engine_new(const struct firewall *firewall, const struct engine_options *options);

/* The result lasts as long as the engine. */
struct forecaster engine_forecaster(const struct engine *engine);
/* Gives a packet as it looks after NAT the form that it had before. False where no session fits. */
bool engine_untranslate(struct engine *engine, struct packet *packet);
/* Reports the sessions that are still open. */
void engine_finish(struct engine *engine);
/* Empties the tables, for a packet that is to meet none. Its clock must be a second later. */
void engine_clear(struct engine *engine);
void engine_free(struct engine *engine);

const char *reason_name(enum reason reason);
const char *effect_name(enum effect_kind kind);

#endif
