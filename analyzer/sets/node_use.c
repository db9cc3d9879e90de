#include "analyzer/sets/node_use.h"

#include "analyzer/sets/store.h"

struct node_use node_use_join(struct node_use a, struct node_use b)
{
    return (struct node_use){GREATER(a.table, b.table), a.pinned + b.pinned};
}

void set_store_enter_worker(struct set_store *store)
{
    store->is_of_worker = true;
}

struct node_use set_store_node_use(const struct set_store *store)
{
    return (struct node_use){diagram_table_size(), store->pinned_as_worker};
}

/* Half is left spare, since a full table stops a little short of the limit. */
static bool node_use_crowds(const struct set_store *store, struct node_use of_workers)
{
    struct node_use all = node_use_join(set_store_node_use(store), of_workers);
    return all.table + all.pinned > store->site->limits.value[LIMIT_ANALYSIS_NODES] / 2;
}

bool set_store_is_crowded(const struct set_store *store)
{
    return node_use_crowds(store, store->of_workers);
}

bool set_store_accept(struct set_store *store, struct node_use of_workers)
{
    struct node_use all = node_use_join(store->of_workers, of_workers);
    if (node_use_crowds(store, all)) {
        store->jobs = 1;
        return false;
    }
    store->of_workers = all;
    return true;
}

bool set_store_needs_fresh_start(const struct set_store *store)
{
    return store->of_workers.table > 0 && set_store_is_crowded(store);
}

void set_store_set_jobs(struct set_store *store, unsigned jobs)
{
    store->jobs = jobs;
}
