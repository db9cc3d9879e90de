/* What the rules that decided a packet do to it beside the verdict. */
#ifndef ENGINE_FILTER_EFFECTS_H
#define ENGINE_FILTER_EFFECTS_H

#include "engine/filter/outcome.h"

typedef VECTOR(struct effect) effect_vector;

/* Where a packet's verdict came from. */
struct decision {
    const struct rule *rule;   /* whose log and return options apply; may be NULL */
    const struct rule *router; /* whose dup-to, to and reply-to apply; may be NULL */
    bool is_remembered;        /* by a state or fragment entry */
    bool is_reply;
    bool is_over_rate;
    bool is_unsteered; /* it takes its usual way, whatever the rules say */
};

/* False for no rule. */
static inline bool rule_has_options(const struct rule *rule)
{
    return rule != NULL && rule->has_options;
}

/* The `to` or `reply-to` that applies, or NULL. */
const struct route *decision_route(const struct decision *decision);
/* Whether `to`, `reply-to` or `fastroute` takes an inbound packet out past the outbound rules. */
static inline bool decision_routes(const struct decision *decision)
{
    return (rule_has_options(decision->rule) && decision->rule->ir->fastroute &&
            !decision->is_unsteered) ||
           (rule_has_options(decision->router) && decision_route(decision) != NULL);
}

void effects_add_decided(effect_vector *effects, const struct decision *decision,
                         const struct packet *packet);

#endif
