/* The pools by whose names a store may describe addresses. */
#include "analyzer/sets/classes.h"
#include "analyzer/sets/store.h"
#include "engine/load/pools.h"

static bool ranges_are_same(struct address_ranges a, struct address_ranges b)
{
    if (a.count != b.count)
        return false;
    for (size_t i = 0; i < a.count; i++) {
        if (!bits_equal(a.items[i].first, b.items[i].first) ||
            !bits_equal(a.items[i].last, b.items[i].last))
            return false;
    }
    return true;
}

/* A pool that the edit left alone is known already. One that it changed has two versions. */
static void learn_old_pool(struct set_store *store, const struct address_set *old)
{
    const struct pool *pool = old->pool;
    const struct address_set *now =
        pools_find(store->current_pools, pool->role, pool->kind, pool->name.text);
    if (now != NULL && ranges_are_same(old->inet, now->inet) &&
        ranges_are_same(old->inet6, now->inet6))
        return;
    for (size_t i = 0; now != NULL && i < store->known_pools.count; i++) {
        if (store->known_pools.items[i].set == now)
            store->known_pools.items[i].other_version = old;
    }
    vector_push(&store->known_pools, (struct known_pool){old, now, .is_old = true});
}

void set_store_learn_pools(struct set_store *store, const struct firewall *firewall)
{
    const struct pools *pools = firewall->pools;
    if (store->current_pools == NULL)
        store->current_pools = pools;
    for (size_t i = 0; i < pools->sets.count; i++) {
        if (pools == store->current_pools)
            vector_push(&store->known_pools, (struct known_pool){.set = pools->sets.items[i]});
        else
            learn_old_pool(store, pools->sets.items[i]);
    }
}
