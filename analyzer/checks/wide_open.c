/* wide-open: a rule that opens every port to anyone, or IPv6 left open beside a closed IPv4. */
#include "analyzer/checks/groups.h"
#include "analyzer/checks/new_lines.h"
#include "analyzer/checks/strangers.h"
#include "analyzer/query/phrase.h"
#include "base/text.h"
#include "ir/dialect/filter.h"

/* The default, or a rule for all senders and all ports. */
static bool is_general(const struct rule *rule)
{
    return rule == NULL || (!match_tests_field(&rule->match, FIELD_SRC) &&
                            !match_tests_field(&rule->match, FIELD_SRC_PORT) &&
                            !match_tests_field(&rule->match, FIELD_DST_PORT));
}

static bool has_general_verdict(const void *verdict, const struct scan_result *result)
{
    return result->verdict == *(const enum verdict *)verdict && !result->state_failed &&
           is_general(result->rule);
}

static bool find_general(struct check_context *lint, struct packet_set packets, uint32_t port,
                         enum verdict verdict, struct witness *found)
{
    return scan_find(lint->scans, set_and(packets, set_of_number(lint->sets, FIELD_DST_PORT, port)),
                     (struct scan_test){has_general_verdict, &verdict}, found) == ANSWER_YES;
}

static bool may_be_closed(const struct firewall *firewall)
{
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        if (rule->action == ACTION_BLOCK && rule->ir->direction == DIRECTION_IN && is_general(rule))
            return true;
    }
    return firewall->default_verdict == VERDICT_BLOCK;
}

/* The new lines have no `quick` and come first, so every rule that passes IPv6 still does. */
static void offer_default_block(struct check_context *lint, struct finding *finding,
                                const struct rule *closer)
{
    struct arena *arena = lint->arena;
    const char *interface = closer->ir->match.interfaces[0].text;
    const char *on = interface != NULL ? arena_format(arena, " on %s", interface) : "";
    const char *block = arena_format(arena, "block in%s from ::/0 to any", on);
    const char *icmp = arena_format(arena, "pass in%s proto ipv6-icmp from ::/0 to any", on);
    const char *loopback = "pass in on lo0 from ::/0 to any";
    struct span top = lint->firewall->filter[DIRECTION_IN][1]->rules.items[0]->span;
    struct edit edit = edit_line_above(
        finding,
        interface != NULL ? arena_format(arena, "%s\n%s", block, icmp)
                          : arena_format(arena, "%s\n%s\n%s", block, icmp, loopback),
        top);
    edit.object = interface != NULL
                      ? arena_format(arena, "`%s` and `%s`", block, icmp)
                      : arena_format(arena, "`%s`, `%s` and `%s`", block, icmp, loopback);
    finding_offer(finding, edit);
}

/* What default-pass has said of IPv6 is the lesser half of this finding. */
static void tell_for_default_pass(struct findings *findings, const struct finding *teller)
{
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        if (finding->check == CHECK_DEFAULT_PASS && finding->witness != NULL &&
            text_starts_with(finding->witness, "in6 "))
            finding->told_by = teller;
    }
}

static void report(struct check_context *lint, const struct rule *closer,
                   const struct witness *open)
{
    const struct rule *opener = open->result.rule;
    bool has_own_list = lint->firewall->site->dialect->filter->list_for_each_family;
    struct finding *finding = NULL;
    if (opener != NULL) {
        finding = findings_add(lint->findings, CHECK_WIDE_OPEN, opener->span,
                               "this rule leaves IPv6 open to anyone, where IPv4 is closed");
        if (closer != NULL)
            finding_relate(finding, closer->span, "closes IPv4");
        finding_set_fix(finding, "pass only the services that IPv4 has, and ipv6-icmp");
    } else {
        bool lacks_file = has_own_list && !ruleset_has_source(lint->firewall->ruleset, SOURCE_IPF6);
        finding = findings_add(lint->findings, CHECK_WIDE_OPEN, closer->span,
                               "this rule closes only IPv4, and %sIPv6 is open to anyone",
                               lacks_file ? "with no ipf6.conf, " : "");
        if (has_own_list)
            finding_set_fix(finding,
                            "close IPv6 in ipf6.conf%s, or give --family inet if the host "
                            "has no IPv6",
                            lacks_file ? " and name that file too" : "");
        else
            offer_default_block(lint, finding, closer);
        tell_for_default_pass(lint->findings, finding);
    }
    finding_show_witness(finding, open);
}

static bool check_interface(struct check_context *lint, struct packet_set calls)
{
    struct packet_set inet = set_and(calls, set_of_family(lint->sets, FAMILY_INET));
    struct packet_set inet6 =
        set_and(calls, set_and(check_in_network(lint, FIELD_SRC, "2000::/3"),
                               check_in_network(lint, FIELD_DST, "2000::/3")));
    struct witness open;
    struct witness closed;
    struct witness other;
    if (!find_general(lint, inet6, UNNAMED_PORT, VERDICT_PASS, &open) ||
        !find_general(lint, inet, UNNAMED_PORT, VERDICT_BLOCK, &closed) ||
        find_general(lint, inet, UNNAMED_PORT, VERDICT_PASS, &other))
        return false;
    if (find_general(lint, inet6, SSH_PORT, VERDICT_PASS, &other) &&
        other.result.rule == open.result.rule)
        open = other;
    report(lint, closed.result.rule, &open);
    return true;
}

static void check_ipv6_beside_ipv4(struct check_context *lint)
{
    const struct firewall *firewall = lint->firewall;
    /* With only ipf6.conf at hand, the rules for IPv4 are in a file that was not read. */
    if (!ruleset_has_source(firewall->ruleset, SOURCE_IPF) || firewall->site->read_as_ipv6 ||
        !may_be_closed(firewall))
        return;
    struct packet_set calls =
        set_and(set_minus(lint->openings, lint->loopback),
                set_and(lint->tcp, set_of_direction(lint->sets, DIRECTION_IN)));
    /* The named interfaces come first, as they make the better example. */
    uint32_t named = (uint32_t)firewall->symbols->interface_names.count;
    for (uint32_t i = 1; i <= named + 1; i++) {
        uint32_t id = i <= named ? i : INTERFACE_OTHER;
        struct set_scope scope = set_scope_enter(lint->sets);
        bool is_reported =
            check_interface(lint, set_and(calls, set_of_number(lint->sets, FIELD_INTERFACE, id)));
        set_scope_leave(scope);
        if (is_reported)
            return;
    }
}

static bool passes_variant(struct check_context *lint, const struct path_result *run,
                           enum field field, uint32_t value)
{
    struct fields fields = run->seen.fields;
    fields.number[field] = value;
    if (fields.number[FIELD_PROTOCOL] != PROTO_TCP)
        fields.number[FIELD_TCP_FLAGS] = 0;
    return check_try(lint, &run->seen, &fields).result.verdict == VERDICT_PASS;
}

/* Otherwise the one that is closed may be the outside, and the rule be meant for the rest. */
static bool is_open_on_every_interface(struct check_context *lint, const struct path_result *run)
{
    const struct symbols *symbols = lint->firewall->symbols;
    for (uint32_t id = INTERFACE_OTHER; id <= symbols->interface_names.count; id++) {
        if (!symbols_is_loopback(symbols, id) && !passes_variant(lint, run, FIELD_INTERFACE, id))
            return false;
    }
    return true;
}

/* To trust an inside interface is ordinary, so the rule must be known to apply outside. */
static bool find_every_port_open(struct check_context *lint, const struct rule *rule,
                                 struct path_result *run)
{
    struct packet_set interfaces = interfaces_outside(lint);
    bool knows_outside = set_is_inhabited(interfaces);
    struct packet_set unnamed = set_of_number(lint->sets, FIELD_INTERFACE, INTERFACE_OTHER);
    if (!knows_outside && set_is_empty(set_and(rule_packets(lint->analysis, rule), unnamed)))
        return false;
    struct packet_set among = set_and(knows_outside ? interfaces : interfaces_exposed(lint),
                                      set_of_number(lint->sets, FIELD_DST_PORT, UNNAMED_PORT));
    return strangers_find_by_rule(lint, rule, among, run) && run_reaches_every_port(lint, run) &&
           (knows_outside || is_open_on_every_interface(lint, run));
}

static void report_every_port_open(struct check_context *lint, const struct rule *rule,
                                   const struct path_result *run)
{
    const char *transport = "";
    if (!passes_variant(lint, run, FIELD_PROTOCOL, PROTO_UDP))
        transport = "TCP ";
    else if (run->seen.fields.number[FIELD_PROTOCOL] == PROTO_UDP)
        transport = "UDP ";
    struct finding *finding =
        findings_add(lint->findings, CHECK_WIDE_OPEN, rule->span,
                     "this rule lets %s reach every %sport that no other rule closes",
                     strangers_phrase(lint, run), transport);
    finding_show_arrival(finding, run);
    finding_set_fix(finding, "pass only the services that are needed, and block the rest");
}

static void check_wide_open(struct check_context *lint)
{
    check_ipv6_beside_ipv4(lint);
    const statement_vector *statements = &lint->analysis->statements;
    for (size_t i = 0; i < statements->count; i++) {
        bool is_open = false;
        for (size_t j = 0; j < statements->items[i].count && !is_open; j++) {
            const struct rule *rule = statements->items[i].rules[j];
            if (!rule_may_admit_strangers(lint, rule) ||
                !match_admits(&rule->match, FIELD_DST_PORT, UNNAMED_PORT))
                continue;
            struct set_scope scope = set_scope_enter(lint->sets);
            struct path_result run;
            is_open = find_every_port_open(lint, rule, &run);
            if (is_open && !check_has_named(lint, CHECK_WIDE_OPEN, rule->span))
                report_every_port_open(lint, rule, &run);
            set_scope_leave(scope);
        }
    }
}

const struct checker wide_open_checker = {.whole = check_wide_open, .plays_connections = true};
