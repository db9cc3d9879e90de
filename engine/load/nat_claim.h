/* Which first packets a NAT rule claims, and with what priority. */
#ifndef ENGINE_LOAD_NAT_CLAIM_H
#define ENGINE_LOAD_NAT_CLAIM_H

#include "engine/load/nat_plan.h"

enum {
    /* The ICMPv6 types above this one, neighbour discovery among them, mostly pass NAT by. */
    NAT_LAST_ICMPV6_TYPE = 129,
};

/* Fills in the match and key. `rule` is as for nat_plan_make. False where it is refused. */
bool nat_entry_claim(struct nat_entry *entry, struct lowering *lowering,
                     const struct nat_rule *rule, bool tags_are_used);

#endif
