/* Whether a pool has only grown, told from its entries. */
#ifndef LIB_FLEET_POOL_CHANGE_H
#define LIB_FLEET_POOL_CHANGE_H

#include "base/hashmap.h"
#include "ir/ruleset.h"

/* What is known of the pools of one pair of rulesets, since many lines may name one. Starts as {0}.
 */
struct pool_answers {
    struct hashmap by_pool;
};

void pool_answers_free(struct pool_answers *answers);

/*
 * Whether each address that the pools of that name have in `inner`, they have in `outer`. Where
 * that is not plain, as when a network is split in two, the answer is no.
 */
bool pool_lies_within(struct pool_answers *answers, const char *name, const struct ruleset *inner,
                      const struct ruleset *outer);

#endif
