/* Which packets open a connection, and which of those connections happen. */
#include "analyzer/query/connections.h"
#include "engine/load/tunables.h"
#include "engine/packet/icmp.h"

static struct packet_set set_of_protocol(struct set_store *store, uint8_t protocol)
{
    return set_of_number(store, FIELD_PROTOCOL, protocol);
}

static struct packet_set tcp_with(struct set_store *store, uint32_t flags, uint32_t mask)
{
    return set_and(set_of_protocol(store, PROTO_TCP),
                   set_of_bits(store, FIELD_TCP_FLAGS, (struct bit_match){flags, mask}));
}

/* UDP, and pings or their replies. */
static struct packet_set datagrams(struct set_store *store, bool is_reply)
{
    struct packet_set set = set_of_protocol(store, PROTO_UDP);
    for (enum family family = FAMILY_INET; family <= FAMILY_INET6; family++) {
        const struct icmp_query *echo =
            icmp_query_find(family_icmp(family), family == FAMILY_INET ? QUERY_ECHO : QUERY6_ECHO);
        struct packet_set type =
            set_of_number(store, FIELD_ICMP_TYPE, is_reply ? echo->reply_type : echo->type);
        set = set_or(set, set_and(set_and(set_of_family(store, family), type),
                                  set_of_protocol(store, echo->protocol)));
    }
    return set_and(set, set_of_number(store, FIELD_TRANSPORT, 1));
}

static uint32_t interface_count(const struct connections *connections)
{
    return (uint32_t)connections->paths->firewall->symbols->interface_names.count;
}

/* Each of these gives the packets that pass one step of the narrowing. */
typedef struct packet_set narrowing(const struct connections *connections);

static struct packet_set possible_openers(const struct connections *connections)
{
    struct set_store *store = connections->paths->store;
    struct packet_set openers =
        set_or(tcp_with(store, TCP_SYN, TCP_SYN | TCP_ACK), datagrams(store, false));
    openers =
        set_and(openers, set_of_bits(store, FIELD_TRAITS, (struct bit_match){0, TRAIT_MBCAST}));
    /* One interface without a name stands for all such. */
    openers =
        set_and(openers, set_of_range(store, FIELD_INTERFACE, 0, interface_count(connections)));
    return set_and(openers, set_ordinary(store));
}

static struct packet_set without_traits(const struct connections *connections)
{
    return set_of_number(connections->paths->store, FIELD_TRAITS, 0);
}

static struct packet_set with_bare_headers(const struct connections *connections)
{
    struct set_store *store = connections->paths->store;
    struct packet_set flags =
        set_of_bits(store, FIELD_TCP_FLAGS, (struct bit_match){0, UINT8_MAX & ~TCP_SYN});
    return set_and(flags, set_of_number(store, FIELD_ICMP_CODE, 0));
}

static struct packet_set with_ttl_to_spare(const struct connections *connections)
{
    uint32_t least = connections->paths->firewall->tunables->value[TUNABLE_MIN_TTL];
    return set_of_range(connections->paths->store, FIELD_TTL, GREATER(least, 2), UINT8_MAX);
}

static struct packet_set with_real_ports(const struct connections *connections)
{
    struct set_store *store = connections->paths->store;
    struct packet_set zero =
        set_or(set_of_number(store, FIELD_SRC_PORT, 0), set_of_number(store, FIELD_DST_PORT, 0));
    return set_not(set_and(
        zero, set_or(set_of_protocol(store, PROTO_TCP), set_of_protocol(store, PROTO_UDP))));
}

/* The firewall opens a connection to itself, so one on loopback is outbound. */
static struct packet_set between_hosts(const struct connections *connections)
{
    struct set_store *store = connections->paths->store;
    struct packet_set hosts = set_and(places_of_hosts(&connections->places, FIELD_SRC),
                                      places_of_hosts(&connections->places, FIELD_DST));
    struct packet_set to_itself =
        set_and(set_loopback(store), set_of_direction(store, DIRECTION_OUT));
    struct packet_set local = set_none(store);
    static const char *const loopback_networks[] = {"127.0.0.0/8", "::1/128"};
    for (size_t i = 0; i < COUNT_OF(loopback_networks); i++) {
        struct network network;
        network_parse(loopback_networks[i], &network);
        local = set_or(local, set_and(set_of_network(store, FIELD_SRC, network),
                                      set_of_network(store, FIELD_DST, network)));
    }
    return set_or(set_minus(hosts, set_loopback(store)), set_and(to_itself, set_or(hosts, local)));
}

static struct packet_set on_interface(const struct connections *connections,
                                      enum direction direction, uint32_t id)
{
    struct set_store *store = connections->paths->store;
    return set_and(set_of_direction(store, direction), set_of_number(store, FIELD_INTERFACE, id));
}

static struct packet_set through_the_firewall(const struct connections *connections)
{
    const struct places *places = &connections->places;
    struct packet_set own = places_own(places, FIELD_SRC);
    if (!places_have_every_address(places))
        own = set_all(places->store);
    struct packet_set set = set_loopback(places->store);
    for (uint32_t id = INTERFACE_OTHER; id <= interface_count(connections); id++) {
        struct packet_set opened = set_and(own, places_behind(places, FIELD_DST, id));
        set = set_or(set, set_and(on_interface(connections, DIRECTION_OUT, id), opened));
        set = set_or(set, set_minus(on_interface(connections, DIRECTION_IN, id),
                                    places_neighbours(places, id)));
    }
    return set;
}

static struct packet_set on_real_interfaces(const struct connections *connections)
{
    struct set_store *store = connections->paths->store;
    return places_are_whole(&connections->places)
               ? set_not(set_of_number(store, FIELD_INTERFACE, INTERFACE_OTHER))
               : set_all(store);
}

static struct packet_set from_behind(const struct connections *connections)
{
    struct packet_set set = set_of_direction(connections->paths->store, DIRECTION_OUT);
    for (uint32_t id = INTERFACE_OTHER; id <= interface_count(connections); id++)
        set = set_or(set, set_and(on_interface(connections, DIRECTION_IN, id),
                                  places_behind(&connections->places, FIELD_SRC, id)));
    return set;
}

static const struct narrowing_row {
    enum likelihood likelihood;
    narrowing *narrow;
} narrowings[] = {
    {CONNECTIONS_POSSIBLE, possible_openers},   {CONNECTIONS_NORMAL, without_traits},
    {CONNECTIONS_NORMAL, with_bare_headers},    {CONNECTIONS_NORMAL, with_ttl_to_spare},
    {CONNECTIONS_NORMAL, with_real_ports},      {CONNECTIONS_NORMAL, between_hosts},
    {CONNECTIONS_NORMAL, through_the_firewall}, {CONNECTIONS_EXPECTED, on_real_interfaces},
    {CONNECTIONS_EXPECTED, from_behind},
};

static struct packet_set narrowing_set(const struct connections *connections,
                                       const struct narrowing_row *row)
{
    struct set_store *store = connections->paths->store;
    const void *key[] = {connections, row};
    struct packet_set set;
    if (!set_recall(store, (const void *)key, sizeof(key), &set)) {
        set = row->narrow(connections);
        set_remember(set, (const void *)key, sizeof(key));
    }
    return set;
}

static struct packet_set narrow_to(const struct connections *connections, struct packet_set packets,
                                   enum likelihood likelihood, bool keeps_some)
{
    struct set_scope scope = set_scope_enter(packets.store);
    for (size_t i = 0; i < COUNT_OF(narrowings) && narrowings[i].likelihood <= likelihood; i++) {
        struct packet_set narrowed = set_and(packets, narrowing_set(connections, &narrowings[i]));
        if (!keeps_some || narrowings[i].likelihood == CONNECTIONS_POSSIBLE ||
            !set_is_empty(narrowed))
            packets = narrowed;
    }
    return set_scope_keep(scope, packets);
}

struct packet_set connections_among(const struct connections *connections,
                                    struct packet_set packets, enum likelihood likelihood)
{
    const uintptr_t key[] = {(uintptr_t)connections, (uintptr_t)narrowings, likelihood};
    struct packet_set likely;
    if (!set_recall(packets.store, key, sizeof(key), &likely)) {
        likely = narrow_to(connections, set_all(packets.store), likelihood, false);
        set_remember(likely, key, sizeof(key));
    }
    return set_and(packets, likely);
}

struct packet_set connections_meant_by(const struct connections *connections,
                                       struct packet_set packets, enum likelihood likelihood)
{
    return narrow_to(connections, packets, likelihood, true);
}

struct packet_set connections_with_packets(struct packet_set packets)
{
    const uint32_t kept = 1U << FIELD_FAMILY | 1U << FIELD_PROTOCOL | 1U << FIELD_SRC |
                          1U << FIELD_DST | 1U << FIELD_SRC_PORT | 1U << FIELD_DST_PORT;
    struct set_store *store = packets.store;
    struct set_scope scope = set_scope_enter(store);
    struct packet_set data = tcp_with(store, TCP_PUSH | TCP_ACK, UINT8_MAX);
    struct packet_set sent[] = {
        set_or(set_or(tcp_with(store, TCP_SYN, UINT8_MAX), tcp_with(store, TCP_ACK, UINT8_MAX)),
               set_or(data, datagrams(store, false))),
        set_or(set_or(tcp_with(store, TCP_SYN | TCP_ACK, UINT8_MAX), data), datagrams(store, true)),
    };
    packets = set_possibly_per_packet(set_and(packets, set_ordinary(store)));
    struct packet_set asked = set_and(packets, sent[0]);
    struct packet_set answered =
        set_mirror(set_forget_direction_and(set_and(packets, sent[1]), ~kept));

    /* All that a client sends comes in where its opener did. Of other legs, nothing is known. */
    struct packet_set inbound =
        set_minus(set_of_direction(store, DIRECTION_IN), set_loopback(store));
    struct packet_set entering =
        set_and(inbound,
                set_forget_direction_and(set_and(asked, inbound), ~(kept | 1U << FIELD_INTERFACE)));
    struct packet_set leaving = set_forget_direction_and(set_minus(asked, inbound), ~kept);
    return set_scope_keep(scope, set_or(set_or(entering, leaving), answered));
}

way_vector connections_ways(const struct connections *connections)
{
    const struct places *places = &connections->places;
    way_vector ways = {0};
    vector_push(&ways, (struct way){.kind = WAY_UNSTATED});
    if (!places_have_every_address(places))
        vector_push(&ways, (struct way){.kind = WAY_SELF});
    for (uint32_t id = 1; id <= interface_count(connections); id++) {
        if (!symbols_is_loopback(places->firewall->symbols, id))
            vector_push(&ways, (struct way){WAY_VIA, id});
    }
    if (!places_are_whole(places))
        vector_push(&ways, (struct way){WAY_VIA, INTERFACE_OTHER});
    return ways;
}

struct packet_set connections_on_way(const struct connections *connections, struct packet_set seen,
                                     struct way way)
{
    if (way.kind == WAY_UNSTATED)
        return seen;
    return set_and(set_and(seen, set_of_direction(seen.store, DIRECTION_IN)),
                   places_open_to(&connections->places, way));
}

struct packet_set connections_onward(const struct connections *connections, struct packet_set seen,
                                     struct way way)
{
    seen = connections_on_way(connections, seen, way);
    if (way.kind != WAY_VIA || way.via == INTERFACE_OTHER)
        return seen;
    return set_minus(seen, set_of_number(seen.store, FIELD_INTERFACE, way.via));
}
