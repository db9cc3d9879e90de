/* What `ipfstat -io` and `ipnat -l` printed: the rules that a kernel held, with their counters. */
#ifndef IR_DUMP_H
#define IR_DUMP_H

#include "ir/ruleset.h"

/* Exactly one is not NULL. */
struct either_rule {
    const struct filter_rule *filter;
    const struct nat_rule *nat;
};

struct dumped_rule {
    struct either_rule ir;
    struct span span; /* in the dump as it was read */
    uint64_t hits;
    bool has_hits;
    bool hits_may_be_collection; /* a lone number before a rule prints the same in both cases */
};

typedef VECTOR(struct dumped_rule) dumped_rule_vector;

enum listing_kind {
    LISTING_FILTER,
    LISTING_COUNT,
    LISTING_NAT,
    LISTING_KIND_COUNT,
};

/* One main list with its groups, or the NAT rules. It may be empty. */
struct listing {
    enum listing_kind kind;
    enum direction direction;  /* DIRECTION_IN for NAT */
    enum family stated_family; /* by a comment that quotes the command; else FAMILY_ANY */
    bool has_gaps;             /* by its @ numbers, or by a pipe in that command */
    struct span start;
    dumped_rule_vector rules;
};

/* One file, which may hold the output of several commands. */
struct dump {
    const struct source *source;
    VECTOR(struct listing) listings;
};

typedef VECTOR(struct dump) dump_vector;

static inline struct span either_rule_span(struct either_rule rule)
{
    return rule.filter != NULL ? rule.filter->span : rule.nat->span;
}

static inline enum family either_rule_family(struct either_rule rule)
{
    return rule.filter != NULL ? filter_match_listed_family(&rule.filter->match) : rule.nat->family;
}

#endif
