/* Whether a NAT rule gets packets that the filter passes. Each example is a packet as it arrives.
 */
#ifndef LIB_EDITOR_NAT_USE_H
#define LIB_EDITOR_NAT_USE_H

#include "engine/load/firewall.h"

enum nat_use_kind {
    NAT_USE_UNKNOWN,
    NAT_USE_PASSED,
    NAT_USE_FORWARDED,      /* the outbound rules block all, but this one gets past them */
    NAT_USE_BLOCKED_AFTER,  /* the inbound rules block all that it gives them */
    NAT_USE_BLOCKED_BEFORE, /* the outbound rules block all that it would get */
};

struct nat_use {
    enum nat_use_kind kind;
    const char *example; /* with its fate, in the arena; NULL for NAT_USE_UNKNOWN */
};

/* `decides` is what lint says of NAT alone, and is not DECIDES_NO. */
struct nat_use nat_use_find(struct arena *arena, const struct firewall *firewall,
                            const struct nat_rule *rule, enum decides decides);

#endif
