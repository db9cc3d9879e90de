#include "analyzer/checks/rdr_reflected.h"

#include "analyzer/checks/networks.h"
#include "analyzer/checks/new_lines.h"
#include "analyzer/checks/redirects.h"
#include "analyzer/checks/trial.h"

/* That a server cannot call itself by its outside address is nobody's complaint. */
static bool goes_round(const void *context, const struct connection_run *run)
{
    (void)context;
    const struct fields *seen = &run->start.seen.fields;
    return run->exchange.ending == ENDING_ALTERED && exchange_last(&run->exchange)->goes_round &&
           !bits_equal(seen->src, seen->dst) && run_unknown_target(&run->start) == NULL;
}

static bool may_send_to(const struct nat_entry *entry, struct network network)
{
    const struct nat_address_change *change = &entry->change.dst;
    if (change->kind != NAT_ADDRESS_FIXED)
        return change->kind != NAT_ADDRESS_UNKNOWN;
    return network_contains(network,
                            (struct address){change->choices.items[0].first, entry->family});
}

/* The network on which the answer goes round, or NULL. */
static const struct topology_route *reflection_find(struct check_context *lint,
                                                    const struct nat_entry *entry,
                                                    struct connection_run *run)
{
    const struct topology *topology = &lint->connections.places.topology;
    for (size_t i = 0; nat_entry_redirects(entry) && i < topology->routes.count; i++) {
        const struct topology_route *route = &topology->routes.items[i];
        if (!route->is_attached || route->network.family != entry->family ||
            !match_admits(&entry->match, FIELD_INTERFACE, route->interface) ||
            !may_send_to(entry, route->network))
            continue;
        struct packet_set clients =
            set_and(networks_hosts_on(lint, FIELD_SRC, route->network),
                    set_of_number(lint->sets, FIELD_INTERFACE, route->interface));
        clients = set_and(clients, places_of_hosts(&lint->connections.places, FIELD_DST));
        struct packet_set openers = connections_meant_by(
            &lint->connections, nat_entry_packets(entry, clients), CONNECTIONS_EXPECTED);
        struct trial trial = {goes_round, .entry = entry, .run = run};
        if (trial_find(lint, &trial, openers,
                       set_of_network(lint->sets, FIELD_DST, route->network)) == ANSWER_YES)
            return route;
    }
    return NULL;
}

bool rdr_is_reflected(struct check_context *lint, const struct nat_entry *entry)
{
    struct connection_run run;
    return lint->analysis->enabled[CHECK_RDR_REFLECTED] &&
           reflection_find(lint, entry, &run) != NULL;
}

/* Without the server's port, the map would also take the firewall's own answers to that host. */
static void offer_map(struct check_context *lint, struct finding *finding,
                      const struct topology_route *route, const struct connection_run *run)
{
    const struct nat_entry *entry = run->start.lane.entry;
    const struct fields *seen = &run->start.seen.fields;
    const char *interface = symbols_interface_name(lint->firewall->symbols, route->interface);
    struct address_text own = address_text((struct address){route->network.bits, entry->family});
    bool has_one_port = entry->change.dst_port.kind == NAT_PORT_FIXED ||
                        (entry->change.dst_port.kind != NAT_PORT_CHOSEN &&
                         entry->ir->to.port.comparison == PORT_EQUAL);
    const char *cost = " (the server then sees the firewall as the client)";
    if (entry->change.dst.kind != NAT_ADDRESS_FIXED || !has_one_port) {
        finding_set_fix(finding,
                        "map these clients to %s on %s, for only the server's address and ports%s",
                        own.text, interface, cost);
        return;
    }
    const char *protocol = seen->number[FIELD_PROTOCOL] == PROTO_TCP ? "tcp" : "udp";
    unsigned width = family_width(entry->family);
    const char *map = arena_format(
        lint->arena, "map %s from %s to %s/%u port = %u -> %s/%u portmap %s 1025:65000", interface,
        networks_text(lint, route->network), address_text(fields_address(seen, FIELD_DST)).text,
        width, seen->number[FIELD_DST_PORT], own.text, width,
        entry->protocol.kind == PROTOCOL_NUMBER ? protocol : "tcp/udp");
    struct edit edit = edit_line_above(finding, map, entry->ir->span);
    finding_offer(finding,
                  edit_remarked(edit, arena_format(lint->arena, "%s%s", edit.remark, cost)));
}

static bool default_route_leads_to(const struct check_context *lint,
                                   const struct topology_route *network)
{
    const struct topology_route *route = networks_default_route(lint, network->network.family);
    return route != NULL && route->interface == network->interface;
}

static void check_rdr_reflected(struct check_context *lint, const struct nat_entry *entry)
{
    struct connection_run run;
    const struct topology_route *route = reflection_find(lint, entry, &run);
    if (route == NULL)
        return;
    struct finding *finding = findings_add(
        lint->findings, CHECK_RDR_REFLECTED, entry->ir->span,
        "this rule sends clients on %s to a server on that same network, which answers them "
        "directly: the answer is not translated back, and they drop it",
        networks_text(lint, route->network));
    /* There the rule is for the world at large, and the neighbours may never call. */
    if (default_route_leads_to(lint, route) && !match_tests_field(&entry->match, FIELD_SRC) &&
        !address_is_private(fields_address(&run.start.example.fields, FIELD_SRC)))
        finding->severity = SEVERITY_NOTE;
    finding_tell_connection(finding, &run);
    offer_map(lint, finding, route, &run);
}

const struct checker rdr_reflected_checker = {.of_entry = check_rdr_reflected,
                                              .plays_connections = true};
