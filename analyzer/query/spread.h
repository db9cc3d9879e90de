/*
 * A loop over items that do not depend on one another, such as the rules of a check, spread over
 * as many processes as the site's `jobs`. BuDDy is one to a process, so threads will not do.
 *
 * The result is always that of the plain loop. The caller's process does the first items itself,
 * and forks only if they show that the rest are worth it. Each worker then has a copy of all that
 * is known so far, and of each item only this comes back, in the items' order:
 *
 *     the findings and rule statuses that it added
 *     whatever `carry` moves
 *
 * So an item may fill caches, but must not look at another's findings or results, nor share a
 * budget with it. No set can cross. A span can, and so can a pointer to what existed before.
 *
 * Where a worker dies, or an item leaves a passed limit unreported, the caller does the rest. Where
 * one process might have run out of nodes, it does all: see analyzer/sets/node_use.h.
 */
#ifndef ANALYZER_QUERY_SPREAD_H
#define ANALYZER_QUERY_SPREAD_H

#include "analyzer/sets/example.h"
#include "base/strbuf.h"

/* Bytes on their way from a worker. The same calls pack them there and unpack them here. */
struct cargo {
    struct strbuf *out; /* NULL while unpacking */
    const char *in;     /* NULL while packing */
};

void cargo_move(struct cargo *cargo, void *data, size_t size);
/* A block that may be NULL, and arrives in the arena. Returns where it now is. */
void *cargo_move_block(struct cargo *cargo, struct arena *arena, const void *block, size_t size);
/* The same for a string. */
void cargo_move_text(struct cargo *cargo, struct arena *arena, const char **text);

struct spread {
    size_t count;
    void (*work)(void *context, size_t index);
    /* Runs after `work` in a worker, and in place of it here. NULL where findings are all. */
    void (*carry)(void *context, size_t index, struct cargo *cargo);
    void *context;
    struct findings *findings; /* that `work` adds to; may be NULL */
};

/* Returns how many of the items were done by workers. */
size_t spread_run(struct set_store *store, const struct spread *spread);

#endif
