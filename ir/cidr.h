/* A Postfix CIDR table, without the lines that Postfix skips. */
#ifndef IR_CIDR_H
#define IR_CIDR_H

#include "base/vector.h"
#include "ir/element.h"

struct cidr_rule {
    struct span span;
    struct span pattern_span; /* without any `!`; each is the whole span past a line break */
    struct span word_span;    /* the first word of the result */
    struct network network;
    bool negated;
    bool is_condition;  /* an `if` line */
    size_t block_end;   /* of a condition: the index of the first rule after its endif */
    const char *result; /* of a pattern */
};

struct cidr_table {
    const struct source *source;
    VECTOR(struct cidr_rule) rules;
};

#endif
