/* Group maps: `call now` sends a packet to a group by its source or destination. */
#ifndef ENGINE_GROUP_MAP_H
#define ENGINE_GROUP_MAP_H

#include "engine/firewall.h"

struct group_map {
    const struct address_set *set;
    enum field field;
    const struct rule_list **groups; /* by the entry's place in the pool; NULL for none */
};

/* The group of the call's branch that the packet takes, or NULL. */
const struct rule_list *group_map_choose(const struct rule *call, const struct fields *fields,
                                         const struct oracle *oracle);

#endif
