/*
 * A number for each node of a diagram, for walks that meet each node once. Those spend most of
 * their time here, and base/hashmap.h takes three times as long. For this folder only.
 */
#ifndef ANALYZER_SETS_NODE_MAP_H
#define ANALYZER_SETS_NODE_MAP_H

#include "analyzer/sets/store.h"

/* Starts as {0}. NODE_FALSE cannot be a key. */
struct node_map {
    struct node_slot *slots;
    size_t slot_count;
    size_t count;
};

bool node_map_get(const struct node_map *map, int node, int *number);
/* False, with nothing changed, where the node has a number already. */
bool node_map_add(struct node_map *map, int node, int number);
void node_map_free(struct node_map *map);

#endif
