#include "base/hashmap.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum {
    FIRST_CAPACITY = 16,
};

struct hashmap_slot {
    const void *key;
    size_t key_size;
    uint64_t hash;
    void *value;
};

uint64_t hash_bytes(const void *data, size_t size)
{
    const unsigned char *bytes = data;
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ bytes[i]) * 0x100000001b3U;
    return hash;
}

static bool slot_holds(const struct hashmap_slot *slot, const void *key, size_t key_size,
                       uint64_t hash)
{
    return slot->hash == hash && slot->key_size == key_size &&
           (key_size == 0 || memcmp(slot->key, key, key_size) == 0);
}

/* The slot that holds the key, or else the free one where it belongs. */
static struct hashmap_slot *slot_find(const struct hashmap *map, const void *key, size_t key_size,
                                      uint64_t hash)
{
    size_t wrap = map->capacity - 1;
    size_t at = (size_t)hash_mix(hash) & wrap;
    while (map->slots[at].key != NULL && !slot_holds(&map->slots[at], key, key_size, hash))
        at = (at + 1) & wrap;
    return &map->slots[at];
}

static void hashmap_grow(struct hashmap *map)
{
    struct hashmap_slot *old_slots = map->slots;
    size_t old_capacity = map->capacity;

    map->capacity = GREATER(old_capacity * 2, FIRST_CAPACITY);
    map->slots = memory_alloc(map->capacity, sizeof(*map->slots));
    for (size_t i = 0; i < old_capacity; i++) {
        const struct hashmap_slot *old = &old_slots[i];
        if (old->key != NULL)
            *slot_find(map, old->key, old->key_size, old->hash) = *old;
    }
    free(old_slots);
}

void *hashmap_get(const struct hashmap *map, const void *key, size_t key_size)
{
    if (map->count == 0)
        return NULL;
    return slot_find(map, key, key_size, hash_bytes(key, key_size))->value;
}

void *hashmap_get_string(const struct hashmap *map, const char *key)
{
    return hashmap_get(map, key, strlen(key));
}

void **hashmap_place(struct hashmap *map, const void *key, size_t key_size)
{
    if (map->count * 2 >= map->capacity)
        hashmap_grow(map);

    uint64_t hash = hash_bytes(key, key_size);
    struct hashmap_slot *slot = slot_find(map, key, key_size, hash);
    if (slot->key == NULL) {
        slot->key = arena_copy(&map->keys, key, key_size);
        slot->key_size = key_size;
        slot->hash = hash;
        map->count++;
    }
    return &slot->value;
}

void hashmap_put(struct hashmap *map, const void *key, size_t key_size, void *value)
{
    *hashmap_place(map, key, key_size) = value;
}

void hashmap_put_string(struct hashmap *map, const char *key, void *value)
{
    hashmap_put(map, key, strlen(key), value);
}

size_t hashmap_count_up(struct hashmap *map, const void *key, size_t key_size)
{
    void **place = hashmap_place(map, key, key_size);
    if (*place == NULL)
        *place = arena_new(&map->keys, size_t);
    return ++*(size_t *)*place;
}

void hashmap_free(struct hashmap *map)
{
    free(map->slots);
    arena_free(&map->keys);
    *map = (struct hashmap){0};
}
