/* Finds each rule of one list of the files among those of the same list in a dump. */
#ifndef ANALYZER_DIFF_PAIRING_H
#define ANALYZER_DIFF_PAIRING_H

#include "analyzer/diff/align.h"
#include "ir/dump.h"

struct paired_rule {
    struct either_rule ir;
    size_t index;      /* for the caller */
    bool is_optional;  /* it need not be loaded: the kernel may refuse it, or it expires */
    size_t partner;    /* its place on the other side, or NO_PARTNER */
    bool is_loose;     /* paired without the parts that are not known here */
    bool is_ambiguous; /* without a partner, since those parts alone would tell which */
    bool is_moved;
};

typedef VECTOR(struct paired_rule) paired_rule_vector;

/* Starts as {0}. */
struct pairing {
    paired_rule_vector written;
    paired_rule_vector loaded;
};

void pairing_add(paired_rule_vector *side, struct either_rule ir, size_t index, bool is_optional);
/* Pairs them, and marks as moved the fewest written rules that explain the loaded order. */
void pairing_solve(struct pairing *pairing, const struct dialect *dialect);
void pairing_free(struct pairing *pairing);

/* Whether the other side surely lacks it. */
static inline bool paired_rule_is_alone(const struct paired_rule *rule)
{
    return rule->partner == NO_PARTNER && !rule->is_ambiguous && !rule->is_optional;
}

#endif
