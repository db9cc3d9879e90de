/* A map from byte strings to pointers. Starts as {0}. It keeps its own copy of each key. */
#ifndef BASE_HASHMAP_H
#define BASE_HASHMAP_H

#include <stddef.h>
#include <stdint.h>

#include "base/arena.h"

struct hashmap {
    struct hashmap_slot *slots;
    size_t capacity;
    size_t count;
    struct arena keys;
};

/* NULL where the key is absent. */
void *hashmap_get(const struct hashmap *map, const void *key, size_t key_size);
void *hashmap_get_string(const struct hashmap *map, const char *key);
/* Where the key's value is kept, NULL-filled for a new key. Valid until the next insertion. */
void **hashmap_place(struct hashmap *map, const void *key, size_t key_size);
void hashmap_put(struct hashmap *map, const void *key, size_t key_size, void *value);
void hashmap_put_string(struct hashmap *map, const char *key, void *value);
/* For a map that only counts: how often the key has now been given. */
size_t hashmap_count_up(struct hashmap *map, const void *key, size_t key_size);
void hashmap_free(struct hashmap *map);

/* 64-bit FNV-1a: the same on every machine, so it may be stored. */
uint64_t hash_bytes(const void *data, size_t size);

/* Spreads every bit of a word over the whole result. */
static inline uint64_t hash_mix(uint64_t word)
{
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9U;
    word = (word ^ (word >> 27)) * 0x94d049bb133111ebU;
    return word ^ (word >> 31);
}

#endif
