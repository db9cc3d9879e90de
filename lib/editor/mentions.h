/* Where a site names its groups and pools, and where one of its files names its variables. */
#ifndef LIB_EDITOR_MENTIONS_H
#define LIB_EDITOR_MENTIONS_H

#include "lib/editor/assignments.h"
#include "lib/editor/sites.h"

struct mention {
    enum ipflint_symbol_kind kind;
    const char *name;
    struct span span;
    bool defines;
    const struct pool *pool; /* of a pool: the one that is meant, or NULL where there is none */
};

typedef VECTOR(struct mention) mention_vector;

/* The variables of the focus come first. It all lives in the answer. */
mention_vector mentions_find(const struct focus *focus);
/* The one at the empty span, or NULL. A name that comes from a variable gives the variable. */
const struct mention *mention_at(const mention_vector *mentions, struct span place);
bool mentions_are_of_one_thing(const struct mention *a, const struct mention *b);

#endif
