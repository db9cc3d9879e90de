/* Tells when a rule is one that its list already has, which the kernel refuses. */
#ifndef ENGINE_LOAD_DUPLICATES_H
#define ENGINE_LOAD_DUPLICATES_H

#include "engine/load/firewall.h"

/* Starts as {0}. */
struct duplicates {
    struct hashmap by_outline; /* the first rule with each hash of list, addresses and ports */
    struct hashmap by_text;    /* only the rules that share such a hash */
    struct arena arena;
};

/* The earlier rule that is the same as this one; or else NULL, and this one is remembered. */
const struct rule *duplicates_add(struct duplicates *duplicates, const struct rule *rule,
                                  const struct dialect *dialect);
/* Of two that the kernel takes for the same: whether they were written with other names. */
bool duplicate_differs_in_names(const struct filter_rule *rule, const struct filter_rule *first);
void duplicates_free(struct duplicates *duplicates);

#endif
