/*
 * A host without an address asks everyone, and is answered from an address that it did not call. So
 * no state entry fits the answer, and each leg must pass the rules by itself.
 */
#include "analyzer/checks/dhcp.h"

#include "analyzer/checks/new_lines.h"
#include "analyzer/query/phrase.h"

enum side {
    SIDE_SERVER, /* or a relay, on its clients' side */
    SIDE_CLIENT,
    SIDE_RELAY, /* either end of the way between a relay and its server */
    SIDE_NONE,
};

enum leg {
    LEG_QUESTION,
    LEG_ANSWER,
    LEG_COUNT,
};

static const struct version {
    const char *name;
    enum family family;
    uint16_t server_port;
    uint16_t client_port;
    const char *newcomer; /* the source of a first question */
    const char *servers;  /* and its destination */
    const char *leg_names[LEG_COUNT];
} versions[] = {
    {"DHCP", FAMILY_INET, 67, 68, "0.0.0.0/32", "255.255.255.255/32", {"DISCOVER", "OFFER"}},
    {"DHCPv6", FAMILY_INET6, 547, 546, "fe80::/10", "ff02::1:2/128", {"SOLICIT", "ADVERTISE"}},
};

/* What one rule is meant for. */
struct service {
    struct check_context *lint;
    const struct rule *rule;
    const struct version *version;
    enum side side;
    struct packet_set link; /* the packets on its interfaces */
};

/* Whether it admits the port, and none around the two that DHCP has. */
static bool singles_out(const struct match *match, enum field field, const struct version *version,
                        uint16_t port)
{
    return match_admits(match, field, port) &&
           !match_admits(match, field, LESSER(version->server_port, version->client_port) - 1) &&
           !match_admits(match, field, GREATER(version->server_port, version->client_port) + 2);
}

static bool names_leg(const struct match *match, const struct version *version, uint16_t from,
                      uint16_t to)
{
    return singles_out(match, FIELD_DST_PORT, version, to) &&
           match_admits(match, FIELD_SRC_PORT, from);
}

/* Too few addresses for a network of clients. */
static bool host_may_be_relay(const struct host *host)
{
    if (host->kind != HOST_NETWORK)
        return host->kind != HOST_ANY;
    return !bits_are_zero(host->network.bits) &&
           mask_length(host->network.mask) + 2 >= (int)family_width(host->network.family);
}

/* A rule for some other host's address is for renewals or relays that are routed through. */
static bool is_for_this_link(const struct service *service, struct packet_set packets, enum leg leg)
{
    struct check_context *lint = service->lint;
    const struct rule *rule = service->rule;
    const struct version *version = service->version;
    bool admits_relays = match_admits(&rule->match, FIELD_SRC_PORT, version->server_port);
    if (leg == LEG_QUESTION && admits_relays && host_may_be_relay(&rule->ir->match.from.host))
        return false;

    struct packet_set near = check_in_network(lint, FIELD_DST, version->servers);
    if (version->family == FAMILY_INET6)
        near = set_or(near, check_in_network(lint, FIELD_DST, version->newcomer));
    const struct topology *topology = &lint->connections.places.topology;
    bool may_name_server = rule->ir->direction == DIRECTION_IN && !admits_relays;
    for (size_t i = 0; may_name_server && i < topology->own.count; i++)
        near = set_or(near, set_of_addresses(lint->sets, FIELD_DST, topology->own.items[i],
                                             topology->own.items[i]));
    return set_is_inhabited(set_and(set_certainly(set_forget_unknowns(packets, FIELD_SRC)), near));
}

static enum side side_by_ports(const struct rule *rule, const struct version *version,
                               enum leg *leg)
{
    const struct match *match = &rule->match;
    uint16_t server = version->server_port;
    uint16_t client = version->client_port;
    bool is_inbound = rule->ir->direction == DIRECTION_IN;
    *leg = names_leg(match, version, client, server) ? LEG_QUESTION : LEG_ANSWER;
    if (*leg == LEG_QUESTION || names_leg(match, version, server, client))
        return is_inbound == (*leg == LEG_QUESTION) ? SIDE_SERVER : SIDE_CLIENT;
    return names_leg(match, version, server, server) &&
                   singles_out(match, FIELD_SRC_PORT, version, server)
               ? SIDE_RELAY
               : SIDE_NONE;
}

static struct service service_of(struct check_context *lint, const struct rule *rule)
{
    struct service service = {lint, rule, .side = SIDE_NONE};
    if (rule->action != ACTION_PASS || !match_admits(&rule->match, FIELD_PROTOCOL, PROTO_UDP))
        return service;
    for (size_t i = 0; i < COUNT_OF(versions) && service.side == SIDE_NONE; i++) {
        enum leg leg;
        service.version = &versions[i];
        enum side side = side_by_ports(rule, service.version, &leg);
        if (side == SIDE_NONE || !check_rule_passes(lint, rule))
            continue;
        struct packet_set packets = set_and(
            set_minus(analysis_rule_packets(lint->analysis, rule), lint->loopback),
            set_and(set_of_family(lint->sets, versions[i].family), set_ordinary(lint->sets)));
        if (side == SIDE_RELAY ? !set_is_inhabited(packets)
                               : !is_for_this_link(&service, packets, leg))
            continue;
        service.side = side;
        service.link = set_forget_direction_and(
            set_possibly(packets), ((1U << FIELD_COUNT) - 1) & ~(1U << FIELD_INTERFACE));
    }
    return service;
}

bool rule_is_for_dhcp(struct check_context *lint, const struct rule *rule)
{
    return service_of(lint, rule).side != SIDE_NONE;
}

static enum direction leg_direction(const struct service *service, enum leg leg)
{
    if (service->side == SIDE_RELAY)
        return direction_reverse(service->rule->ir->direction);
    return (service->side == SIDE_SERVER) == (leg == LEG_QUESTION) ? DIRECTION_IN : DIRECTION_OUT;
}

static uint16_t leg_port(const struct service *service, enum leg leg, enum field field)
{
    bool is_client =
        service->side != SIDE_RELAY && (leg == LEG_QUESTION) == (field == FIELD_SRC_PORT);
    return is_client ? service->version->client_port : service->version->server_port;
}

/* Every form that the leg may take. An OFFER goes to all, or to the address that it offers. */
static struct packet_set leg_packets(const struct service *service, enum leg leg)
{
    struct check_context *lint = service->lint;
    struct set_store *sets = lint->sets;
    const struct version *version = service->version;
    struct packet_set packets = set_and(set_and(service->link, lint->udp), set_ordinary(sets));
    packets = set_and(packets, set_of_family(sets, version->family));
    packets = set_and(packets, set_of_direction(sets, leg_direction(service, leg)));
    for (enum field port = FIELD_DST_PORT; port <= FIELD_SRC_PORT; port++)
        packets = set_and(packets, set_of_number(sets, port, leg_port(service, leg, port)));
    const uint32_t acquired = TRAIT_STATE | TRAIT_NAT | TRAIT_OOW | TRAIT_BAD_NAT;
    packets = set_and(packets, set_of_bits(sets, FIELD_TRAITS, (struct bit_match){0, acquired}));

    if (service->side != SIDE_RELAY && leg == LEG_QUESTION)
        return set_and(packets, set_and(check_in_network(lint, FIELD_SRC, version->newcomer),
                                        check_in_network(lint, FIELD_DST, version->servers)));
    if (service->side != SIDE_RELAY && version->family == FAMILY_INET6)
        packets = set_and(packets, check_in_network(lint, FIELD_DST, version->newcomer));
    return set_and(packets, places_of_hosts(&lint->connections.places, FIELD_SRC));
}

/* Between a relay and its server, the answer is a mirror after all, and state may pass it. */
static bool leg_is_blocked(const struct service *service, enum leg leg)
{
    if (service->side == SIDE_RELAY && (leg == LEG_QUESTION || service->rule->keeps_state))
        return false;
    struct witness passed;
    return scan_find(service->lint->scans, leg_packets(service, leg),
                     scan_lacks_verdict(VERDICT_BLOCK), &passed) == ANSWER_NO;
}

/* The context is the service's version. */
static bool passes_by_dhcp_port(const void *context, const struct scan_result *result)
{
    const struct version *version = context;
    return result->verdict == VERDICT_PASS && result->rule != NULL &&
           (singles_out(&result->rule->match, FIELD_DST_PORT, version, version->server_port) ||
            singles_out(&result->rule->match, FIELD_DST_PORT, version, version->client_port));
}

/* Many pass both ports in one direction, and need only one of the two sides to work. */
static bool other_side_is_meant(const struct service *service)
{
    struct service other = *service;
    other.side = service->side == SIDE_SERVER ? SIDE_CLIENT : SIDE_SERVER;
    enum direction direction = service->rule->ir->direction;
    enum leg leg = leg_direction(&other, LEG_QUESTION) == direction ? LEG_QUESTION : LEG_ANSWER;
    struct witness passed;
    return service->side != SIDE_RELAY && !leg_is_blocked(&other, LEG_QUESTION) &&
           !leg_is_blocked(&other, LEG_ANSWER) &&
           scan_find(service->lint->scans, leg_packets(&other, leg),
                     (struct scan_test){passes_by_dhcp_port, service->version},
                     &passed) != ANSWER_NO;
}

static bool leg_witness(const struct service *service, enum leg leg, struct witness *witness)
{
    struct check_context *lint = service->lint;
    struct packet_set packets = leg_packets(service, leg);
    struct packet_set typical = set_all(lint->sets);
    if (service->side != SIDE_RELAY && service->version->family == FAMILY_INET)
        typical = check_in_network(lint, FIELD_DST, service->version->servers);
    if (example_pick(set_and(packets, typical), &witness->example) != ANSWER_YES)
        return false;
    witness->result = scan_of(lint->scans, &witness->example);
    return true;
}

/* Where a quick rule gets the packet first. Nowhere, if a new line might upset a `skip`. */
static struct span place_for_rule(const struct service *service, const struct witness *blocked)
{
    const struct firewall *firewall = service->lint->firewall;
    for (size_t i = 0; i < firewall->rules.count; i++) {
        if (firewall->rules.items[i]->action == ACTION_SKIP)
            return (struct span){0};
    }
    scan_path path = {0};
    scan_trace(service->lint->scans, &blocked->example, &path);
    const struct rule *anchor = NULL;
    for (size_t i = 0; i < path.count && anchor == NULL; i++) {
        const struct rule *rule = path.items[i].rule;
        if (path.items[i].depth == 0 && (rule->quick || rule->group != NULL))
            anchor = rule;
    }
    vector_free(&path);
    return (anchor != NULL ? anchor : service->rule)->span;
}

static struct edit leg_edit(const struct service *service, const struct finding *finding,
                            enum leg leg, const struct witness *blocked)
{
    struct check_context *lint = service->lint;
    const struct version *version = service->version;
    bool is_first = service->side != SIDE_RELAY && leg == LEG_QUESTION;
    const char *to =
        version->family == FAMILY_INET6 && service->side != SIDE_RELAY ? version->newcomer : "any";
    uint32_t id;
    const char *on = "";
    if (check_sole_interface(service->link, &id))
        on = arena_format(lint->arena, " on %s",
                          symbols_interface_name(lint->firewall->symbols, id));
    const char *line =
        arena_format(lint->arena, "pass %s quick%s proto udp from %s port = %u to %s port = %u",
                     direction_name(leg_direction(service, leg)), on,
                     is_first ? version->newcomer : "any", leg_port(service, leg, FIELD_SRC_PORT),
                     is_first ? version->servers : to, leg_port(service, leg, FIELD_DST_PORT));
    struct span place = place_for_rule(service, blocked);
    if (place.source == NULL)
        return edit_by_hand(arena_format(lint->arena, "put `%s` at the top", line));
    return edit_line_above(finding, line, place);
}

static struct finding *report_leg(const struct service *service, enum leg leg,
                                  const struct witness *blocked)
{
    struct check_context *lint = service->lint;
    const struct version *version = service->version;
    bool uses_bpf = lint->firewall->site->dialect->dhcp_reads_through_bpf;
    const char *what = "what goes the other way between relay and server";
    const char *why = "";
    if (service->side != SIDE_RELAY) {
        what = arena_format(lint->arena, "the %s's %s", leg == LEG_QUESTION ? "client" : "server",
                            version->leg_names[leg]);
        if (leg == LEG_QUESTION)
            why = version->family == FAMILY_INET
                      ? ", which goes from 0.0.0.0 to 255.255.255.255,"
                      : ", which goes from a link-local address to ff02::1:2,";
        else if (service->rule->keeps_state)
            why = ", which no state entry fits,";
    }
    bool is_spared = uses_bpf && version->family == FAMILY_INET && service->side != SIDE_RELAY;
    struct finding *finding = findings_add(
        lint->findings, CHECK_DHCP_BLOCKED, service->rule->span,
        "this rule is for %s, but %s%s is blocked on the way %s%s", version->name, what, why,
        direction_name(leg_direction(service, leg)),
        is_spared ? "; only a daemon that uses BPF, as those of the BSDs do, gets round that"
                  : ", so no host gets a lease");
    if (uses_bpf)
        finding->severity = SEVERITY_NOTE;
    finding_show_witness(finding, blocked);
    return finding;
}

/* The rules for the two legs, or for several networks, share one finding. */
static bool service_is_new(const struct service *service, struct hashmap *asked)
{
    uint32_t interface = INTERFACE_OTHER;
    if (!check_sole_interface(service->link, &interface))
        interface = INTERFACE_OTHER;
    const uint32_t key[] = {service->version->family, service->side, interface,
                            service->side == SIDE_RELAY ? service->rule->id : 0};
    return hashmap_count_up(asked, key, sizeof(key)) == 1;
}

static void examine(const struct service *service)
{
    struct finding *finding = NULL;
    for (enum leg leg = 0; leg < LEG_COUNT; leg++) {
        struct witness blocked;
        if (!leg_is_blocked(service, leg) || other_side_is_meant(service) ||
            !leg_witness(service, leg, &blocked))
            continue;
        if (finding == NULL) {
            finding = report_leg(service, leg, &blocked);
            finding_offer(finding, leg_edit(service, finding, leg, &blocked));
        } else {
            finding_extend_offer(finding, leg_edit(service, finding, leg, &blocked));
        }
        finding_relate_decider(finding, &blocked.result,
                               leg == LEG_QUESTION ? "blocks the question" : "blocks the answer");
    }
}

static void check_dhcp_blocked(struct check_context *lint)
{
    struct hashmap asked = {0};
    for (size_t i = 0; i < lint->firewall->rules.count; i++) {
        struct set_scope scope = set_scope_enter(lint->sets);
        struct service service = service_of(lint, lint->firewall->rules.items[i]);
        if (service.side != SIDE_NONE && service_is_new(&service, &asked))
            examine(&service);
        set_scope_leave(scope);
    }
    hashmap_free(&asked);
}

const struct checker dhcp_blocked_checker = {.whole = check_dhcp_blocked};
