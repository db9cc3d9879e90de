/* Rules that pass FTP's commands, where no file can follow in either mode. */
#include "analyzer/checks/networks.h"
#include "analyzer/checks/trial.h"
#include "analyzer/query/phrase.h"
#include "engine/load/proxy_kinds.h"

enum {
    ACTIVE_PORT = 20,
    CONTROL_PORT = 21,
    TELNET_PORT = 23,
    FIRST_DATA_PORT = 1024,
    DATA_PORT = 50000, /* stands for one that is announced */
    /* A rule for one port below this is for some other service. */
    FIRST_UNCLAIMED_PORT = 10001,
};

/* By its port, alone or with its neighbours, and not as one of all the low ones. */
static bool rule_is_for_ftp(const struct rule *rule)
{
    const struct match *match = &rule->match;
    return match_admits(match, FIELD_DST_PORT, CONTROL_PORT) &&
           !match_admits(match, FIELD_DST_PORT, ACTIVE_PORT - 1) &&
           !match_admits(match, FIELD_DST_PORT, TELNET_PORT) &&
           match_admits(match, FIELD_PROTOCOL, PROTO_TCP);
}

static bool is_control(const void *context, const struct connection_run *run)
{
    const struct rule *rule = context;
    return connection_works(run) && connection_opening_rule(run, rule->ir->direction) == rule;
}

static bool is_translated_control(const void *rule, const struct connection_run *run)
{
    return is_control(rule, run) &&
           (exchange_packet_nat(run->exchange.packets, DIRECTION_IN) != NULL ||
            exchange_packet_nat(run->exchange.packets, DIRECTION_OUT) != NULL);
}

static bool entry_is_ftp_proxy(const struct nat_entry *entry)
{
    const char *name = entry == NULL ? NULL : entry->ir->proxy.name.text;
    return name != NULL && proxy_find(name, PROTO_TCP) == PROXY_FTP;
}

/* The proxy makes the state for each data connection, whatever the rules say. */
static bool is_proxied(const void *context, const struct connection_run *run)
{
    (void)context;
    return connection_may_work(run) &&
           (entry_is_ftp_proxy(exchange_packet_nat(run->exchange.packets, DIRECTION_IN)) ||
            entry_is_ftp_proxy(exchange_packet_nat(run->exchange.packets, DIRECTION_OUT)));
}

static bool is_of_other_service(struct port_match port)
{
    return port.comparison == PORT_EQUAL && port.low < FIRST_UNCLAIMED_PORT;
}

/* The context says whether the end that listens has a private address that NAT hides. */
static bool may_carry_data(const void *context, const struct connection_run *run)
{
    const struct nat_entry *rdr = exchange_packet_nat(run->exchange.packets, DIRECTION_IN);
    if (rdr == NULL ? *(const bool *)context : is_of_other_service(rdr->ir->to.port))
        return false;
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        const struct rule *rule = connection_opening_rule(run, direction);
        if (rule != NULL && is_of_other_service(rule->ir->match.to.port))
            return false;
    }
    return connection_may_work(run);
}

static bool may_be_data(struct check_context *lint, struct packet_set packets, bool is_hidden)
{
    struct trial trial = {may_carry_data, .context = &is_hidden, .by_opening_rules = true};
    return trial_find_crossing(lint, &trial, packets) != ANSWER_NO;
}

/* Those of a passive transfer go from the client to a high port, and of an active one back. */
static struct packet_set data_openers(struct check_context *lint, struct packet_set control,
                                      enum direction direction, bool is_active)
{
    struct set_store *sets = lint->sets;
    struct packet_set ends = set_forget_direction_and(
        control, 1U << FIELD_SRC_PORT | 1U << FIELD_DST_PORT | 1U << FIELD_TCP_FLAGS);
    struct packet_set ports = set_of_range(sets, FIELD_SRC_PORT, FIRST_DATA_PORT, UINT16_MAX);
    if (is_active) {
        ends = set_mirror(ends);
        ports = set_or(ports, set_of_number(sets, FIELD_SRC_PORT, ACTIVE_PORT));
        direction = direction_reverse(direction);
    }
    ports = set_and(ports, set_of_range(sets, FIELD_DST_PORT, FIRST_DATA_PORT, UINT16_MAX));
    return set_and(set_and(ends, ports), set_of_direction(sets, direction));
}

static struct fields data_opener(const struct fields *control, bool is_active)
{
    struct fields opener = is_active ? fields_of_reply(control) : *control;
    opener.number[FIELD_TCP_FLAGS] = TCP_SYN;
    opener.number[FIELD_SRC_PORT] = is_active ? ACTIVE_PORT : CLIENT_PORT;
    opener.number[FIELD_DST_PORT] = DATA_PORT;
    return opener;
}

/* Between the two hosts of the rule's witness, on a likely port and then on any. */
static bool witness_can_transfer(struct check_context *lint, const struct rule *rule)
{
    const struct rule_result *result = &lint->analysis->rules[rule->id];
    if (result->decides != DECIDES_YES || result->witness.number[FIELD_PROTOCOL] != PROTO_TCP ||
        lint->firewall->nat->entries.count > 0)
        return false;
    const struct trial trial = {may_carry_data, .context = &(const bool){false}};
    for (int is_active = false; is_active <= true; is_active++) {
        struct fields opener = data_opener(&result->witness, is_active);
        if (trial_guess(lint, &trial, &opener, (struct way){0}))
            return true;
    }
    struct packet_set control = set_of_fields(lint->sets, &result->witness);
    enum direction direction = rule->ir->direction;
    return trial_guess_by_opener(lint, &trial, data_openers(lint, control, direction, false),
                                 (struct way){0}) ||
           trial_guess_by_reply(lint, &trial, data_openers(lint, control, direction, true));
}

static bool server_is_hidden(const struct connection_run *control)
{
    return address_is_private(fields_address(&control->start.seen.fields, FIELD_DST)) &&
           !address_is_private(fields_address(&control->start.example.fields, FIELD_DST));
}

static bool client_is_hidden(const struct connection_run *control)
{
    const struct nat_entry *map = exchange_packet_nat(control->exchange.packets, DIRECTION_OUT);
    return map != NULL && map->change.src.kind != NAT_ADDRESS_KEPT &&
           control->start.seen.fields.direction == DIRECTION_IN;
}

/* The passive transfer that would follow. False where it does not show the fault. */
static bool play_transfer(struct check_context *lint, const struct connection_run *control,
                          struct connection_run *transfer)
{
    struct example example = control->start.example;
    example.fields = data_opener(&example.fields, false);
    struct path_result start = path_start(&lint->paths, &example);
    connection_run(&lint->connections, &start, control->way, transfer);
    return !connection_may_work(transfer) ||
           (server_is_hidden(control) && transfer->start.lane.entry == NULL);
}

static void advise(struct check_context *lint, struct finding *finding, const struct rule *rule,
                   const struct connection_run *control)
{
    const struct fields *opener = &control->start.seen.fields;
    const struct nat_entry *map = exchange_packet_nat(control->exchange.packets, DIRECTION_OUT);
    if (map != NULL)
        finding_set_fix(finding,
                        "put a copy of %s above it, with `proxy port ftp ftp/tcp` in place of any "
                        "portmap",
                        phrase_line(lint->arena, map->ir->span, finding->span));
    else if (server_is_hidden(control))
        finding_set_fix(finding, "redirect the server's passive ports too, and pass them with "
                                 "`keep state`");
    else if (opener->direction == DIRECTION_OUT && fields_family(opener) == FAMILY_INET &&
             rule->ir->match.interfaces[0].text != NULL)
        finding_set_fix(finding,
                        "let the ftp proxy open each transfer: put `map %s 0/0 -> 0/32 proxy port "
                        "ftp ftp/tcp` first in ipnat.conf",
                        rule->ir->match.interfaces[0].text);
    else
        finding_set_fix(finding, "pass the same clients to the server's passive ports, with `keep "
                                 "state`; or give ipnat.conf a rule for the ftp proxy");
}

static void check_ftp_data_blocked(struct check_context *lint, const struct rule *rule)
{
    if (rule->action != ACTION_PASS || !rule_is_for_ftp(rule) || !check_rule_passes(lint, rule) ||
        witness_can_transfer(lint, rule) ||
        check_has_named(lint, CHECK_FTP_DATA_BLOCKED, rule->span))
        return;
    struct packet_set packets = set_and(analysis_rule_packets(lint->analysis, rule),
                                        set_of_number(lint->sets, FIELD_DST_PORT, CONTROL_PORT));
    packets = set_minus(set_and(packets, lint->tcp), lint->loopback);

    struct connection_run control;
    bool has_nat = lint->firewall->nat->entries.count > 0;
    struct trial trial = {has_nat ? is_translated_control : is_control, is_control, rule,
                          .by_opening_rules = true, .run = &control};
    if (trial_find_crossing(lint, &trial, packets) == ANSWER_UNKNOWN || !trial.has_run ||
        (has_nat &&
         trial_find_crossing(lint, &(struct trial){.is_sought = is_proxied}, packets) != ANSWER_NO))
        return;
    enum direction direction = rule->ir->direction;
    struct connection_run transfer;
    if (!play_transfer(lint, &control, &transfer) ||
        may_be_data(lint, data_openers(lint, packets, direction, false),
                    server_is_hidden(&control)) ||
        may_be_data(lint, data_openers(lint, packets, direction, true), client_is_hidden(&control)))
        return;

    struct finding *finding = findings_add(
        lint->findings, CHECK_FTP_DATA_BLOCKED, rule->span,
        "this rule lets FTP log in, but every listing and transfer will hang: neither passive nor "
        "active data connections work, and no ftp proxy opens them%s",
        ruleset_has_source(lint->firewall->ruleset, SOURCE_NAT) ? "" : " (no ipnat.conf was read)");
    const struct rule *other_leg = connection_opening_rule(&control, direction_reverse(direction));
    if (other_leg != NULL && rule_is_for_ftp(other_leg))
        finding_relate(finding, other_leg->span, "passes the commands on the other interface");
    finding_tell_connection(finding, &transfer);
    if (connection_may_work(&transfer))
        finding->witness_fate = "is not redirected, and so misses the server";
    advise(lint, finding, rule, &control);
}

const struct checker ftp_data_blocked_checker = {
    .of_rule = check_ftp_data_blocked, .plays_connections = true, .heeds_own_findings = true};
