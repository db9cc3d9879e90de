/* A rule as it was written, with the loaded rules that its lists expand to. */
#ifndef ANALYZER_CHECKS_WRITTEN_RULE_H
#define ANALYZER_CHECKS_WRITTEN_RULE_H

#include "analyzer/checks/groups.h"

/* In file order. The result lives in the arena. */
statement_vector statements_of(struct arena *arena, const struct firewall *firewall);

/* The statement of a rule that a checker is called on. */
const struct written_rule *statement_holding(const struct analysis *analysis,
                                             const struct rule *rule);
/* For bsearch() in a statement_vector. */
int statement_compare_to(const void *span, const void *statement);

/* Which items of a statement a finding is about. */
struct subject {
    struct span span;
    const char *text; /* "this rule", "the item 10.0.0.0/8 of this rule" */
    bool is_plural;
    bool is_whole;
    span_vector values; /* where they are just some values of one list: those, as written */
};

/* `items` are some of the statement's rules, at least one. */
struct subject statement_subject(struct analysis *analysis, const struct written_rule *statement,
                                 const rule_vector *items);

#endif
