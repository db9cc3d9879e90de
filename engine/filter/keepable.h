/* The packets for which `keep state` succeeds while the tables are empty. */
#ifndef ENGINE_FILTER_KEEPABLE_H
#define ENGINE_FILTER_KEEPABLE_H

#include "engine/match/match.h"
#include "engine/packet/icmp.h"
#include "ir/filter.h"

/* The same for every rule. */
const struct match *state_possible_match(const struct dialect *dialect);

bool state_is_possible(const struct fields *fields, const struct dialect *dialect);
/* Why not, as a clause: "a TCP reset makes no state". NULL where it is possible. */
const char *state_obstacle(const struct fields *fields, const struct dialect *dialect);
/* Of an ICMP packet: what its entry follows. NULL where it makes none. */
const struct icmp_query *state_query_of(const struct fields *fields, const struct dialect *dialect);

#endif
