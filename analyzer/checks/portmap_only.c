/* portmap-only: a network whose TCP and UDP are mapped, and nothing else. */
#include "analyzer/checks/context.h"
#include "analyzer/checks/new_lines.h"
#include "analyzer/query/nat_lanes.h"
#include "analyzer/query/search.h"
#include "base/text.h"
#include "engine/packet/icmp.h"

/* A rule for chosen ports is there for one service, and not to let a network out. */
static bool entry_maps_all_ports(const struct nat_entry *entry)
{
    const struct nat_rule *rule = entry->ir;
    enum nat_ports_kind ports = rule->new_source.ports;
    return rule->kind == NAT_MAP && (ports == NAT_PORTS_RANGE || ports == NAT_PORTS_AUTO) &&
           rule->from.port.comparison == PORT_ANY && rule->to.port.comparison == PORT_ANY;
}

/* Of one rule for TCP and one for UDP, the second is where the plain map belongs. */
static bool entry_has_twin_below(const struct nat_table *table, const struct nat_entry *entry)
{
    if (entry->id + 1 == table->entries.count)
        return false;
    const struct nat_entry *next = table->entries.items[entry->id + 1];
    return entry_maps_all_ports(next) && nat_entries_share_address(entry, next) &&
           bits_equal(entry->key.mask, next->key.mask) &&
           text_equal(entry->ir->interfaces[0].text, next->ir->interfaces[0].text);
}

static struct packet_set pings_of(struct check_context *lint, const struct nat_entry *entry)
{
    struct packet_set hosts =
        set_forget(nat_entry_packets(entry, set_all(lint->sets)), FIELD_PROTOCOL);
    uint32_t echo = entry->family == FAMILY_INET ? QUERY_ECHO : QUERY6_ECHO;
    struct packet_set pings =
        set_and(set_of_number(lint->sets, FIELD_PROTOCOL, family_icmp(entry->family)),
                set_of_number(lint->sets, FIELD_ICMP_TYPE, echo));
    return set_and(hosts, set_and(pings, lint->openings));
}

struct ping_search {
    const struct nat_table *table;
    struct example ping;
    const struct nat_entry *taker;
};

static bool ping_is_unmapped(void *context, const struct example *example)
{
    struct ping_search *search = context;
    search->ping = *example;
    search->taker = nat_select_example(search->table, example, NULL, (struct nat_history){0}).entry;
    return search->taker == NULL;
}

static struct packet_set pings_taken_too(void *context, const struct example *example,
                                         struct packet_set rest)
{
    (void)example;
    const struct ping_search *search = context;
    return set_and_match(rest, &search->taker->untagged);
}

static void check_portmap_only(struct check_context *lint, const struct nat_entry *entry)
{
    struct ping_search search = {.table = lint->firewall->nat};
    if (!entry_maps_all_ports(entry) || entry_has_twin_below(search.table, entry) ||
        search_find(pings_of(lint, entry), (struct question){ping_is_unmapped, pings_taken_too,
                                                             &search, NULL}) != ANSWER_YES)
        return;

    const struct nat_rule *rule = entry->ir;
    struct finding *finding =
        findings_add(lint->findings, CHECK_PORTMAP_ONLY, rule->span,
                     "`portmap` leaves out ping and every protocol without ports, and no other "
                     "rule maps them, so they keep their inside address");
    const char *assumptions = example_assumptions(&search.ping, lint->arena);
    finding_set_witness(finding, example_text(&search.ping, lint->arena),
                        assumptions == NULL
                            ? "not translated"
                            : arena_format(lint->arena, "not translated, %s", assumptions));
    struct span plain = rule->span;
    plain.length = span_end(clause_find_part(rule->clauses, NAT_PART_TARGET)).offset - plain.offset;
    finding_offer(finding, edit_line_below(lint->arena, rule->span,
                                           arena_format(lint->arena, "%.*s", (int)plain.length,
                                                        plain.source->text + plain.offset)));
}

const struct checker portmap_only_checker = {.of_entry = check_portmap_only};
