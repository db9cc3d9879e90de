/*
 * A hash table of items that carry their own link, for tables that change with every packet.
 * It compares only hashes: the caller compares keys, and a key may recur. Starts as {0}.
 */
#ifndef BASE_HASHCHAIN_H
#define BASE_HASHCHAIN_H

#include <stddef.h>
#include <stdint.h>

struct hashchain_link {
    struct hashchain_link *next;
    uint64_t hash;
};

struct hashchain {
    struct hashchain_link **buckets;
    size_t bucket_count; /* a power of two */
    size_t count;
};

/* Among items of one hash, the newest is found first. */
void hashchain_insert(struct hashchain *table, struct hashchain_link *link, uint64_t hash);
void hashchain_remove(struct hashchain *table, struct hashchain_link *link);
void hashchain_free(struct hashchain *table);

static inline struct hashchain_link *hashchain_seek(struct hashchain_link *link, uint64_t hash)
{
    while (link != NULL && link->hash != hash)
        link = link->next;
    return link;
}

/* The table must have held an item. */
static inline struct hashchain_link **hashchain_bucket(const struct hashchain *table, uint64_t hash)
{
    return &table->buckets[hash & (table->bucket_count - 1)];
}

/* NULL where no item has the hash. */
static inline struct hashchain_link *hashchain_first(const struct hashchain *table, uint64_t hash)
{
    if (table->count == 0)
        return NULL;
    return hashchain_seek(*hashchain_bucket(table, hash), hash);
}

/* The next item with the same hash, or NULL. */
static inline struct hashchain_link *hashchain_next(const struct hashchain_link *link)
{
    return hashchain_seek(link->next, link->hash);
}

#endif
