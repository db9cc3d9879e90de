/* A hash table of items that carry their own link. */
#include "base/hashchain.h"

#include <stdlib.h>

#include "base/memory.h"

enum {
    FIRST_BUCKET_COUNT = 64,
};

/* Each bucket splits in two, and its items keep their order. */
static void hashchain_grow(struct hashchain *table)
{
    size_t old_count = table->bucket_count;
    size_t new_count = old_count == 0 ? FIRST_BUCKET_COUNT : 2 * old_count;
    struct hashchain_link **buckets = memory_alloc(new_count, sizeof(*buckets));

    for (size_t i = 0; i < old_count; i++) {
        struct hashchain_link **tails[2] = {&buckets[i], &buckets[i + old_count]};
        for (struct hashchain_link *link = table->buckets[i]; link != NULL; link = link->next) {
            size_t half = (link->hash & old_count) != 0;
            *tails[half] = link;
            tails[half] = &link->next;
        }
        *tails[0] = NULL;
        *tails[1] = NULL;
    }
    free((void *)table->buckets);
    table->buckets = buckets;
    table->bucket_count = new_count;
}

void hashchain_insert(struct hashchain *table, struct hashchain_link *link, uint64_t hash)
{
    /* A half-empty table spares most misses a visit to another item's memory. */
    if (2 * table->count >= table->bucket_count)
        hashchain_grow(table);
    struct hashchain_link **bucket = hashchain_bucket(table, hash);
    *link = (struct hashchain_link){*bucket, hash};
    *bucket = link;
    table->count++;
}

void hashchain_remove(struct hashchain *table, struct hashchain_link *link)
{
    struct hashchain_link **place = hashchain_bucket(table, link->hash);
    while (*place != link)
        place = &(*place)->next;
    *place = link->next;
    table->count--;
}

void hashchain_free(struct hashchain *table)
{
    free((void *)table->buckets);
    *table = (struct hashchain){0};
}
