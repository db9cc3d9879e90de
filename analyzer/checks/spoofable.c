/* spoofable: a rule that trusts a source on an interface where anyone can claim to be it. */
#include "analyzer/checks/forgery.h"
#include "analyzer/checks/networks.h"
#include "analyzer/checks/new_lines.h"
#include "analyzer/checks/written_rule.h"
#include "engine/load/tunables.h"

enum {
    /* Where it takes more, a pool or a group for each interface is the better way. */
    MOST_GUARDS = 4,
};

static const char guards_in_words[] =
    "above all other rules, block on each interface the sources that lie behind the others";

static const char *interface_name(const struct check_context *lint, uint32_t interface)
{
    return symbols_interface_name(lint->firewall->symbols, interface);
}

static struct address forged_address(const struct forgery *forgery)
{
    return fields_address(&forgery->run.example.fields, FIELD_SRC);
}

/* NULL for an address of the firewall itself. */
static const struct topology_route *forged_route(const struct check_context *lint,
                                                 const struct forgery *forgery)
{
    bool is_local = forgery->kind == FORGED_OWN || forgery->kind == FORGED_LOOPBACK;
    return is_local
               ? NULL
               : topology_route_to(&lint->connections.places.topology, forged_address(forgery));
}

/* The default route's interface comes first, since most forgers are there. */
static bool find_on_any_interface(struct check_context *lint, const struct rule *rule,
                                  struct packet_set among, struct forgery *found)
{
    const struct topology_route *way_out = networks_default_route(lint, FAMILY_INET);
    uint32_t first = way_out != NULL ? way_out->interface : 1;
    uint32_t count = (uint32_t)lint->firewall->symbols->interface_names.count;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t interface = (first - 1 + i) % count + 1;
        if (interface_is_described(lint, interface) &&
            forgery_find(lint, rule, interface, among, found))
            return true;
    }
    return false;
}

static bool find_in_statement(struct check_context *lint, const struct written_rule *statement,
                              struct packet_set among, struct forgery *found)
{
    for (size_t i = 0; i < statement->count; i++) {
        if (check_rule_passes(lint, statement->rules[i]) &&
            find_on_any_interface(lint, statement->rules[i], among, found))
            return true;
    }
    return false;
}

/* Whether binding it to this interface would shut out a source that it passes where it belongs. */
static bool serves_other_interfaces(struct check_context *lint,
                                    const struct written_rule *statement, uint32_t home)
{
    struct packet_set others = set_none(lint->sets);
    for (uint32_t id = 1; id <= lint->firewall->symbols->interface_names.count; id++) {
        if (id != home && interface_is_described(lint, id))
            others = set_or(others, set_and(sources_belonging(lint, id),
                                            set_of_number(lint->sets, FIELD_INTERFACE, id)));
    }
    /* What is left of 10.0.0.0/8 beside the site's own networks is nobody's. */
    struct packet_set unplaced = set_minus(places_private(&lint->connections.places, FIELD_SRC),
                                           networks_stated(lint, FIELD_SRC));
    others = set_minus(others, unplaced);
    for (size_t i = 0; i < statement->count; i++) {
        if (!set_is_empty(
                set_and(analysis_rule_packets(lint->analysis, statement->rules[i]), others)))
            return true;
    }
    return false;
}

static void offer_binding(struct check_context *lint, struct finding *finding,
                          const struct written_rule *statement, const struct forgery *forgery)
{
    const struct rule *rule = forgery->run.scan.rule;
    const struct topology_route *route = forged_route(lint, forgery);
    if (serves_other_interfaces(lint, statement,
                                route != NULL ? route->interface : INTERFACE_OTHER))
        return;
    const char *home = route != NULL ? interface_name(lint, route->interface) : "lo0";
    const char *clause = arena_format(lint->arena, "on %s", home);
    const struct name *written = &rule->ir->match.interfaces[0];
    uint32_t sole;
    if (written->text != NULL && statement->count == 1)
        finding_offer(finding, edit_called(edit_replace(written->span, home),
                                           arena_format(lint->arena, "`%s`", clause)));
    else if (!check_sole_interface(analysis_rule_packets(lint->analysis, rule), &sole))
        finding_offer(finding, edit_insert(clause_place(rule->ir->clauses, PART_OPTION), clause));
}

/* NULL unless it has exactly one, of this family, and that is no default route. */
static const struct network *sole_network(const struct check_context *lint, uint32_t interface,
                                          enum family family)
{
    const struct topology *topology = &lint->connections.places.topology;
    const struct network *sole = NULL;
    for (size_t i = 0; i < topology->routes.count; i++) {
        const struct topology_route *route = &topology->routes.items[i];
        if (route->interface != interface || route->network.family != family)
            continue;
        if (sole != NULL || bits_are_zero(route->network.mask))
            return NULL;
        sole = &route->network;
    }
    return sole;
}

static struct network forged_network(const struct check_context *lint,
                                     const struct forgery *forgery)
{
    struct address address = forged_address(forgery);
    const struct host *written = &forgery->run.scan.rule->ir->match.from.host;
    if (forgery->kind == FORGED_NEIGHBOUR)
        return forged_route(lint, forgery)->network;
    if (forgery->kind == FORGED_DISTANT && written->kind == HOST_NETWORK && !written->negated)
        return written->network;
    bool is_loopback_network = forgery->kind == FORGED_LOOPBACK && address.family == FAMILY_INET;
    return network_from_prefix(address, is_loopback_network ? 8 : family_width(address.family));
}

/* Anti-spoofing lines, to go above all inbound rules. */
struct guards {
    string_vector lines;
    struct packet_set blocked;
    bool blocks_dhcp;
};

/* False where no one line stops the forgery and spares the sources that belong. */
static bool guards_add(struct check_context *lint, struct guards *guards,
                       const struct forgery *forgery)
{
    struct network network = forged_network(lint, forgery);
    struct packet_set sources = set_of_network(lint->sets, FIELD_SRC, network);
    /* A rule for any source takes any forged one, so all but the right ones must go. */
    const struct network *own = sole_network(lint, forgery->interface, FAMILY_INET);
    bool is_negated = own != NULL && network.family == FAMILY_INET &&
                      !match_tests_field(&forgery->run.scan.rule->match, FIELD_SRC);
    if (is_negated) {
        network = *own;
        sources = set_minus(set_of_family(lint->sets, FAMILY_INET),
                            set_of_network(lint->sets, FIELD_SRC, network));
    }
    if (guards->lines.count == MOST_GUARDS ||
        !set_is_empty(set_and(sources, sources_belonging(lint, forgery->interface))))
        return false;
    vector_push_in(lint->arena, &guards->lines,
                   arena_format(lint->arena, "block in quick on %s from %s%s to any",
                                interface_name(lint, forgery->interface), is_negated ? "! " : "",
                                networks_text(lint, network)));
    guards->blocked =
        set_or(guards->blocked,
               set_and(sources, set_of_number(lint->sets, FIELD_INTERFACE, forgery->interface)));
    guards->blocks_dhcp |= is_negated;
    return true;
}

static void offer_guards(struct check_context *lint, struct finding *finding,
                         const struct written_rule *statement, struct forgery forgery)
{
    size_t family = forgery.run.seen.fields.number[FIELD_FAMILY];
    struct guards guards = {.blocked = set_none(lint->sets)};
    do {
        if (!guards_add(lint, &guards, &forgery)) {
            finding_offer(finding, edit_by_hand(guards_in_words));
            return;
        }
    } while (find_in_statement(lint, statement, set_not(guards.blocked), &forgery));

    struct strbuf text = {0};
    struct strbuf quoted = {0};
    for (size_t i = 0; i < guards.lines.count; i++) {
        const char *joint = i == 0 ? "" : i + 1 == guards.lines.count ? " and " : ", ";
        strbuf_format(&text, "%s%s", i == 0 ? "" : "\n", guards.lines.items[i]);
        strbuf_format(&quoted, "%s`%s`", joint, guards.lines.items[i]);
    }
    struct span top = lint->firewall->filter[DIRECTION_IN][family]->rules.items[0]->span;
    struct edit edit = edit_called(edit_line_above(finding, strbuf_finish(&text, lint->arena), top),
                                   strbuf_finish(&quoted, lint->arena));
    if (guards.blocks_dhcp)
        edit.remark =
            arena_format(lint->arena, "%s (pass any DHCP from 0.0.0.0 first)", edit.remark);
    finding_offer(finding, edit);
}

/* The admin may have meant to stop this with `with bad-src`, which only chksrc makes true. */
static void offer_source_check(struct check_context *lint, struct finding *finding,
                               const struct forgery *forgery)
{
    struct fields marked = forgery->run.seen.fields;
    marked.number[FIELD_TRAITS] |= TRAIT_BAD_SRC;
    if (lint->firewall->tunables->value[TUNABLE_CHKSRC] != 0 ||
        fields_family(&marked) != FAMILY_INET)
        return;
    struct scan_result result = check_try(lint, &forgery->run.seen, &marked).result;
    if (result.verdict != VERDICT_BLOCK)
        return;
    finding_relate_decider(finding, &result, "would block it if chksrc were on");
    finding_offer(finding, edit_by_hand("turn on the tunable chksrc, without which no packet is "
                                        "`bad-src`; if it is on, give --set chksrc=1"));
}

static const char *forged_phrase(struct check_context *lint, const struct forgery *forgery)
{
    const struct topology_route *route = forged_route(lint, forgery);
    if (route != NULL)
        return arena_format(lint->arena, "an address from behind %s",
                            interface_name(lint, route->interface));
    return forgery->kind == FORGED_OWN ? "the firewall's own address" : "a loopback address";
}

/* The answer goes to the address that was claimed, unless the rule routes it. */
static const char *gain_phrase(const struct forgery *forgery)
{
    if (forgery->kind == FORGED_LOOPBACK)
        return "that leaves it to the kernel to drop such packets, as most do";
    if (forgery->run.scan.rule->ir->reply_to != NULL)
        return "its packets arrive, and `reply-to` routes the answers";
    if (forgery->run.seen.fields.number[FIELD_PROTOCOL] == PROTO_TCP)
        return "its SYNs arrive, though it sees no answer with which to open a connection";
    return "its packets arrive, though it sees no answer";
}

static void check_spoofable(struct check_context *lint, const struct rule *rule)
{
    struct forgery forgery;
    if (lint->firewall->site->interfaces.count == 0 || rule->ir->direction != DIRECTION_IN ||
        !check_rule_passes(lint, rule) ||
        !find_on_any_interface(lint, rule, set_all(lint->sets), &forgery))
        return;
    struct finding *finding = findings_add(
        lint->findings, CHECK_SPOOFABLE, rule->span,
        "a sender on %s, who is otherwise blocked, gets through this rule by claiming %s: %s",
        interface_name(lint, forgery.interface), forged_phrase(lint, &forgery),
        gain_phrase(&forgery));
    finding_show_arrival(finding, &forgery.run);
    const struct written_rule *statement = statement_holding(lint->analysis, rule);
    offer_source_check(lint, finding, &forgery);
    /* Edits take more searches, and on so large a site they would not be tried or shown. */
    if (lint->firewall->rules.count > lint->firewall->site->limits.value[LIMIT_FIX_RULES]) {
        finding_offer(finding, edit_by_hand("name the rule's interface with `on`"));
        finding_offer(finding, edit_by_hand(guards_in_words));
        return;
    }
    offer_binding(lint, finding, statement, &forgery);
    offer_guards(lint, finding, statement, forgery);
}

const struct checker spoofable_checker = {.of_rule = check_spoofable, .plays_connections = true};
