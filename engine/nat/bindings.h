/* Keeps a pair of hosts on one translated address for as long as they have a session. */
#ifndef ENGINE_NAT_BINDINGS_H
#define ENGINE_NAT_BINDINGS_H

#include "base/hashchain.h"
#include "base/recycler.h"
#include "engine/load/nat_table.h"
#include "engine/packet/packet.h"

struct host_binding {
    struct hashchain_link link;
    const struct nat_entry *entry;
    struct flow key;
    struct address address;
    size_t holders;
    bool is_lasting; /* it outlives its holders */
};

/* Starts as {0}. */
struct host_bindings {
    struct hashchain chain;
    struct recycler memory;
    size_t lasting_count;
};

/*
 * NULL where there is none. A map's bindings are its own. Those of sticky rdr rules are shared, so
 * the one that is found may name another entry.
 */
struct host_binding *host_bindings_find(const struct host_bindings *bindings,
                                        const struct nat_entry *entry, const struct flow *flow);
/* Holds the flow's binding, which is made with `address` where there is none. */
NEVER_NULL struct host_binding *host_bindings_hold(struct host_bindings *bindings,
                                                   const struct nat_entry *entry,
                                                   const struct flow *flow, struct address address);
void host_bindings_release(struct host_bindings *bindings, struct host_binding *binding);
void host_bindings_make_lasting(struct host_bindings *bindings, struct host_binding *binding);
/* Leaves them as {0}. */
void host_bindings_free(struct host_bindings *bindings);

#endif
