/*
 * A ruleset as the kernel holds it once loaded. It does not change as packets pass.
 *
 * Loading does what ipf, ipnat, ippool and the kernel do between them. It places each rule in its
 * list or group, lowers it to tests, and leaves out those that would be refused, each with a
 * finding. Rules point into the ruleset, and so to their text: the ruleset, the site and the
 * symbols must outlive the firewall. Two firewalls that share their symbols can be compared.
 */
#ifndef ENGINE_LOAD_FIREWALL_H
#define ENGINE_LOAD_FIREWALL_H

#include "engine/match/match.h"
#include "ir/dialect/filter.h"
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

/* All that most packets need of a rule lies in its first cache line, so parts of `ir` recur. */
struct rule {
    const struct filter_rule *ir;
    uint32_t id;       /* its index in firewall.rules */
    uint32_t position; /* its index in its list */
    const struct rule_list *list;
    const struct rule_list *group; /* of a head */
    struct span span;
    enum action action;
    bool quick;
    bool keeps_state;
    bool has_options; /* filter_rule_has_options() */
    bool is_inert;    /* it meets no packet on this system, for a reason that loading has seen */

    _Alignas(CACHE_LINE) struct match match;
    VECTOR(struct group_branch) branches; /* of `call now` with a group map; they are disjoint */
    const struct group_map *group_map;  /* finds the branch quickly; NULL if it is not all known */
    const struct rule_list *icmp_group; /* of `keep state (icmp-head ...)` */
};

/* A main list or a group. */
struct rule_list {
    const char *name; /* NULL for a main list */
    uint32_t id;      /* its index in firewall.lists */
    VECTOR(struct rule *) rules;
    VECTOR(const struct rule *) heads; /* the heads and calls that lead here */
    bool is_icmp_group;                /* state scans it for ICMP errors, with or without heads */
};

/* A rule that the kernel would not load. */
struct refused_rule {
    const struct filter_rule *ir;
    const struct rule *duplicate_of; /* NULL where it was refused for another reason */
};

/* An unknown condition that the simulator can settle from a packet's bytes. */
struct byte_condition {
    const struct unknown *unknown;
    const struct bpf_code
        *code;          /* engine/match/bpf.h; NULL for a member of a `decapsulate` group */
    struct match inner; /* what such a member asks of the packet in the tunnel */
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
    VECTOR(struct byte_condition) byte_conditions;
    enum verdict default_verdict;
    bool overlooks_loopback;
    struct hashmap reported;   /* for lowering_finding(): the one finding of each cause */
    struct hashmap pool_tests; /* of pools with unknown parts, each lowered once for a field */

    struct pools *pools;             /* engine/load/pools.h */
    const struct nat_table *nat;     /* engine/load/nat_table.h */
    const struct tunables *tunables; /* engine/load/tunables.h */
};

/*
 * Loads as ippool, ipf and ipnat would. What they would refuse, and what cannot be resolved
 * here, goes to `findings`. The ruleset, the site and the symbols must outlive the result.
 */
struct firewall *firewall_load(const struct ruleset *ruleset, const struct site *site,
                               struct symbols *symbols, struct findings *findings);
void firewall_free(struct firewall *firewall);

/* Whether packets on this interface pass without meeting NAT, state or any rule. */
static inline bool firewall_overlooks(const struct firewall *firewall, uint32_t interface)
{
    return firewall->overlooks_loopback && symbols_is_loopback(firewall->symbols, interface);
}

/* Whether `to`, `reply-to`, `dup-to` and `fastroute` choose the way of such a packet. */
static inline bool firewall_steers(const struct firewall *firewall, const struct fields *fields)
{
    return fields_family(fields) == FAMILY_INET ||
           !firewall->site->dialect->filter->ipv6_is_not_steered;
}

/* Whether a match replaces the held result. */
static inline bool rule_sets_result(const struct rule *rule)
{
    enum action action = rule->action;
    if (action == ACTION_CALL)
        return !rule->ir->call->now;
    return action != ACTION_LOG && action != ACTION_SKIP && action != ACTION_DECAPSULATE;
}

/* What the kernel makes of that result: preauth, nomatch and a plain `call` all block. */
static inline enum verdict rule_verdict(const struct rule *rule)
{
    if (rule->action == ACTION_PASS)
        return VERDICT_PASS;
    return rule->action == ACTION_AUTH ? VERDICT_AUTH : VERDICT_BLOCK;
}

const char *verdict_name(enum verdict verdict);

#endif
