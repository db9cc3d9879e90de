/* A ruleset as the kernel holds it once loaded. It does not change as packets pass. */
#ifndef ENGINE_FIREWALL_H
#define ENGINE_FIREWALL_H

#include "engine/match.h"
#include "ir/finding.h"
#include "ir/ruleset.h"

enum verdict {
    VERDICT_PASS,
    VERDICT_BLOCK,
    VERDICT_AUTH,
};

enum {
    GROUP_DEPTH_LIMIT = 16,
};

/* One way out of a `call` rule: packets that match are scanned by the group. */
struct group_branch {
    struct match match;
    const struct rule_list *group;
};

struct rule {
    const struct filter_rule *ir;
    uint32_t id; /* its index in firewall.rules */
    const struct rule_list *list;
    uint32_t position; /* its index in that list */
    struct match match;
    const struct rule_list *group;        /* of a head */
    VECTOR(struct group_branch) branches; /* of a group-map call; they are disjoint */
};

/* A main list or a group. */
struct rule_list {
    const char *name; /* NULL for a main list */
    uint32_t id;      /* its index in firewall.lists */
    VECTOR(struct rule *) rules;
    VECTOR(const struct rule *) heads; /* the heads and calls that lead here */
};

/* A rule that the kernel would not load. */
struct refused_rule {
    const struct filter_rule *ir;
    const struct rule *duplicate_of; /* NULL where it was refused for another reason */
};

struct firewall {
    struct arena arena;
    const struct site *site;
    const struct ruleset *ruleset;
    struct symbols *symbols;

    /* Never NULL. Where the dialect has one list for both families, both entries point to it. */
    const struct rule_list *filter[DIRECTION_COUNT][2]; /* by direction and FIELD_FAMILY */
    const struct rule_list *accounting[DIRECTION_COUNT][2];
    VECTOR(struct rule_list *) lists;
    VECTOR(struct rule *) rules;
    VECTOR(struct refused_rule) refused;

    const struct pools *pools;       /* engine/pools.h */
    const struct nat_table *nat;     /* engine/nat/table.h */
    const struct tunables *tunables; /* engine/tunables.h */
};

/*
 * Loads as ippool, ipf and ipnat would. What they would refuse, and what cannot be resolved
 * here, goes to `findings`. The ruleset, the site and the symbols must outlive the result.
 */
struct firewall *firewall_load(const struct ruleset *ruleset, const struct site *site,
                               struct symbols *symbols, struct findings *findings);
void firewall_free(struct firewall *firewall);

const char *verdict_name(enum verdict verdict);

#endif
