/* The pools that ippool has loaded, found as the kernel finds them. */
#ifndef ENGINE_LOAD_POOLS_H
#define ENGINE_LOAD_POOLS_H

#include "base/hashmap.h"
#include "engine/match/address_set.h"
#include "ir/finding.h"
#include "ir/ruleset.h"

struct pools {
    /* False where no pool file was read, so that a pool which is not here may yet exist. */
    bool are_known;
    bool any_role_serves;
    VECTOR(const struct address_set *) sets; /* of each loaded pool, in file order */
    struct hashmap by_key;
};

/* A second pool of the same role, kind and name is refused, with a finding. */
struct pools *pools_load(struct arena *arena, const struct ruleset *ruleset,
                         const struct dialect *dialect, struct findings *findings);
void pools_free(struct pools *pools);

/*
 * The pool of this role or of the role `all`, or in version 5 a tree of any role; NULL where there
 * is none. A group map is a hash table too. A destination list's set is empty: see its `pool`.
 */
const struct address_set *pools_find(const struct pools *pools, enum pool_role role,
                                     enum pool_kind kind, const char *name);

/* "pool", "hash", "group-map" or "dstlist", as a rule writes it before the slash. */
const char *pool_kind_prefix(enum pool_kind kind);

#endif
