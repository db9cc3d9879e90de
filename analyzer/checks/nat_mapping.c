/* Map rules that take more, or translate less, than their author thinks. */
#include "analyzer/checks/context.h"
#include "analyzer/checks/new_lines.h"

static void check_proxy_too_wide(struct check_context *lint, const struct nat_entry *entry)
{
    const struct nat_proxy *proxy = &entry->ir->proxy;
    if (proxy->name.text == NULL || !proxy->port.present)
        return;
    struct packet_set meant = set_of_number(lint->sets, FIELD_DST_PORT, proxy->port.value);
    struct example stray;
    if (nat_contest_find(&lint->contest, entry, set_minus(lint->openings, meant), &stray) !=
        ANSWER_YES)
        return;

    struct finding *finding =
        findings_add(lint->findings, CHECK_PROXY_TOO_WIDE, entry->ir->span,
                     "this rule sends ports other than %u to the %s proxy: after `from ... to`, "
                     "`proxy port` limits nothing",
                     proxy->port.value, proxy->name.text);
    finding_show_translation(finding, lint->arena, entry, &stray);
    const struct endpoint *to = &entry->ir->to;
    const char *port = arena_format(lint->arena, "port = %u", proxy->port.value);
    struct edit edit = to->port.comparison == PORT_ANY
                           ? edit_insert(clause_place(entry->ir->clauses, NAT_PART_MATCH), port)
                           : edit_replace(to->port.span, port);
    finding_offer(finding, edit_remarked(edit, " after the destination, before the `->`"));
}

const struct checker proxy_too_wide_checker = {.of_entry = check_proxy_too_wide};

/* Saturates, since only which of two counts is the greater matters. */
static uint64_t address_count(struct bits first, struct bits last, enum family family)
{
    if (family == FAMILY_INET)
        return (uint64_t)bits_to_ipv4(last) - bits_to_ipv4(first) + 1;
    uint64_t steps = last.low - first.low;
    return first.high != last.high || steps == UINT64_MAX ? UINT64_MAX : steps + 1;
}

static bool entry_crowds_hosts(const struct nat_entry *entry)
{
    const struct nat_address_change *change = &entry->change.src;
    if (change->kind == NAT_ADDRESS_KEPT || change->kind == NAT_ADDRESS_PREFIX)
        return false;
    uint64_t hosts =
        address_count(network_first(entry->key).bits, network_last(entry->key).bits, entry->family);
    /* Of an IPv4 network, the first and the last address are no hosts. */
    if (entry->family == FAMILY_INET && hosts > 2)
        hosts -= 2;
    for (size_t i = 0; i < change->choices.count; i++) {
        const struct address_range *range = &change->choices.items[i];
        hosts -= LESSER(hosts, address_count(range->first, range->last, entry->family));
    }
    return hosts > (change->kind == NAT_ADDRESS_UNKNOWN ? 1 : 0);
}

/* Whether a later entry picks a port for the example once this one has met a clash. */
static bool clash_is_rescued(struct check_context *lint, const struct nat_entry *entry,
                             const struct example *example)
{
    struct nat_history clash = nat_history_after(entry);
    clash.has_clashes = true;
    const struct nat_entry *next =
        nat_select_example(lint->firewall->nat, example, NULL, clash).entry;
    return next != NULL && next != entry && next->change.src_port.kind == NAT_PORT_CHOSEN;
}

static void check_map_without_portmap(struct check_context *lint, const struct nat_entry *entry)
{
    const struct nat_rule *rule = entry->ir;
    if (rule->kind != NAT_MAP || rule->is_exception || rule->proxy.name.text != NULL ||
        entry->change.src_port.kind != NAT_PORT_KEPT || !entry_crowds_hosts(entry))
        return;
    /* A rule for chosen source ports is there to keep them, as IKE and SIP need. */
    if (!match_admits(&entry->match, FIELD_SRC_PORT, CLIENT_PORT))
        return;
    struct packet_set with_ports = set_and(lint->openings, set_or(lint->tcp, lint->udp));
    struct example example;
    if (nat_contest_find(&lint->contest, entry, with_ports, &example) != ANSWER_YES ||
        clash_is_rescued(lint, entry, &example))
        return;

    bool is_tcp = example.fields.number[FIELD_PROTOCOL] == PROTO_TCP;
    struct finding *finding =
        findings_add(lint->findings, CHECK_MAP_WITHOUT_PORTMAP, rule->span,
                     "hosts share an address here but keep their %s source ports, so of two that "
                     "use the same port to one server, the second is dropped",
                     is_tcp ? "TCP" : "UDP");
    finding_show_translation(finding, lint->arena, entry, &example);
    /* IPFilter stops mapping ports for good once it has counted past 65535. */
    static const char portmap[] = "portmap tcp/udp 1025:65000";
    struct span target = clause_place(rule->clauses, NAT_PART_TARGET);
    if (target.offset != span_end(rule->span).offset) {
        finding_set_fix(finding, "put a copy of it above, with `%s` added", portmap);
        return;
    }
    const char *copy = arena_format(lint->arena, "%.*s %s", (int)rule->span.length,
                                    rule->span.source->text + rule->span.offset, portmap);
    finding_offer(finding, edit_line_above(finding, copy, rule->span));
}

const struct checker map_without_portmap_checker = {.of_entry = check_map_without_portmap};
