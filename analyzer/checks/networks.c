#include "analyzer/checks/networks.h"

static struct packet_set only(const struct check_context *lint, enum field field,
                              struct address address)
{
    return set_of_addresses(lint->sets, field, address, address);
}

struct packet_set networks_edges(const struct check_context *lint, enum field field)
{
    const struct topology *topology = &lint->connections.places.topology;
    const uintptr_t key[] = {(uintptr_t)topology, field};
    struct packet_set edges;
    if (set_recall(lint->sets, key, sizeof(key), &edges))
        return edges;
    edges = set_none(lint->sets);
    for (size_t i = 0; i < topology->routes.count; i++) {
        struct network network = topology->routes.items[i].network;
        bool is_point_to_point = mask_length(network.mask) + 1 >= (int)family_width(network.family);
        if (topology->routes.items[i].is_attached && !is_point_to_point)
            edges = set_or(edges, set_or(only(lint, field, network_first(network)),
                                         only(lint, field, network_last(network))));
    }
    set_remember(edges, key, sizeof(key));
    return edges;
}

struct packet_set networks_hosts_on(const struct check_context *lint, enum field field,
                                    struct network network)
{
    struct packet_set own = only(lint, field, (struct address){network.bits, network.family});
    return set_minus(set_of_network(lint->sets, field, network),
                     set_or(own, networks_edges(lint, field)));
}

const struct topology_route *networks_default_route(const struct check_context *lint,
                                                    enum family family)
{
    const struct topology *topology = &lint->connections.places.topology;
    for (size_t i = 0; i < topology->routes.count; i++) {
        const struct topology_route *route = &topology->routes.items[i];
        if (route->network.family == family && bits_are_zero(route->network.mask))
            return route;
    }
    return NULL;
}

struct packet_set networks_routable(const struct check_context *lint, enum field field)
{
    struct packet_set link_local = set_or(check_in_network(lint, field, "169.254.0.0/16"),
                                          check_in_network(lint, field, "fe80::/10"));
    return set_minus(places_of_hosts(&lint->connections.places, field), link_local);
}

struct packet_set networks_stated(const struct check_context *lint, enum field field)
{
    const struct topology *topology = &lint->connections.places.topology;
    struct packet_set stated = set_none(lint->sets);
    for (size_t i = 0; i < topology->routes.count; i++) {
        struct network network = topology->routes.items[i].network;
        if (!bits_are_zero(network.mask))
            stated = set_or(stated, set_of_network(lint->sets, field, network));
    }
    return stated;
}

const char *networks_text(const struct check_context *lint, struct network network)
{
    return arena_format(lint->arena, "%s/%d", address_text(network_first(network)).text,
                        mask_length(network.mask));
}
