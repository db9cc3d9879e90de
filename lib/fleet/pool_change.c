#include "lib/fleet/pool_change.h"

#include "base/hashmap.h"
#include "base/text.h"

static void entry_key(struct strbuf *key, const struct pool_entry *entry)
{
    strbuf_truncate(key, 0);
    strbuf_add_bytes(key, &entry->network.bits, sizeof(entry->network.bits));
    strbuf_add_bytes(key, &entry->network.mask, sizeof(entry->network.mask));
    strbuf_add_char(key, (char)entry->network.family);
    strbuf_add_char(key, (char)entry->negated);
    strbuf_add(key, entry->unresolved == NULL ? "" : entry->unresolved);
}

static bool entry_lies_in_another(const struct pool_entry *entry, const struct pool *pool)
{
    bool is_inside = false;
    for (size_t i = 0; i < pool->entries.count; i++) {
        const struct pool_entry *other = &pool->entries.items[i];
        /* The longest prefix wins, so an exception may lie between the two. */
        if (other->negated)
            return false;
        is_inside |= other->unresolved == NULL && entry->unresolved == NULL &&
                     network_contains(other->network, network_first(entry->network)) &&
                     network_contains(other->network, network_last(entry->network));
    }
    return is_inside;
}

/* Whether `other` has each network of `pool`, or with `exceptions` each of those. */
static bool entries_are_kept(const struct pool *pool, const struct pool *other, bool exceptions)
{
    struct hashmap present = {0};
    struct strbuf key = {0};
    for (size_t i = 0; i < other->entries.count; i++) {
        entry_key(&key, &other->entries.items[i]);
        hashmap_put(&present, key.data, key.length, &other->entries.items[i]);
    }
    bool are_kept = true;
    for (size_t i = 0; are_kept && i < pool->entries.count; i++) {
        const struct pool_entry *entry = &pool->entries.items[i];
        entry_key(&key, entry);
        are_kept = entry->negated != exceptions ||
                   hashmap_get(&present, key.data, key.length) != NULL ||
                   (!exceptions && entry_lies_in_another(entry, other));
    }
    strbuf_free(&key);
    hashmap_free(&present);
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

bool pool_lies_within(const char *name, const struct ruleset *inner, const struct ruleset *outer)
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
