/* A match index for each of a firewall's lists. */
#ifndef ENGINE_FILTER_RULE_INDEX_H
#define ENGINE_FILTER_RULE_INDEX_H

#include "engine/load/firewall.h"
#include "engine/match/index.h"

struct rule_index {
    const struct match_index **lists; /* by the list's id */
};

const struct rule_index *rule_index_build(struct arena *arena, const struct firewall *firewall);

#endif
