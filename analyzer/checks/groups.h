/* How the groups hang together, and which packets their heads send to each. */
#ifndef ANALYZER_CHECKS_GROUPS_H
#define ANALYZER_CHECKS_GROUPS_H

#include "analyzer/checks/analysis.h"
#include "analyzer/sets/ternary_mask.h"

typedef VECTOR(const struct rule *) rule_vector;

struct guard {
    const struct rule *rule;
    struct ternary_mask bound;
    const struct guard *above; /* the nearest of its list, or NULL */
};

struct group_facts {
    /* By list id. */
    bool *is_used_elsewhere; /* accounting or state scans it, so nothing in it is dead */
    bool *is_called;         /* it lies below a `call now` */
    bool *is_behind_large_pool;
    /* By rule id, and mostly NULL. */
    const struct rule **skip_over;           /* a skip that counts the rule */
    const struct filter_rule **refused_twin; /* a copy that only this rule keeps from loading */
    const struct guard **guard_above;        /* the nearest of its list: see rule_is_guard() */
    rule_vector skips;
};

const struct group_facts *group_facts_new(struct arena *arena, const struct firewall *firewall);

/* A block of forged, impossible or malformed packets, which no pass rule should get ahead of. */
bool rule_is_guard(const struct rule *rule);
/* Such a group may be filled at run time, so the file cannot show the head to be useless. */
bool rule_heads_empty_group(const struct rule *rule);
/* The groups that a head or a group-map call leads to. */
size_t rule_group_count(const struct rule *rule);
const struct rule_list *rule_group_at(const struct rule *rule, size_t index);
/* Marks, by list id, the list and all below it. It goes no further where a list is marked. */
void groups_mark_from(const struct rule_list *list, bool *marks);
/* Appends the heads on every way to the list, the nearest first, as far up as a scan can nest. */
void groups_heads_above(const struct rule_list *list, rule_vector *heads);

/* These sets are not cut down to the possible packets, and know nothing of earlier rules. */

/* The packets that match every head on some way to the list. */
struct packet_set list_packets(const struct analysis *analysis, const struct rule_list *list);
/* Those of the rule's list that also match the rule. */
struct packet_set rule_packets(const struct analysis *analysis, const struct rule *rule);
/* Some of them, found without building a large pool. False where that would be all of them. */
bool rule_sample(const struct analysis *analysis, const struct rule *rule,
                 struct packet_set *sample);
/* Those that the head, or the call, sends to the group. */
struct packet_set head_packets(const struct analysis *analysis, const struct rule *head,
                               const struct rule_list *group);
/*
 * Some systems pass a segment outside its window over each rule that keeps state. What lies behind
 * such a rule was not written for them, so there this leaves them out, unless nothing else is left.
 */
struct packet_set without_stray_segments(const struct analysis *analysis,
                                         struct packet_set packets);
/* Whether --family is all that keeps the set from having a possible member. */
bool is_of_other_family(struct packet_set packets);

#endif
