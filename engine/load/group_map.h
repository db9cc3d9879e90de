/* Group maps: `call now` sends a packet to a group by its source or destination. */
#ifndef ENGINE_LOAD_GROUP_MAP_H
#define ENGINE_LOAD_GROUP_MAP_H

#include "engine/load/firewall.h"

struct group_map {
    const struct address_set *set;
    enum field field;
    const struct rule_list **groups; /* by the entry's place in the pool; NULL for none */
};

/* NULL where neither the entry nor its map names a group. */
static inline const char *pool_entry_group(const struct pool *map, const struct pool_entry *entry)
{
    return entry->label != NULL ? entry->label : map->default_group.text;
}

/* Gives the list of the group with this name, or NULL where the call cannot lead to it. */
typedef const struct rule_list *group_finder(void *context, const char *name);

/* Gives a `call now` rule its branches, from a map that is loaded. */
void group_map_attach(struct arena *arena, struct rule *call, const struct address_set *set,
                      enum field field, group_finder *find, void *context);
/* Adds a branch that is taken where the condition holds and no earlier branch's does. */
void group_map_add_unknown(struct arena *arena, struct rule *call, struct test condition,
                           const struct rule_list *group);
/* The group of the call's branch that the packet takes, or NULL. */
const struct rule_list *group_map_choose(const struct rule *call, const struct fields *fields,
                                         const struct oracle *oracle);

#endif
