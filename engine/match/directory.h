/*
 * Where to look in a long ascending list of addresses, by their top bits. A binary search through a
 * million misses the cache at nearly every step.
 */
#ifndef ENGINE_MATCH_DIRECTORY_H
#define ENGINE_MATCH_DIRECTORY_H

#include "base/address.h"
#include "base/arena.h"

enum {
    DIRECTORY_BITS = 16,
};

/* Starts as {0}, which narrows nothing. */
struct directory {
    const uint32_t *starts; /* for each value of the top bits, how many addresses have a lesser */
};

/* Each item starts with its `struct bits`. A short list gets no directory. */
struct directory directory_build(struct arena *arena, const void *items, size_t count,
                                 size_t item_size);

/* Before `low` all are less than the address, and from `high` on all are greater. */
static inline void directory_narrow(struct directory directory, struct bits address, size_t *low,
                                    size_t *high)
{
    if (directory.starts == NULL)
        return;
    size_t top = (size_t)(address.high >> (64 - DIRECTORY_BITS));
    *low = directory.starts[top];
    *high = directory.starts[top + 1];
}

#endif
