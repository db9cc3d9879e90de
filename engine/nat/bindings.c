/* Which translated address each pair of hosts has been given. */
#include "engine/nat/bindings.h"

#include "engine/packet/flow.h"

/* The addresses and, for an rdr, the port that was asked for. */
static struct flow binding_key(const struct nat_entry *entry, const struct flow *flow)
{
    return (struct flow){
        .src = flow->src,
        .dst = flow->dst,
        .dst_port = entry->direction == DIRECTION_IN ? flow->dst_port : 0,
    };
}

static bool entries_share_bindings(const struct nat_entry *a, const struct nat_entry *b)
{
    return a == b || (a->direction == DIRECTION_IN && b->direction == DIRECTION_IN);
}

struct host_binding *host_bindings_find(const struct host_bindings *bindings,
                                        const struct nat_entry *entry, const struct flow *flow)
{
    struct flow key = binding_key(entry, flow);
    struct hashchain_link *link = hashchain_first(&bindings->chain, flow_hash(&key));
    for (; link != NULL; link = hashchain_next(link)) {
        struct host_binding *binding = CONTAINER_OF(link, struct host_binding, link);
        if (entries_share_bindings(binding->entry, entry) &&
            flow_has_same_hosts(&binding->key, &key) && binding->key.dst_port == key.dst_port)
            return binding;
    }
    return NULL;
}

struct host_binding *host_bindings_hold(struct host_bindings *bindings,
                                        const struct nat_entry *entry, const struct flow *flow,
                                        struct address address)
{
    struct host_binding *binding = host_bindings_find(bindings, entry, flow);
    if (binding == NULL) {
        binding = recycler_take(&bindings->memory, sizeof(*binding));
        binding->entry = entry;
        binding->key = binding_key(entry, flow);
        binding->address = address;
        hashchain_insert(&bindings->chain, &binding->link, flow_hash(&binding->key));
    }
    binding->holders++;
    return binding;
}

void host_bindings_release(struct host_bindings *bindings, struct host_binding *binding)
{
    if (--binding->holders > 0 || binding->is_lasting)
        return;
    hashchain_remove(&bindings->chain, &binding->link);
    recycler_give_back(&bindings->memory, binding);
}

void host_bindings_make_lasting(struct host_bindings *bindings, struct host_binding *binding)
{
    if (!binding->is_lasting)
        bindings->lasting_count++;
    binding->is_lasting = true;
}

void host_bindings_free(struct host_bindings *bindings)
{
    hashchain_free(&bindings->chain);
    recycler_free(&bindings->memory);
    *bindings = (struct host_bindings){0};
}
