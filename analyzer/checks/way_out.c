/* Inside networks that cannot get out: their map rule is of no use, or they have none. */
#include "analyzer/checks/networks.h"
#include "analyzer/checks/replies.h"
#include "analyzer/checks/trial.h"
#include "analyzer/query/phrase.h"
#include "base/text.h"

/* One for a proxy, a port or pings only refines another, and may well go unused. */
static bool entry_is_plain_map(const struct nat_entry *entry)
{
    const struct nat_rule *rule = entry->ir;
    return (rule->kind == NAT_MAP || rule->kind == NAT_MAP_BLOCK) && !rule->is_exception &&
           entry->change.src.kind != NAT_ADDRESS_KEPT && rule->proxy.name.text == NULL &&
           !match_tests_field(&entry->match, FIELD_SRC_PORT) &&
           !match_tests_field(&entry->match, FIELD_DST_PORT) &&
           (match_admits(&entry->match, FIELD_PROTOCOL, PROTO_TCP) ||
            match_admits(&entry->match, FIELD_PROTOCOL, PROTO_UDP));
}

/* The context is the id of an interface. */
static bool gets_out(const void *context, const struct connection_run *run)
{
    uint32_t exit;
    if (!connection_may_work(run))
        return false;
    return !run->exchange.reaches_server ||
           (connection_exit(run, &exit) && exit == *(const uint32_t *)context);
}

/* On another way, the witness would show nothing about this one. */
static bool heads_out(const void *context, const struct connection_run *run)
{
    uint32_t exit;
    return !connection_may_work(run) &&
           (!run->exchange.was_routed ||
            (connection_exit(run, &exit) && exit == *(const uint32_t *)context));
}

/* The route to an inside network that holds the address, or NULL. Jails lie on loopback. */
static const struct topology_route *inside_route(const struct check_context *lint,
                                                 const struct topology_route *route, uint32_t exit)
{
    bool is_inside = route != NULL && route->interface != exit &&
                     !bits_are_zero(route->network.mask) &&
                     !symbols_is_loopback(lint->firewall->symbols, route->interface);
    return is_inside ? route : NULL;
}

/* Its source may be the firewall's, or lie behind any interface for all that is known. */
static bool witness_gets_out(struct check_context *lint, const struct nat_entry *entry)
{
    const struct nat_standing *standing = &lint->contest.standings[entry->id];
    struct fields opener = standing->witness;
    uint32_t exit = opener.number[FIELD_INTERFACE];
    const struct trial trial = {gets_out, .context = &exit};
    const struct topology *topology = &lint->connections.places.topology;
    const struct topology_route *route =
        inside_route(lint, topology_route_to(topology, fields_address(&opener, FIELD_SRC)), exit);
    if (standing->decides != DECIDES_YES)
        return false;
    if (route == NULL && trial_guess(lint, &trial, &opener, (struct way){0}))
        return true;
    opener.direction = DIRECTION_IN;
    for (uint32_t id = 1; id <= lint->firewall->symbols->interface_names.count; id++) {
        opener.number[FIELD_INTERFACE] = id;
        if ((route != NULL ? id == route->interface : !topology_places(topology, id)) &&
            trial_guess(lint, &trial, &opener, (struct way){WAY_VIA, exit}))
            return true;
    }
    return false;
}

/* The firewall does not call out from its address on an inside network, so that clears nothing. */
static struct packet_set own_openers(struct check_context *lint, struct packet_set leaving,
                                     uint32_t exit)
{
    const struct topology *topology = &lint->connections.places.topology;
    for (size_t i = 0; i < topology->routes.count; i++) {
        const struct topology_route *route = inside_route(lint, &topology->routes.items[i], exit);
        if (route != NULL)
            leaving = set_minus(leaving, set_of_network(lint->sets, FIELD_SRC, route->network));
    }
    return connections_among(&lint->connections, leaving, CONNECTIONS_NORMAL);
}

static bool passes_by_protocol(const void *context, const struct scan_result *result)
{
    (void)context;
    return result->verdict == VERDICT_PASS && result->rule != NULL &&
           !match_admits(&result->rule->match, FIELD_PROTOCOL, PROTO_TCP);
}

/* No exchange is known for GRE, ESP and the like, so a rule that names one is believed. */
static bool may_carry_tunnel(struct check_context *lint, struct packet_set leaving)
{
    struct packet_set others = set_minus(leaving, set_or(lint->tcp, lint->udp));
    for (enum family family = FAMILY_INET; family <= FAMILY_INET6; family++)
        others = set_minus(others, set_of_number(lint->sets, FIELD_PROTOCOL, family_icmp(family)));
    struct witness passed;
    return scan_find(lint->scans, set_and(check_anywhere(others), lint->openings),
                     (struct scan_test){.holds = passes_by_protocol}, &passed) != ANSWER_NO;
}

static bool none_gets_out(struct check_context *lint, struct packet_set leaving, uint32_t exit,
                          struct connection_run *run)
{
    const struct way way = {WAY_VIA, exit};
    struct packet_set arriving =
        set_and(check_anywhere(leaving), set_of_direction(lint->sets, DIRECTION_IN));
    struct packet_set routed = places_leaving_by(&lint->connections.places, way, exit);
    struct packet_set outside = set_of_number(lint->sets, FIELD_INTERFACE, exit);
    struct packet_set inside = set_and(set_minus(arriving, outside), routed);
    struct trial shown = {gets_out, heads_out, &exit, .run = run};
    struct trial others = {gets_out, .context = &exit};
    struct packet_set likely =
        connections_among(&lint->connections, set_and(arriving, routed), CONNECTIONS_EXPECTED);
    if (trial_guess_by_opener(lint, &others, set_minus(likely, outside), way) ||
        trial_guess_by_opener(lint, &others, set_and(likely, outside), way))
        return false;
    struct packet_set own = own_openers(lint, leaving, exit);
    if (trial_guess_by_reply(lint, &others, own) ||
        trial_find(lint, &shown, trial_openers(lint, inside), inside) != ANSWER_NO ||
        !shown.has_run || trial_find(lint, &others, own, set_all(lint->sets)) != ANSWER_NO)
        return false;

    /* A packet may leave where it came in, and a rule with `to` sends it where no route would. */
    struct packet_set rest = set_minus(arriving, inside);
    struct witness passed;
    if (!lint->paths.has_routers) {
        rest = set_and(rest, routed);
        if (scan_find(lint->scans, set_and(rest, lint->openings), scan_lacks_verdict(VERDICT_BLOCK),
                      &passed) == ANSWER_NO)
            rest = set_none(lint->sets);
    }
    return trial_find(lint, &others, trial_openers(lint, rest), rest) == ANSWER_NO &&
           !may_carry_tunnel(lint, leaving);
}

/* A portmap rule and the plain one below it stand or fall together. */
static bool twin_is_reported(struct check_context *lint, const struct nat_entry *entry)
{
    for (size_t i = 0; i < entry->id; i++) {
        const struct nat_entry *other = lint->firewall->nat->entries.items[i];
        if (nat_entries_share_address(entry, other) &&
            bits_equal(entry->key.mask, other->key.mask) &&
            text_equal(entry->ir->interfaces[0].text, other->ir->interfaces[0].text) &&
            check_has_named(lint, CHECK_NO_WAY_OUT, other->ir->span))
            return true;
    }
    return false;
}

static void check_map_is_of_use(struct check_context *lint, const struct nat_entry *entry)
{
    if (!entry_is_plain_map(entry) || lint->firewall->rules.count == 0 ||
        witness_gets_out(lint, entry))
        return;
    struct packet_set leaving = nat_entry_packets(entry, set_all(lint->sets));
    uint32_t exit;
    struct connection_run run;
    if (!check_sole_interface(leaving, &exit) || !none_gets_out(lint, leaving, exit, &run) ||
        twin_is_reported(lint, entry))
        return;

    struct span span = entry->ir->span;
    const struct exchange *exchange = &run.exchange;
    bool is_blocked = exchange->ending == ENDING_BLOCKED;
    struct finding *finding = findings_add(
        lint->findings, CHECK_NO_WAY_OUT, span,
        "the hosts that this rule maps cannot get out by %s: none of their connections works%s",
        symbols_interface_name(lint->firewall->symbols, exit),
        is_blocked && exchange_last(exchange)->is_reply ? ", for the replies are blocked" : "");
    finding_tell_connection(finding, &run);
    struct span culprit = exchange_culprit(exchange);
    if (!is_blocked && culprit.source != NULL)
        finding_set_fix(finding, "see that %s lets the replies find their way back",
                        phrase_line(lint->arena, culprit, span));
    else if (!finding_offer_state(finding, &run))
        finding_set_fix(finding, "pass what they may open where it comes in, by their inside "
                                 "addresses and with `keep state`");
    if (check_has_named(lint, CHECK_FILTER_ON_NAT_ADDRESS, span) ||
        connection_lack_of_state_is_told(lint, &run))
        finding->severity = SEVERITY_NOTE;
}

/* Whether the entry hides its hosts from the Internet: by the default route, or by its address. */
static bool entry_faces_internet(struct check_context *lint, const struct nat_entry *entry)
{
    if (!entry_is_plain_map(entry) || match_tests_field(&entry->match, FIELD_DST))
        return false;
    const struct topology_route *route = networks_default_route(lint, entry->family);
    if (route != NULL)
        return match_admits(&entry->match, FIELD_INTERFACE, route->interface);
    const struct address_ranges *outer = &entry->change.src.choices;
    return outer->count > 0 &&
           !address_is_private((struct address){outer->items[0].first, entry->family});
}

/* Any outbound entry shows that the network was thought of, unless it is one for reflection. */
static bool nat_knows_of(struct check_context *lint, const struct topology_route *network)
{
    struct packet_set hosts =
        set_minus(networks_hosts_on(lint, FIELD_SRC, network->network),
                  set_of_number(lint->sets, FIELD_INTERFACE, network->interface));
    struct ternary_mask bound = ternary_mask_of_set(hosts);
    id_vector places = {0};
    overlap_index_find(lint->contest.claims[DIRECTION_OUT], &bound, &places);
    bool knows = false;
    for (size_t i = 0; i < places.count && !knows; i++) {
        const struct nat_entry *entry =
            lint->firewall->nat->order[DIRECTION_OUT].items[places.items[i]];
        knows = !set_is_empty(nat_entry_packets(entry, hosts));
    }
    vector_free(&places);
    return knows;
}

/* The context is the id of an interface. */
static bool leaves_unmapped(const void *context, const struct connection_run *run)
{
    const struct exchange_packet *opener = run->exchange.packets;
    return connection_works(run) && opener->arrival.is_sent &&
           opener->arrival.interface == *(const uint32_t *)context &&
           exchange_packet_nat(opener, DIRECTION_IN) == NULL &&
           exchange_packet_nat(opener, DIRECTION_OUT) == NULL;
}

/* A network that the filter keeps in needs no map. */
static void examine_network(struct check_context *lint, const struct topology_route *network,
                            const struct nat_entry *model)
{
    uint32_t exit;
    if (!check_sole_interface(nat_entry_packets(model, set_all(lint->sets)), &exit) ||
        inside_route(lint, network, exit) == NULL || nat_knows_of(lint, network))
        return;
    const struct topology *topology = &lint->connections.places.topology;
    struct packet_set openers =
        set_and(set_and(networks_hosts_on(lint, FIELD_SRC, network->network),
                        set_of_number(lint->sets, FIELD_INTERFACE, network->interface)),
                set_minus(set_of_direction(lint->sets, DIRECTION_IN),
                          places_private(&lint->connections.places, FIELD_DST)));
    for (size_t i = 0; i < topology->routes.count; i++) {
        struct network near = topology->routes.items[i].network;
        if (!bits_are_zero(near.mask))
            openers = set_minus(openers, set_of_network(lint->sets, FIELD_DST, near));
    }
    struct connection_run run;
    struct trial trial = {leaves_unmapped, .context = &exit, .run = &run};
    if (trial_find(lint, &trial,
                   connections_among(&lint->connections, openers, CONNECTIONS_EXPECTED),
                   set_all(lint->sets)) != ANSWER_YES)
        return;

    const struct symbols *symbols = lint->firewall->symbols;
    const char *text = networks_text(lint, network->network);
    struct finding *finding = findings_add(
        lint->findings, CHECK_NO_WAY_OUT, model->ir->span,
        "no map rule covers %s on %s, so its hosts go out by %s with private addresses, which the "
        "Internet cannot answer",
        text, symbols_interface_name(symbols, network->interface),
        symbols_interface_name(symbols, exit));
    finding_tell_connection(finding, &run);
    finding->witness_fate = arena_format(finding->arena, "leaves by %s, and is not translated",
                                         symbols_interface_name(symbols, exit));
    finding_set_fix(finding,
                    "if they should get out, map %s as this rule does its own; if not, block them",
                    text);
}

static void check_networks_are_mapped(struct check_context *lint)
{
    const struct topology *topology = &lint->connections.places.topology;
    const struct nat_table *table = lint->firewall->nat;
    for (size_t i = 0; i < topology->routes.count; i++) {
        const struct topology_route *network = &topology->routes.items[i];
        struct address own = {network->network.bits, network->network.family};
        if (!network->is_attached || !address_is_private(own))
            continue;
        for (size_t id = 0; id < table->entries.count; id++) {
            const struct nat_entry *entry = table->entries.items[id];
            if (entry->family == own.family && entry_faces_internet(lint, entry)) {
                examine_network(lint, network, entry);
                break;
            }
        }
    }
}

const struct checker no_way_out_checker = {.whole = check_networks_are_mapped,
                                           .of_entry = check_map_is_of_use,
                                           .plays_connections = true,
                                           .heeds_own_findings = true};
