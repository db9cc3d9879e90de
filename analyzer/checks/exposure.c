/* Inbound traffic that passes although no rule asks for it. */
#include "analyzer/checks/context.h"
#include "analyzer/query/phrase.h"

enum {
    NFS_PORT = 2049,
    /* Stands for the source ports that a test such as `port > 1023` refuses. */
    LOW_PORT = 7,
};

/* Whether the packets are the same whatever this field is, among the openings. */
static bool openings_ignore(struct check_context *lint, struct packet_set packets, enum field field)
{
    return set_is_subset(set_and(set_forget(packets, field), lint->openings), packets);
}

/* The best example reaches a port that nobody would open to all. */
static bool find_intruder(struct check_context *lint, const struct rule *rule,
                          struct packet_set packets, struct witness *found)
{
    struct set_store *sets = lint->sets;
    struct packet_set telling =
        set_or(set_and(lint->tcp, set_of_number(sets, FIELD_DST_PORT, SSH_PORT)),
               set_and(lint->udp, set_of_number(sets, FIELD_DST_PORT, NFS_PORT)));
    return check_find_decided(lint, rule, set_and(packets, telling), found) ||
           check_find_decided(lint, rule, packets, found);
}

/* Whether a rule passes the packet from a port that this one does not match, too. */
static bool port_gains_nothing(struct check_context *lint, const struct rule *rule,
                               const struct witness *intruder)
{
    struct fields fields = intruder->example.fields;
    bool admits_clients = match_admits(&rule->match, FIELD_SRC_PORT, CLIENT_PORT);
    fields.number[FIELD_SRC_PORT] = admits_clients ? LOW_PORT : CLIENT_PORT;
    struct scan_result result = check_try(lint, &intruder->example, &fields).result;
    return result.verdict == VERDICT_PASS && result.rule != NULL;
}

static void check_source_port_only(struct check_context *lint, const struct rule *rule)
{
    if (rule->ir->direction != DIRECTION_IN || !check_rule_passes(lint, rule) ||
        !match_tests_field(&rule->match, FIELD_SRC_PORT) ||
        match_tests_field(&rule->match, FIELD_SRC) ||
        !match_admits(&rule->match, FIELD_DST_PORT, SSH_PORT) ||
        !match_admits(&rule->match, FIELD_DST_PORT, CLIENT_PORT))
        return;
    struct packet_set packets =
        set_and(analysis_rule_packets(lint->analysis, rule), lint->openings);
    if (!openings_ignore(lint, packets, FIELD_DST_PORT) ||
        !openings_ignore(lint, packets, FIELD_SRC) || rule->ir->match.from.host.kind > HOST_NETWORK)
        return;
    packets = set_minus(packets, set_or(lint->loopback, check_to_many(lint)));
    struct witness intruder;
    if (!find_intruder(lint, rule, packets, &intruder) || port_gains_nothing(lint, rule, &intruder))
        return;

    struct finding *finding =
        findings_add(lint->findings, CHECK_SOURCE_PORT_ONLY, rule->ir->span,
                     "anyone can reach any port through this rule, by sending from port %u",
                     intruder.example.fields.number[FIELD_SRC_PORT]);
    finding_show_witness(finding, &intruder);
    finding_set_fix(finding, "for a service here, move the port after `to`; for replies, let "
                             "`keep state` on the outbound rule pass them instead");
}

const struct checker source_port_only_checker = {.of_rule = check_source_port_only};

/* On the interfaces of the --if list, or on any where there is none; but not on loopback. */
static struct packet_set packets_on_real_interfaces(struct check_context *lint)
{
    const struct site *site = lint->firewall->site;
    if (site->interfaces.count == 0)
        return set_not(lint->loopback);
    struct packet_set packets = set_none(lint->sets);
    for (size_t i = 0; i < site->interfaces.count; i++) {
        const char *name = site->interfaces.items[i].interface;
        uint32_t id = symbols_find_interface(lint->firewall->symbols, name);
        if (!interface_is_loopback(name))
            packets = set_or(packets, set_of_number(lint->sets, FIELD_INTERFACE, id));
    }
    return packets;
}

/* Leaves out what the list's broadest rules match, which spares a search through all the rest. */
static struct packet_set packets_past_catch_alls(const struct rule_list *list,
                                                 struct packet_set packets)
{
    size_t skippable_until = 0;
    for (size_t i = 0; i < list->rules.count; i++) {
        const struct rule *rule = list->rules.items[i];
        if (rule->ir->action == ACTION_SKIP)
            skippable_until = GREATER(skippable_until, i + 1 + rule->ir->skip);
        enum verdict verdict = VERDICT_PASS;
        if (i >= skippable_until && rule_gives_verdict(rule, &verdict) && !rule->ir->keep.state &&
            !match_tests_field(&rule->match, FIELD_SRC) &&
            !match_tests_field(&rule->match, FIELD_DST) &&
            !match_tests_field(&rule->match, FIELD_TRANSPORT))
            packets = set_minus_match(packets, &rule->match);
    }
    return packets;
}

/* Without pass rules, a list is a block list, and means the rest to pass. */
static bool has_inbound_pass_rule(const struct check_context *lint)
{
    for (size_t i = 0; i < lint->firewall->rules.count; i++) {
        const struct rule *rule = lint->firewall->rules.items[i];
        if (rule->ir->direction == DIRECTION_IN && check_rule_passes(lint, rule))
            return true;
    }
    return false;
}

static bool report_open_list(struct check_context *lint, enum family family)
{
    const struct rule_list *list = lint->firewall->filter[DIRECTION_IN][family == FAMILY_INET6];
    if (list->rules.count == 0)
        return false;
    struct packet_set packets = set_and(
        set_and(lint->openings, packets_on_real_interfaces(lint)),
        set_and(set_of_direction(lint->sets, DIRECTION_IN), set_of_family(lint->sets, family)));
    struct witness witness;
    if (scan_find(lint->scans, packets_past_catch_alls(list, packets), scan_decided_by(NULL),
                  &witness) != ANSWER_YES)
        return false;

    struct finding *finding = findings_add(
        lint->findings, CHECK_DEFAULT_PASS, list->rules.items[0]->ir->span,
        "some inbound %spackets match no rule, and so pass", family == FAMILY_INET6 ? "IPv6 " : "");
    finding_show_witness(finding, &witness);
    finding_set_fix(finding,
                    "first pass what must get in, such as lo0%s and your own ssh, and only then "
                    "block the rest; or give --default block if the kernel is built to block",
                    family == FAMILY_INET6 ? ", neighbour discovery" : "");
    return true;
}

static void check_default_pass(struct check_context *lint)
{
    if (lint->firewall->default_verdict != VERDICT_PASS || !has_inbound_pass_rule(lint))
        return;
    /* With only ipf6.conf at hand, the rules for IPv4 are in a file that was not read. */
    bool knows_inet = ruleset_has_source(lint->firewall->ruleset, SOURCE_IPF) &&
                      !lint->firewall->site->read_as_ipv6;
    if (!knows_inet || !report_open_list(lint, FAMILY_INET))
        report_open_list(lint, FAMILY_INET6);
}

const struct checker default_pass_checker = {.whole = check_default_pass};
