/*
 * "Why not?", for --explain: the rules that came nearest to passing or translating a packet.
 *
 * A rule's misses are those of its own lowered tests that fail, those of the heads that lead to
 * it, and the rules that stand in its way. Before a rule is said to pass the packet but for them,
 * the real scan is run again with just those misses forgiven, and must end with that rule's pass.
 * Nothing here changes a table or a counter.
 */
#ifndef ENGINE_NEAR_MISS_H
#define ENGINE_NEAR_MISS_H

#include "engine/filtering.h"
#include "engine/load/nat_table.h"
#include "engine/match/miss.h"

enum miss_kind {
    MISS_TEST,        /* of `rule`, which is the one that missed or a head above it */
    MISS_AFTER_QUICK, /* `rule` ends the scan first */
    MISS_SKIPPED,     /* by `rule` */
    MISS_OVERRULED,   /* `rule` matches later */
};

struct miss {
    enum miss_kind kind;
    const struct rule *rule; /* NULL for the test of a NAT rule */
    struct failed_test failed;
};

enum {
    MOST_MISSES = 3,
    MOST_NEAR_MISSES = 3,
};

struct near_miss {
    const struct rule *rule; /* one of these two is NULL */
    const struct nat_entry *entry;
    struct miss misses[MOST_MISSES];
    size_t count;
    unsigned distance;
    uint32_t gap;
};

static inline struct span near_miss_span(const struct near_miss *near)
{
    return near->rule != NULL ? near->rule->span : near->entry->ir->span;
}

/* The nearest first, and one for each written rule. */
struct near_misses {
    struct fields fields;     /* as the rules saw the packet */
    struct fields across_nat; /* inbound, as it was before NAT; outbound, as it would be after */
    struct near_miss nearest[MOST_NEAR_MISSES];
    size_t count;
    bool has_more; /* that are as near */
};

/* For the packet in hand, which the rules have just blocked. */
void near_misses_explain_block(struct filtering *filtering, const struct rewrite *rewrite);
/* For a packet that NAT has left alone. */
void near_misses_explain_untranslated(const struct nat_table *table, const struct fields *fields,
                                      const struct explainer *explainer);

#endif
