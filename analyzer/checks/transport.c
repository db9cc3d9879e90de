/* wrong-transport: a well-known service, opened only for the protocol that it does not use. */
#include "analyzer/checks/context.h"
#include "analyzer/checks/groups.h"
#include "analyzer/query/phrase.h"

struct service {
    uint16_t port;
    uint8_t protocol;
    const char *name;
};

/* Only those that cannot do without that protocol. HTTP/3 uses UDP, but is found through TCP. */
static const struct service services[] = {
    {21, PROTO_TCP, "FTP"},          {22, PROTO_TCP, "ssh"},     {23, PROTO_TCP, "telnet"},
    {25, PROTO_TCP, "SMTP"},         {43, PROTO_TCP, "whois"},   {67, PROTO_UDP, "DHCP"},
    {68, PROTO_UDP, "DHCP"},         {69, PROTO_UDP, "TFTP"},    {80, PROTO_TCP, "HTTP"},
    {110, PROTO_TCP, "POP3"},        {119, PROTO_TCP, "NNTP"},   {123, PROTO_UDP, "NTP"},
    {143, PROTO_TCP, "IMAP"},        {161, PROTO_UDP, "SNMP"},   {162, PROTO_UDP, "SNMP"},
    {179, PROTO_TCP, "BGP"},         {443, PROTO_TCP, "HTTPS"},  {445, PROTO_TCP, "SMB"},
    {465, PROTO_TCP, "SMTP"},        {500, PROTO_UDP, "IKE"},    {546, PROTO_UDP, "DHCPv6"},
    {547, PROTO_UDP, "DHCPv6"},      {587, PROTO_TCP, "SMTP"},   {636, PROTO_TCP, "LDAPS"},
    {873, PROTO_TCP, "rsync"},       {993, PROTO_TCP, "IMAP"},   {995, PROTO_TCP, "POP3"},
    {1723, PROTO_TCP, "PPTP"},       {3306, PROTO_TCP, "MySQL"}, {3389, PROTO_TCP, "RDP"},
    {5432, PROTO_TCP, "PostgreSQL"}, {8080, PROTO_TCP, "HTTP"},  {51820, PROTO_UDP, "WireGuard"},
};

static const struct service *service_missed_by(const struct filter_match *match)
{
    if (match->protocol.kind != PROTOCOL_NUMBER || match->to.port.comparison != PORT_EQUAL)
        return NULL;
    uint8_t written = match->protocol.number;
    if (written != PROTO_TCP && written != PROTO_UDP)
        return NULL;
    for (size_t i = 0; i < COUNT_OF(services); i++) {
        if (services[i].port == match->to.port.low && services[i].protocol != written)
            return &services[i];
    }
    return NULL;
}

static void offer_protocol(struct finding *finding, const struct filter_rule *rule, bool is_tcp)
{
    const char *clause = is_tcp ? "proto tcp" : "proto udp";
    if (rule->item_count > 1 || rule->match.protocol_is_inherited) {
        finding_set_fix(finding, "give port %u a rule of its own with `%s`",
                        rule->match.to.port.low, clause);
        return;
    }
    finding_offer(finding, edit_replace(clause_find_part(rule->clauses, PART_PROTOCOL), clause));
    struct span flags = clause_find_part(rule->clauses, PART_FLAGS);
    if (is_tcp && rule->keep.state)
        finding_extend_offer(finding,
                             edit_insert(clause_place(rule->clauses, PART_FLAGS), "flags S"));
    else if (flags.source != NULL)
        finding_extend_offer(finding, edit_called(edit_remove(flags, "flags"), "its flags"));
}

/* The rule's match, for any protocol and with any flags. */
static struct match match_without_protocol(struct arena *arena, const struct match *match)
{
    struct test *tests = arena_alloc(arena, match->count, sizeof(*tests));
    size_t count = 0;
    for (size_t i = 0; i < match->count; i++) {
        struct match alone = {&match->tests[i], 1};
        if (!match_tests_field(&alone, FIELD_PROTOCOL) &&
            !match_tests_field(&alone, FIELD_TCP_FLAGS))
            tests[count++] = match->tests[i];
    }
    return (struct match){tests, count};
}

/*
 * Whether no connection passes among these packets. It shows one that is blocked. Most such rules
 * pass no packet at all, which takes far smaller sets to prove.
 */
static bool none_passes(struct check_context *lint, struct packet_set way,
                        const struct match *match, struct witness *blocked)
{
    struct scan_test passes = scan_has_verdict(VERDICT_PASS);
    struct packet_set packets = set_and_match(way, match);
    enum answer answer = scan_find(lint->scans, packets, passes, blocked);
    struct packet_set openings = set_minus(set_and(way, lint->openings), lint->loopback);
    if (answer == ANSWER_YES && example_is_in(&blocked->example, openings))
        return false;
    if (answer != ANSWER_NO ||
        example_guess(openings, &match, 1, &blocked->example) != ANSWER_YES) {
        struct packet_set meant = set_and(packets, lint->openings);
        if (!set_is_subset(meant, lint->loopback))
            meant = set_minus(meant, lint->loopback);
        if (scan_find(lint->scans, meant, passes, blocked) != ANSWER_NO ||
            example_pick(meant, &blocked->example) != ANSWER_YES)
            return false;
    }
    blocked->result = scan_of(lint->scans, &blocked->example);
    return true;
}

static void check_wrong_transport(struct check_context *lint, const struct rule *rule)
{
    const struct service *service = service_missed_by(&rule->ir->match);
    if (service == NULL || !check_rule_passes(lint, rule))
        return;
    bool is_tcp = service->protocol == PROTO_TCP;
    struct packet_set way = set_forget_direction_and(list_packets(lint->analysis, rule->list),
                                                     1U << FIELD_PROTOCOL | 1U << FIELD_TCP_FLAGS);
    way = set_and(way, set_and(set_of_direction(lint->sets, rule->ir->direction),
                               is_tcp ? lint->tcp : lint->udp));
    struct match match = match_without_protocol(lint->arena, &rule->match);
    struct witness witness;
    if (!none_passes(lint, way, &match, &witness))
        return;

    struct finding *finding =
        findings_add(lint->findings, CHECK_WRONG_TRANSPORT, rule->span,
                     "port %u is open for %s only, but %s runs over %s", service->port,
                     is_tcp ? "UDP" : "TCP", service->name, is_tcp ? "TCP" : "UDP");
    finding_show_witness(finding, &witness);
    offer_protocol(finding, rule->ir, is_tcp);
}

const struct checker wrong_transport_checker = {.of_rule = check_wrong_transport};
