#include "analyzer/sets/node_map.h"

#include "base/memory.h"

enum {
    FIRST_SLOTS = 128,
    GROWTH = 4,
};

struct node_slot {
    int node; /* NODE_FALSE where it is free */
    int number;
};

static struct node_slot *slot_for(const struct node_map *map, int node)
{
    for (size_t place = (size_t)((uint64_t)node * UINT64_C(0x9e3779b97f4a7c15) >> 32);; place++) {
        struct node_slot *slot = &map->slots[place & (map->slot_count - 1)];
        if (slot->node == node || slot->node == NODE_FALSE)
            return slot;
    }
}

static void node_map_grow(struct node_map *map)
{
    struct node_map old = *map;
    map->slot_count = GREATER(FIRST_SLOTS, old.slot_count * GROWTH);
    map->slots = memory_alloc(map->slot_count, sizeof(*map->slots));
    for (size_t i = 0; i < old.slot_count; i++) {
        if (old.slots[i].node != NODE_FALSE)
            *slot_for(map, old.slots[i].node) = old.slots[i];
    }
    free(old.slots);
}

bool node_map_get(const struct node_map *map, int node, int *number)
{
    if (map->count == 0)
        return false;
    const struct node_slot *slot = slot_for(map, node);
    *number = slot->number;
    return slot->node == node;
}

bool node_map_add(struct node_map *map, int node, int number)
{
    if (map->count * 2 >= map->slot_count)
        node_map_grow(map);
    struct node_slot *slot = slot_for(map, node);
    if (slot->node == node)
        return false;
    *slot = (struct node_slot){node, number};
    map->count++;
    return true;
}

void node_map_free(struct node_map *map)
{
    free(map->slots);
    *map = (struct node_map){0};
}
