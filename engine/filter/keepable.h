/* The packets for which `keep state` succeeds while the tables are empty. */
#ifndef ENGINE_FILTER_KEEPABLE_H
#define ENGINE_FILTER_KEEPABLE_H

#include "engine/match/match.h"
#include "ir/filter.h"

/* The same for every rule and dialect. */
extern const struct match state_possible_match;

bool state_is_possible(const struct fields *fields);
/* Why not, as a clause: "a TCP reset makes no state". NULL where it is possible. */
const char *state_obstacle(const struct fields *fields);

#endif
