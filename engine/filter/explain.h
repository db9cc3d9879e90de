/* What the engine says aloud: the steps of a packet's story, and notices. */
#ifndef ENGINE_FILTER_EXPLAIN_H
#define ENGINE_FILTER_EXPLAIN_H

#include "engine/filter/scan.h"
#include "engine/filter/session.h"

enum stage {
    STAGE_DECODE,
    STAGE_NAT,
    STAGE_ACCOUNTING,
    STAGE_FRAGMENTS,
    STAGE_STATE,
    STAGE_RULES,
};

struct near_misses;

/* Hears one packet's whole story, for --explain. */
struct explainer {
    /* `rule` may be empty. `text` is a plain clause: "no entry matches". */
    void (*tell)(void *context, enum stage stage, struct span rule, const char *text);
    void (*scan_step)(void *context, const struct scan_step *step);
    void (*missed)(void *context, const struct near_misses *misses); /* engine/near_miss.h */
    void *context;
};

void explainer_tell(const struct explainer *explainer, enum stage stage, struct span rule,
                    const char *format, ...) PRINTF_LIKE(4, 5);

/* A macro, so that a packet without an explainer does not pay for the arguments. */
#define explain(explainer, ...)                                                                    \
    ((explainer) == NULL ? (void)0 : explainer_tell((explainer), __VA_ARGS__))

/* Gives a notice, unless `*already_given`, and sets that. */
void notice_once(const struct engine_listener *listener, bool *already_given, struct span rule,
                 const char *format, ...) PRINTF_LIKE(4, 5);

#endif
