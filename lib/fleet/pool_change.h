/* Whether a pool has only grown, told from its entries. */
#ifndef LIB_FLEET_POOL_CHANGE_H
#define LIB_FLEET_POOL_CHANGE_H

#include "ir/ruleset.h"

/*
 * Whether each address that the pools of that name have in `inner`, they have in `outer`. Where
 * that is not plain, as when a network is split in two, the answer is no.
 */
bool pool_lies_within(const char *name, const struct ruleset *inner, const struct ruleset *outer);

#endif
