/* What the packets add to a source's counts. It is gathered in one walk. */
#ifndef ANALYZER_USAGE_EVIDENCE_H
#define ANALYZER_USAGE_EVIDENCE_H

#include "analyzer/usage/footprint.h"
#include "analyzer/usage/pool_hits.h"

struct rule_evidence {
    const struct written_rule *statement; /* one of these two is NULL */
    const struct nat_entry *entry;        /* its first */
    bool may_undo_quick;  /* of its head, which it does even where it is then overruled */
    bool is_needed_today; /* it would decide or translate a packet that was seen */
    bool matches_today;
    struct footprint *footprint; /* of a pass rule that has taken packets; else NULL */
};

struct usage_evidence {
    struct analysis *analysis;
    const struct usage *usage;
    struct rule_evidence *rules; /* beside usage->rules */
    bool *item_is_used;          /* by rule id, for the rules with a footprint */
    pool_hits_vector pools;
    uint64_t redirected_otherwise; /* packets that today's NAT would show the rules as others */
};

/* It lives in the analysis's arena. */
bool usage_evidence_gather(struct usage_evidence *evidence, struct analysis *analysis,
                           const struct usage *usage, struct error *error);

static inline struct rule_evidence *evidence_of(const struct usage_evidence *evidence,
                                                const struct rule_use *use)
{
    return &evidence->rules[use - evidence->usage->rules.items];
}

/* Whether any packet used it, then or by today's rules. */
bool evidence_shows_use(const struct usage_evidence *evidence, const struct rule_use *use);

#endif
