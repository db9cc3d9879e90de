/*
 * What workers have used of their nodes, so that `analysis-nodes` is reached where one process
 * would reach it.
 *
 * Each worker has a table of its own, and what it pins dies with it. One process would have needed
 * at most the largest table and all that was pinned. While that is well within the limit, no
 * process meets it, and so the number of them cannot show. Beyond that the store is crowded.
 */
#ifndef ANALYZER_SETS_NODE_USE_H
#define ANALYZER_SETS_NODE_USE_H

#include "analyzer/sets/packet_set.h"

/* In nodes. */
struct node_use {
    uint64_t table;
    uint64_t pinned;
};

struct node_use node_use_join(struct node_use a, struct node_use b);

/* A worker calls the first before its work, and the second after it. */
void set_store_enter_worker(struct set_store *store);
struct node_use set_store_node_use(const struct set_store *store);

bool set_store_is_crowded(const struct set_store *store);
/* False where their work would crowd the store. It must then be thrown away. */
bool set_store_accept(struct set_store *store, struct node_use of_workers);

/* Whether it became crowded after it had accepted some. Only a new store and one job mend that. */
bool set_store_needs_fresh_start(const struct set_store *store);
/* For a caller that makes such a start, and so may have workers under any limit. */
void set_store_set_jobs(struct set_store *store, unsigned jobs);

#endif
