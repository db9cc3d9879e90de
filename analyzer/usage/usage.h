/*
 * What real traffic says about the rules: which it never used, and which are wider than it needed.
 *
 * A source, such as a trace, fills in a `struct usage` and knows nothing of the judging. It gives
 * counts, and for each rule what was being watched while they were taken. It may also give the
 * packets. Those are shown to today's rules, since a rule that had no packets then may get them now
 * that one above it has gone. Pool entries and narrower rules can be judged only from packets.
 *
 * A kernel's counters are a source with no packets, which has watched every interface.
 *
 * Any sign of use is believed. Its absence is believed only where the rule was being watched on
 * each interface on which it can act, and a finding says so wherever it was not.
 *
 *     rescan.c          the packets, as today's rules treat them
 *     evidence.c        what those add to the counts, with footprint.c and pool_hits.c
 *     blind_spot.c      why a rule cannot be judged
 *     unused_rules.c    the rules that nothing used
 *     unused_entries.c  the same for pool entries
 *     narrowing.c       a rule cut down to its footprint
 *     harm.c            whether that loses a packet
 */
#ifndef ANALYZER_USAGE_USAGE_H
#define ANALYZER_USAGE_USAGE_H

#include "engine/load/firewall.h"

/* The traffic that was looked at while a rule was loaded. */
struct watch {
    const char *extent; /* in words: "2 runs, 1204 packets, 2026-03-02 09:30 to 17:00 UTC" */
    /* By crossing_index(): all such packets were seen, and there were some. NULL for counters. */
    const bool *covers;
};

static inline size_t crossing_index(uint32_t interface, enum direction direction, uint32_t family)
{
    return ((size_t)interface * DIRECTION_COUNT + direction) * 2 + family;
}

/* One filter or NAT rule as it is written today. */
struct rule_use {
    struct span span;
    const struct watch *watch; /* NULL where it was never watched */
    const char *unwatched;     /* why not, where the source can say */
    uint64_t decided;          /* verdicts or translations, those of its state included */
    uint64_t matched;
};

/* One packet at one interface, with what the rules of its own day did to it. */
struct sighting {
    struct fields before_nat;
    struct fields after_nat;
    bool has_passed;
    bool met_rules;
    bool met_state;
    bool was_translated;
    const struct rule_use *decider; /* each is NULL where there was none, or it has gone since */
    const struct rule_use *translator;
    size_t origin; /* tells one decider from another, gone or not; below `origin_count` */
};

/* NAT comes before the rules on the way in, and after them on the way out. */
static inline const struct fields *sighting_as_filtered(const struct sighting *sighting)
{
    return sighting->before_nat.direction == DIRECTION_IN ? &sighting->after_nat
                                                          : &sighting->before_nat;
}

typedef void sighting_visitor(void *context, const struct sighting *sighting);

struct usage {
    struct arena arena;
    const struct firewall *firewall;
    uint32_t interface_count;      /* no watch knows of a higher id */
    VECTOR(struct rule_use) rules; /* in file order */
    struct rule_use **of_rule;     /* by rule id */

    /* NULL for a source that has only counts. */
    bool (*walk)(void *source, sighting_visitor *visit, void *context, struct error *error);
    void *source;
    size_t origin_count;
    bool lacks_packets; /* some that were counted are not in the walk */
};

/* How the rules came out. */
struct usage_tally {
    size_t used;
    size_t unused;
    size_t unknown;
};

/* Lists the rules with no counts. The firewall's interfaces must all have their ids by now. */
void usage_open(struct usage *usage, const struct firewall *firewall);
void usage_close(struct usage *usage);
/* NULL where no loaded rule has this span. */
struct rule_use *usage_find(const struct usage *usage, struct span span);

/*
 * Adds the findings of unused-rule, unused-pool-entry, wider-than-used and usage-unknown that are
 * enabled. A narrower rule is only a proposal until usage_find_harm() has cleared it.
 */
bool usage_judge(struct usage *usage, const bool enabled[CHECK_COUNT], struct findings *findings,
                 struct usage_tally *tally, struct error *error);
/*
 * `edited` has the same statements and symbols, with some narrowed. Marks, by their place in
 * `usage->rules`, those that no longer take a packet of theirs.
 */
bool usage_find_harm(const struct usage *usage, const struct firewall *edited, bool *is_harmful,
                     struct error *error);

#endif
