#include "lib/fleet/pool_change.h"

#include "base/text.h"

/* A pool's entries, by what they say. */
struct entry_table {
    struct hashmap entries;
    struct strbuf key;
    bool has_exceptions;
};

static void entry_key(struct strbuf *key, const struct pool_entry *entry)
{
    struct bits first = network_first(entry->network).bits;
    strbuf_truncate(key, 0);
    strbuf_add_bytes(key, &first, sizeof(first));
    strbuf_add_bytes(key, &entry->network.mask, sizeof(entry->network.mask));
    strbuf_add_char(key, (char)entry->network.family);
    strbuf_add_char(key, (char)entry->negated);
    strbuf_add(key, entry->unresolved == NULL ? "" : entry->unresolved);
}

static bool table_has(struct entry_table *table, const struct pool_entry *entry)
{
    entry_key(&table->key, entry);
    return hashmap_get(&table->entries, table->key.data, table->key.length) != NULL;
}

static bool table_has_wider(struct entry_table *table, const struct pool_entry *entry)
{
    /* The longest prefix wins, so an exception may lie between the two. */
    if (table->has_exceptions || entry->unresolved != NULL)
        return false;
    for (int length = mask_length(entry->network.mask); length-- > 0;) {
        struct pool_entry wider = {
            .network = network_from_prefix(network_first(entry->network), (unsigned)length)};
        if (table_has(table, &wider))
            return true;
    }
    return false;
}

/* Whether `other` has each network of `pool`, or with `exceptions` each of those. */
static bool entries_are_kept(const struct pool *pool, const struct pool *other, bool exceptions)
{
    struct entry_table table = {0};
    for (size_t i = 0; i < other->entries.count; i++) {
        struct pool_entry *entry = &other->entries.items[i];
        table.has_exceptions |= entry->negated;
        if (entry->negated != exceptions)
            continue;
        entry_key(&table.key, entry);
        hashmap_put(&table.entries, table.key.data, table.key.length, entry);
    }
    bool are_kept = true;
    for (size_t i = 0; are_kept && i < pool->entries.count; i++) {
        const struct pool_entry *entry = &pool->entries.items[i];
        are_kept = entry->negated != exceptions || table_has(&table, entry) ||
                   (!exceptions && table_has_wider(&table, entry));
    }
    strbuf_free(&table.key);
    hashmap_free(&table.entries);
    return are_kept;
}

static const struct pool *counterpart(const struct pool *pool, const struct ruleset *ruleset)
{
    for (size_t i = 0; i < ruleset->pools.count; i++) {
        const struct pool *other = ruleset->pools.items[i];
        if (text_equal(other->name.text, pool->name.text) && other->kind == pool->kind &&
            other->role == pool->role)
            return other;
    }
    return NULL;
}

static bool pools_compare(const char *name, const struct ruleset *inner,
                          const struct ruleset *outer)
{
    /* One that a side does not define may hold anything. */
    for (size_t i = 0; i < outer->pools.count; i++) {
        if (text_equal(outer->pools.items[i]->name.text, name) &&
            counterpart(outer->pools.items[i], inner) == NULL)
            return false;
    }
    for (size_t i = 0; i < inner->pools.count; i++) {
        const struct pool *pool = inner->pools.items[i];
        if (!text_equal(pool->name.text, name))
            continue;
        const struct pool *other = counterpart(pool, outer);
        if (other == NULL || !entries_are_kept(pool, other, false) ||
            !entries_are_kept(other, pool, true))
            return false;
    }
    return true;
}

bool pool_lies_within(struct pool_answers *answers, const char *name, const struct ruleset *inner,
                      const struct ruleset *outer)
{
    static bool values[] = {false, true};
    struct strbuf key = {0};
    strbuf_format(&key, "%p %s", (const void *)inner, name);
    void **known = hashmap_place(&answers->by_pool, key.data, key.length);
    strbuf_free(&key);
    if (*known == NULL)
        *known = &values[pools_compare(name, inner, outer)];
    return *(const bool *)*known;
}

void pool_answers_free(struct pool_answers *answers)
{
    hashmap_free(&answers->by_pool);
}
