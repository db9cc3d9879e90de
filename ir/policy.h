/* Promises about traffic: the lines of a --policy or --allow file. */
#ifndef IR_POLICY_H
#define IR_POLICY_H

#include "ir/filter.h"

/* The first line of a policy that ipflint has written, by which it knows that it may again. */
#define POLICY_BANNER                                                                              \
    "# Written by ipflint --write-policy, which may replace it for as long as this line stays."

typedef VECTOR(struct filter_match) filter_match_vector;

struct policy_line {
    struct span span;
    bool must_pass; /* or must connect */
    bool is_about_connections;
    bool is_permission; /* `may connect`: it promises nothing, and serves only the next */
    bool is_closing;    /* `must not connect otherwise`, which has no direction or match */
    bool is_login;      /* of --keep: it ends at the firewall, and comes in on just one interface */
    enum direction direction;
    struct name via;                /* the interface by which a crossing packet leaves, or `self` */
    filter_match_vector matches;    /* one for each combination of its lists */
    filter_match_vector exceptions; /* the same, of all its `except` clauses */
};

struct policy {
    VECTOR(struct policy_line) lines;
};

typedef VECTOR(struct policy) policy_vector;

#endif
