#include "analyzer/checks/forgery.h"

#include "analyzer/checks/groups.h"
#include "analyzer/checks/networks.h"
#include "base/text.h"
#include "engine/load/tunables.h"

bool interface_is_described(const struct check_context *lint, uint32_t interface)
{
    const struct site *site = lint->firewall->site;
    const char *name = symbols_interface_name(lint->firewall->symbols, interface);
    bool is_named = topology_places(&lint->connections.places.topology, interface);
    for (size_t i = 0; i < site->interfaces.count; i++)
        is_named |= text_equal(site->interfaces.items[i].interface, name);
    return is_named && !interface_is_loopback(name);
}

static struct packet_set own_sources(const struct check_context *lint)
{
    const struct topology *topology = &lint->connections.places.topology;
    struct packet_set own = set_none(lint->sets);
    for (size_t i = 0; i < topology->own.count; i++) {
        struct address address = topology->own.items[i];
        own = set_or(own, set_of_addresses(lint->sets, FIELD_SRC, address, address));
    }
    return own;
}

/* A link-local address lies behind every interface, so it neither belongs nor is forged. */
static struct packet_set other_hosts(const struct check_context *lint)
{
    return set_minus(networks_routable(lint, FIELD_SRC),
                     set_or(own_sources(lint), networks_edges(lint, FIELD_SRC)));
}

/* Two interfaces may share a network or a route, of which the routing table uses only one. */
static bool interface_has_route(const struct topology *topology, uint32_t interface,
                                struct network network)
{
    for (size_t i = 0; i < topology->routes.count; i++) {
        const struct topology_route *route = &topology->routes.items[i];
        if (route->interface == interface && bits_equal(route->network.mask, network.mask) &&
            network_contains(route->network, network_first(network)))
            return true;
    }
    return false;
}

struct packet_set sources_belonging(const struct check_context *lint, uint32_t interface)
{
    const uintptr_t key[] = {(uintptr_t)lint, (uintptr_t) "sources_belonging", interface};
    struct packet_set sources;
    if (set_recall(lint->sets, key, sizeof(key), &sources))
        return sources;
    const struct places *places = &lint->connections.places;
    sources = places_behind(places, FIELD_SRC, interface);
    for (size_t i = 0; i < places->list.count; i++) {
        const struct place *place = &places->list.items[i];
        const struct topology_route *route = topology_route_to(&places->topology, place->sample);
        if (route != NULL && interface_has_route(&places->topology, interface, route->network))
            sources = set_or(sources, place->as_src);
    }
    sources = set_and(sources, other_hosts(lint));
    set_remember(sources, key, sizeof(key));
    return sources;
}

static struct packet_set sources_of_kind(const struct check_context *lint, enum forged_source kind)
{
    if (kind == FORGED_OWN)
        return set_and(own_sources(lint), networks_routable(lint, FIELD_SRC));
    if (kind == FORGED_LOOPBACK)
        return set_or(check_in_network(lint, FIELD_SRC, "127.0.0.0/8"),
                      check_in_network(lint, FIELD_SRC, "::1/128"));
    struct packet_set stated = networks_stated(lint, FIELD_SRC);
    if (kind == FORGED_NEIGHBOUR)
        return set_and(other_hosts(lint), stated);
    /* A private network that nothing places more likely lacks its --route than lies outside. */
    return set_minus(other_hosts(lint),
                     set_or(stated, places_private(&lint->connections.places, FIELD_SRC)));
}

/* None of a family in which no source is known to belong there: that proves nothing. */
static struct packet_set forged_packets(const struct check_context *lint, uint32_t interface,
                                        enum forged_source kind)
{
    struct set_store *sets = lint->sets;
    const uintptr_t key[] = {(uintptr_t)lint, (uintptr_t) "forged_packets", interface, kind};
    struct packet_set forged;
    if (set_recall(sets, key, sizeof(key), &forged))
        return forged;
    struct packet_set belonging = sources_belonging(lint, interface);
    forged = set_and(
        set_minus(sources_of_kind(lint, kind), belonging),
        set_and(set_forget(belonging, FIELD_SRC), set_of_number(sets, FIELD_INTERFACE, interface)));
    set_remember(forged, key, sizeof(key));
    return forged;
}

static struct packet_set marked_bad(struct set_store *sets, bool is_marked)
{
    return set_of_bits(sets, FIELD_TRAITS,
                       (struct bit_match){is_marked ? TRAIT_BAD_SRC : 0, TRAIT_BAD_SRC});
}

/* With chksrc the kernel marks a forged IPv4 source, and leaves it to the rules to block it. */
static struct packet_set forged_openers(const struct check_context *lint)
{
    struct packet_set openers = set_minus(arrival_openers(lint), arrival_turning_back(lint));
    if (lint->firewall->tunables->value[TUNABLE_CHKSRC] == 0)
        return openers;
    struct packet_set inet = set_of_family(lint->sets, FAMILY_INET);
    struct packet_set marked =
        set_and(set_forget_traits(openers, TRAIT_BAD_SRC), marked_bad(lint->sets, true));
    return set_or(set_and(marked, inet), set_minus(openers, inet));
}

/* The same packets from any source, under any value of the unknowns. */
static struct packet_set from_anyone(struct packet_set packets)
{
    return set_forget_traits(set_forget(set_possibly(packets), FIELD_SRC), TRAIT_BAD_SRC);
}

struct gain_search {
    struct scans *scans;
    const struct rule *rule;
    struct packet_set honest;
    struct example *forged;
    enum answer honest_gets_in;
    struct witness honest_twin;
};

static enum answer pick_let_in(void *context, struct packet_set rest, struct example *example)
{
    const struct gain_search *search = context;
    struct witness witness = {0};
    enum answer answer =
        scan_find_certain(search->scans, rest, scan_decided_by(search->rule), &witness);
    *example = witness.example;
    return answer;
}

static bool forging_gains(void *context, const struct example *example)
{
    struct gain_search *search = context;
    struct packet_set twins =
        set_and(from_anyone(set_of_fields(search->honest.store, &example->fields)), search->honest);
    *search->forged = *example;
    search->honest_gets_in =
        scan_find(search->scans, twins, scan_lacks_verdict(VERDICT_BLOCK), &search->honest_twin);
    return search->honest_gets_in == ANSWER_NO;
}

/* Whatever one honest source can send needs no forging. */
static struct packet_set gains_nothing_alike(void *context, const struct example *example,
                                             struct packet_set rest)
{
    (void)example;
    const struct gain_search *search = context;
    if (search->honest_gets_in != ANSWER_YES)
        return set_failed(rest.store);
    const struct example *twin = &search->honest_twin.example;
    struct address source = fields_address(&twin->fields, FIELD_SRC);
    struct packet_set twins = set_and(set_and(from_anyone(rest), search->honest),
                                      set_of_addresses(rest.store, FIELD_SRC, source, source));
    return from_anyone(scan_shared(search->scans, twins, twin, scan_lacks_verdict(VERDICT_BLOCK)));
}

static enum answer pick_gainful(void *context, struct packet_set rest, struct example *example)
{
    struct gain_search *search = context;
    search->forged = example;
    return search_find_picking(rest, pick_let_in,
                               (struct question){forging_gains, gains_nothing_alike, search, NULL});
}

static bool forgery_find_among(struct check_context *lint, const struct rule *rule,
                               struct packet_set seen, struct forgery *found)
{
    if (!set_is_inhabited(seen))
        return false;
    struct gain_search search = {lint->scans, rule,
                                 .honest = set_and(sources_belonging(lint, found->interface),
                                                   marked_bad(lint->sets, false))};
    struct arrival_question question = {forged_openers(lint), seen, .pick = pick_gainful,
                                        .context = &search};
    return arrival_find(lint, &question, &found->run);
}

bool forgery_find(struct check_context *lint, const struct rule *rule, uint32_t interface,
                  struct packet_set among, struct forgery *found)
{
    if (!match_admits(&rule->match, FIELD_INTERFACE, interface))
        return false;
    struct packet_set packets = rule_packets(lint->analysis, rule);
    /* A rule that expects a source on this very interface knows better than a default route. */
    bool is_bound = set_is_subset(packets, set_of_number(lint->sets, FIELD_INTERFACE, interface));
    enum forged_source last = is_bound ? FORGED_LOOPBACK : FORGED_DISTANT;
    packets = set_and(packets, among);
    found->interface = interface;
    for (found->kind = 0; found->kind <= last; found->kind++) {
        struct packet_set seen = set_and(packets, forged_packets(lint, interface, found->kind));
        if (!forgery_find_among(lint, rule, seen, found))
            continue;
        /* A datagram needs no answer, so it shows more. */
        struct forgery datagram = *found;
        if (found->run.seen.fields.number[FIELD_PROTOCOL] != PROTO_UDP &&
            forgery_find_among(lint, rule, set_and(seen, lint->udp), &datagram))
            *found = datagram;
        return true;
    }
    return false;
}
