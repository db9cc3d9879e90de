#include "engine/load/topology.h"

enum {
    /* Of a wider NAT network, the addresses are not taken for the firewall's. */
    MOST_NAT_HOST_BITS = 8,
};

/* Without padding, since its bytes are hashed. */
struct nat_address_key {
    struct bits bits;
    uint32_t family;
    uint32_t interface;
};

static const struct network *written_network(const struct host *host)
{
    bool is_written = host->kind == HOST_NETWORK && !host->negated &&
                      !bits_are_zero(bits_and(host->network.bits, host->network.mask));
    return is_written ? &host->network : NULL;
}

const struct network *nat_rule_outer_network(const struct nat_rule *rule)
{
    if (rule->is_exception || rule->kind == NAT_DIVERT)
        return NULL;
    return written_network(rule->direction == DIRECTION_OUT ? &rule->new_source.host
                                                            : &rule->to.host);
}

const struct network *nat_rule_inner_network(const struct nat_rule *rule)
{
    if (rule->is_exception || rule->kind == NAT_DIVERT)
        return NULL;
    return written_network(rule->direction == DIRECTION_OUT ? &rule->from.host
                                                            : &rule->new_destination.host);
}

/* An rdr for a whole network may catch traffic for its real hosts, so only single ones count. */
static void topology_add_nat_rule(struct topology *topology, struct symbols *symbols,
                                  const struct nat_rule *rule)
{
    const struct network *outer = nat_rule_outer_network(rule);
    if (outer == NULL || rule->interfaces[0].text == NULL)
        return;
    int host_bits = (int)family_width(outer->family) - mask_length(outer->mask);
    if (host_bits < 0 || host_bits > (rule->direction == DIRECTION_OUT ? MOST_NAT_HOST_BITS : 0))
        return;

    uint32_t interface = symbols_add_interface(symbols, rule->interfaces[0].text);
    for (uint64_t i = 0; i < UINT64_C(1) << host_bits; i++) {
        struct nat_address_key key = {address_add(network_first(*outer), i).bits, outer->family,
                                      interface};
        hashmap_put(&topology->nat_addresses, &key, sizeof(key), topology);
    }
}

void topology_add_route(struct topology *topology, struct topology_route route)
{
    vector_push(&topology->routes, route);
    struct topology_route *place = vector_last(&topology->routes);
    for (; place > topology->routes.items; place--) {
        if (bits_compare(place[-1].network.mask, route.network.mask) >= 0)
            break;
        place[0] = place[-1];
    }
    *place = route;
}

void topology_init(struct topology *topology, const struct firewall *firewall)
{
    const struct site *site = firewall->site;
    struct symbols *symbols = firewall->symbols;
    *topology = (struct topology){0};

    for (size_t i = 0; i < site->interfaces.count; i++) {
        const struct interface_network *stated = &site->interfaces.items[i];
        if (stated->network.family == FAMILY_ANY)
            continue;
        vector_push(&topology->own, (struct address){stated->network.bits, stated->network.family});
        uint32_t interface = symbols_add_interface(symbols, stated->interface);
        topology_add_route(topology, (struct topology_route){stated->network, interface, true});
    }
    for (size_t i = 0; i < site->routes.count; i++) {
        const struct interface_network *stated = &site->routes.items[i];
        uint32_t interface = symbols_add_interface(symbols, stated->interface);
        topology_add_route(topology, (struct topology_route){stated->network, interface, false});
    }
    for (size_t i = 0; i < firewall->ruleset->nat_rules.count; i++)
        topology_add_nat_rule(topology, symbols, firewall->ruleset->nat_rules.items[i]);
}

void topology_free(struct topology *topology)
{
    vector_free(&topology->own);
    vector_free(&topology->routes);
    hashmap_free(&topology->nat_addresses);
}

bool topology_owns(const struct topology *topology, struct address address)
{
    for (size_t i = 0; i < topology->own.count; i++) {
        const struct address *own = &topology->own.items[i];
        if (bits_equal(own->bits, address.bits) && own->family == address.family)
            return true;
    }
    return false;
}

bool topology_is_firewall(const struct topology *topology, uint32_t interface,
                          struct address address)
{
    if (topology_owns(topology, address))
        return true;
    struct nat_address_key key = {address.bits, address.family, interface};
    return topology->nat_addresses.count > 0 &&
           hashmap_get(&topology->nat_addresses, &key, sizeof(key)) != NULL;
}

const struct link_network link_networks[LINK_NETWORK_COUNT] = {
    {FAMILY_INET, 0x00000000, 8, false},   {FAMILY_INET, 0x7f000000, 8, false},
    {FAMILY_INET, 0xa9fe0000, 16, true},   {FAMILY_INET, 0xe0000000, 3, false},
    {FAMILY_INET6, 0x00000000, 32, false}, {FAMILY_INET6, 0xfe800000, 10, true},
    {FAMILY_INET6, 0xff000000, 8, false},
};

bool address_stays_on_link(struct address address)
{
    bool is_ipv4 = address.family == FAMILY_INET;
    uint32_t top = bits_to_ipv4(address.bits);
    for (size_t i = 0; i < LINK_NETWORK_COUNT; i++) {
        const struct link_network *network = &link_networks[i];
        if ((network->family == FAMILY_INET) == is_ipv4 &&
            (top ^ network->top) >> (32 - network->length) == 0)
            return true;
    }
    return false;
}

#define TOP_BITS(top)                                                                              \
    {                                                                                              \
        UINT64_C(top) << 48, 0                                                                     \
    }
const struct network private_networks[PRIVATE_NETWORK_COUNT] = {
    {TOP_BITS(0x0a00), TOP_BITS(0xff00), FAMILY_INET},
    {TOP_BITS(0xac10), TOP_BITS(0xfff0), FAMILY_INET},
    {TOP_BITS(0xc0a8), TOP_BITS(0xffff), FAMILY_INET},
    {TOP_BITS(0xfc00), TOP_BITS(0xfe00), FAMILY_INET6},
};

bool address_is_private(struct address address)
{
    for (size_t i = 0; i < PRIVATE_NETWORK_COUNT; i++) {
        if (network_contains(private_networks[i], address))
            return true;
    }
    return false;
}

const struct topology_route *topology_route_to(const struct topology *topology,
                                               struct address address)
{
    for (size_t i = 0; i < topology->routes.count; i++) {
        const struct network *network = &topology->routes.items[i].network;
        if (network->family != address.family || !bits_equal(bits_and(network->bits, network->mask),
                                                             bits_and(address.bits, network->mask)))
            continue;
        if (bits_are_zero(network->mask) && address_stays_on_link(address))
            break;
        return &topology->routes.items[i];
    }
    return NULL;
}

uint32_t topology_locate(const struct topology *topology, struct address address)
{
    const struct topology_route *route = topology_route_to(topology, address);
    return route == NULL ? INTERFACE_OTHER : route->interface;
}

bool topology_places(const struct topology *topology, uint32_t interface)
{
    for (size_t i = 0; i < topology->routes.count; i++) {
        if (topology->routes.items[i].interface == interface)
            return true;
    }
    return false;
}

bool topology_find_exit(const struct topology *topology, struct address address, struct way way,
                        uint32_t *exit)
{
    if (topology_owns(topology, address) || address_stays_on_link(address))
        return false;
    const struct topology_route *route = topology_route_to(topology, address);
    if (route == NULL) {
        *exit = way.via;
        return way.kind == WAY_VIA;
    }
    bool is_overruled = way.kind == WAY_VIA && bits_are_zero(route->network.mask) &&
                        !topology_places(topology, way.via);
    *exit = is_overruled ? way.via : route->interface;
    return way.kind != WAY_SELF || route->is_attached;
}

enum direction topology_direction(const struct topology *topology, uint32_t interface,
                                  struct address source)
{
    if (topology_is_firewall(topology, interface, source))
        return DIRECTION_OUT;
    uint32_t behind = topology_locate(topology, source);
    return behind != INTERFACE_OTHER && behind != interface ? DIRECTION_OUT : DIRECTION_IN;
}
