/* Promises about traffic: the lines of a --policy or --allow file. */
#ifndef IR_POLICY_H
#define IR_POLICY_H

#include "ir/filter.h"

struct policy_line {
    struct span span;
    bool must_pass;
    enum direction direction;
    struct name via;                     /* the interface by which a crossing packet leaves */
    VECTOR(struct filter_match) matches; /* one for each combination of its lists */
};

struct policy {
    VECTOR(struct policy_line) lines;
};

#endif
