/* The rules, pools and patterns of one file, as they are written. */
#ifndef LIB_EDITOR_WRITTEN_H
#define LIB_EDITOR_WRITTEN_H

#include "ir/ruleset.h"

/* One of its pointers is set. */
struct written {
    struct span span;
    const struct filter_rule *filter; /* the first item of its lists */
    const struct nat_rule *nat;
    const struct pool *pool;
    const struct cidr_rule *pattern;
};

typedef VECTOR(struct written) written_vector;

/* In file order. One that does not parse is missing, unless it is a pool with a name. */
written_vector written_in(struct arena *arena, const struct ruleset *ruleset,
                          const struct source *source);
/* The one that holds the start of the span, or ends there. NULL where none does. */
const struct written *written_at(const written_vector *statements, struct span place);

#endif
