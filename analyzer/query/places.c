#include "analyzer/query/places.h"

#include "analyzer/query/match_shape.h"
#include "engine/load/nat_table.h"

static struct packet_set place_set(const struct place *place, enum field field)
{
    return field == FIELD_SRC ? place->as_src : place->as_dst;
}

/* `addresses` tests the source, which unlike a destination implies no trait. */
static void places_add(struct places *places, struct packet_set addresses)
{
    struct example example;
    if (example_pick(addresses, &example) == ANSWER_YES)
        vector_push(&places->list,
                    (struct place){fields_address(&example.fields, FIELD_SRC), set_pin(addresses),
                                   set_pin(set_mirror(addresses))});
}

static struct packet_set set_of_link_networks(struct set_store *store, enum field field,
                                              bool with_hosts)
{
    struct packet_set set = set_none(store);
    for (size_t i = 0; i < LINK_NETWORK_COUNT; i++) {
        const struct link_network *link = &link_networks[i];
        struct address first = {{(uint64_t)link->top << 32, 0}, link->family};
        if (with_hosts || !link->has_hosts)
            set =
                set_or(set, set_of_network(store, field, network_from_prefix(first, link->length)));
    }
    return set;
}

/* Divides the addresses of one route, or of none. */
static void places_add_network(struct places *places, struct packet_set network,
                               struct packet_set own, struct packet_set on_link)
{
    places_add(places, set_and(network, own));
    places_add(places, set_and(set_minus(network, own), on_link));
    places_add(places, set_minus(network, set_or(own, on_link)));
}

void places_open(struct places *places, const struct firewall *firewall, struct set_store *store)
{
    *places = (struct places){.store = store, .firewall = firewall};
    const struct topology *topology = &places->topology;
    topology_init(&places->topology, firewall);

    struct set_scope scope = set_scope_enter(store);
    struct packet_set on_link = set_of_link_networks(store, FIELD_SRC, true);
    struct packet_set own = set_none(store);
    for (size_t i = 0; i < topology->own.count; i++)
        own = set_or(own, set_of_addresses(store, FIELD_SRC, topology->own.items[i],
                                           topology->own.items[i]));

    struct packet_set rest = set_all(store);
    for (size_t i = 0; i < topology->routes.count; i++) {
        struct packet_set network =
            set_of_network(store, FIELD_SRC, topology->routes.items[i].network);
        places_add_network(places, set_and(rest, network), own, on_link);
        rest = set_minus(rest, network);
    }
    places_add_network(places, set_and(rest, set_of_family(store, FAMILY_INET)), own, on_link);
    places_add_network(places, set_and(rest, set_of_family(store, FAMILY_INET6)), own, on_link);
    set_scope_leave(scope);
}

void places_close(struct places *places)
{
    topology_free(&places->topology);
    vector_free(&places->list);
}

struct packet_set places_alike(const struct places *places, enum field field,
                               struct address address)
{
    struct fields fields = {.number[FIELD_FAMILY] = address.family == FAMILY_INET6,
                            .src = address.bits};
    struct example example = example_of_fields(places->store, &fields);
    for (size_t i = 0; i < places->list.count; i++) {
        if (example_is_in(&example, places->list.items[i].as_src))
            return place_set(&places->list.items[i], field);
    }
    return set_failed(places->store);
}

/* What is asked of each place's sample. */
struct inquiry {
    const struct topology *topology;
    struct way way;
    uint32_t interface;
};

static struct packet_set places_where(const struct places *places, enum field field,
                                      bool (*holds)(const struct inquiry *, struct address),
                                      struct inquiry inquiry)
{
    struct set_scope scope = set_scope_enter(places->store);
    struct packet_set set = set_none(places->store);
    inquiry.topology = &places->topology;
    for (size_t i = 0; i < places->list.count; i++) {
        if (holds(&inquiry, places->list.items[i].sample))
            set = set_or(set, place_set(&places->list.items[i], field));
    }
    return set_scope_keep(scope, set);
}

static bool may_be_own(const struct inquiry *inquiry, struct address address)
{
    bool knows_any = false;
    for (size_t i = 0; i < inquiry->topology->own.count; i++)
        knows_any |= inquiry->topology->own.items[i].family == address.family;
    return !knows_any || topology_owns(inquiry->topology, address);
}

struct packet_set places_own(const struct places *places, enum field field)
{
    return places_where(places, field, may_be_own, (struct inquiry){0});
}

static bool leaves_by(const struct inquiry *inquiry, struct address address)
{
    uint32_t exit = INTERFACE_OTHER;
    return topology_find_exit(inquiry->topology, address, inquiry->way, &exit) &&
           exit == inquiry->interface;
}

struct packet_set places_leaving_by(const struct places *places, struct way way, uint32_t exit)
{
    return places_where(places, FIELD_DST, leaves_by,
                        (struct inquiry){.way = way, .interface = exit});
}

static bool stays(const struct inquiry *inquiry, struct address address)
{
    uint32_t exit = INTERFACE_OTHER;
    return !topology_find_exit(inquiry->topology, address, inquiry->way, &exit);
}

struct packet_set places_staying(const struct places *places, struct way way)
{
    return places_where(places, FIELD_DST, stays, (struct inquiry){.way = way});
}

static bool may_lie_behind(const struct inquiry *inquiry, struct address address)
{
    return leaves_by(inquiry, address) ||
           (address_stays_on_link(address) && !topology_owns(inquiry->topology, address));
}

struct packet_set places_behind(const struct places *places, enum field field, uint32_t interface)
{
    return places_where(places, field, may_lie_behind,
                        (struct inquiry){.way = {WAY_VIA, interface}, .interface = interface});
}

struct packet_set places_of_hosts(const struct places *places, enum field field)
{
    return set_not(set_of_link_networks(places->store, field, false));
}

struct packet_set places_private(const struct places *places, enum field field)
{
    struct packet_set set = set_none(places->store);
    for (size_t i = 0; i < PRIVATE_NETWORK_COUNT; i++)
        set = set_or(set, set_of_network(places->store, field, private_networks[i]));
    return set;
}

struct packet_set places_on_link(const struct places *places)
{
    return set_or(set_of_link_networks(places->store, FIELD_SRC, true),
                  set_of_link_networks(places->store, FIELD_DST, true));
}

static bool way_matters(const struct inquiry *inquiry, struct address address)
{
    uint32_t usual = INTERFACE_OTHER;
    uint32_t exit = INTERFACE_OTHER;
    bool usually_leaves = topology_find_exit(inquiry->topology, address, (struct way){0}, &usual);
    bool leaves = topology_find_exit(inquiry->topology, address, inquiry->way, &exit);
    return leaves != usually_leaves || (leaves && exit != usual);
}

struct packet_set places_open_to(const struct places *places, struct way way)
{
    return places_where(places, FIELD_DST, way_matters, (struct inquiry){.way = way});
}

struct packet_set places_neighbours(const struct places *places, uint32_t interface)
{
    struct packet_set set = set_none(places->store);
    for (size_t i = 0; i < places->list.count; i++) {
        const struct place *place = &places->list.items[i];
        const struct topology_route *route = topology_route_to(&places->topology, place->sample);
        if (route != NULL && route->is_attached && route->interface == interface &&
            !topology_owns(&places->topology, place->sample))
            set = set_or(set, set_and(place->as_src, place->as_dst));
    }

    struct set_scope scope = set_scope_enter(places->store);
    const struct nat_table *nat = places->firewall->nat;
    for (size_t i = 0; i < nat->order[DIRECTION_IN].count && set_is_inhabited(set); i++) {
        const struct nat_entry *entry = nat->order[DIRECTION_IN].items[i];
        const struct topology_route *route =
            topology_route_to(&places->topology, network_first(entry->key));
        if (route != NULL && route->is_attached && route->interface == interface &&
            match_admits(&entry->match, FIELD_INTERFACE, interface))
            set = set_scope_keep(
                scope, set_minus(set, set_of_network(places->store, FIELD_DST, entry->key)));
    }
    return set;
}

static bool interfaces_all_have_routes(const struct places *places, bool must_be_attached)
{
    const struct symbols *symbols = places->firewall->symbols;
    const struct topology *topology = &places->topology;
    for (uint32_t id = 1; id <= symbols->interface_names.count; id++) {
        bool has_one = symbols_is_loopback(symbols, id);
        for (size_t i = 0; i < topology->routes.count && !has_one; i++) {
            const struct topology_route *route = &topology->routes.items[i];
            has_one = route->interface == id && (route->is_attached || !must_be_attached);
        }
        if (!has_one)
            return false;
    }
    return topology->routes.count > 0;
}

bool places_are_whole(const struct places *places)
{
    return interfaces_all_have_routes(places, false) &&
           bits_are_zero(vector_last(&places->topology.routes)->network.mask);
}

bool places_have_every_address(const struct places *places)
{
    return interfaces_all_have_routes(places, true);
}
