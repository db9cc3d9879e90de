/* Which entries of each pool the packets fell in. */
#ifndef ANALYZER_USAGE_POOL_HITS_H
#define ANALYZER_USAGE_POOL_HITS_H

#include "analyzer/usage/rescan.h"
#include "engine/load/nat_table.h"

/* A rule that looks an address up in a pool. One of `rule` and `entry` is NULL. */
struct pool_user {
    const struct rule *rule;
    const struct nat_entry *entry;
    const struct test *test; /* of its match, which holds the look-up; NULL for a group map */
};

typedef VECTOR(struct pool_user) pool_user_vector;

struct pool_hits {
    const struct address_set *set;
    const struct address_set *all_entries; /* of a copy in which no entry is negated */
    pool_user_vector filter_users[2];      /* of the source, and of the destination */
    pool_user_vector nat_users[2];
    bool *is_hit; /* by the entry's place in the pool */
};

typedef VECTOR(struct pool_hits *) pool_hits_vector;

/* Of each pool that some rule compares addresses with. It lives in the arena. */
pool_hits_vector pool_hits_list(struct arena *arena, const struct firewall *firewall);
/*
 * An entry is hit where it is the narrowest to hold an address of the packet, and the rest of a
 * rule that looks there fits. The order of the rules is not minded, which errs towards use.
 */
void pool_hits_add(struct pool_hits *hits, const struct rescan *rescan);

#endif
