#include "sim/replay/log_fate.h"

#include "engine/filter/effects.h"
#include "sim/replay/log_state.h"

/* The first scan of a search, against which the others are held. */
struct first_scan {
    bool is_taken;
    struct scan_result result;
};

struct flow entry_flow(const struct ipmon_entry *entry)
{
    const struct fields *fields = &entry->fields;
    uint32_t ports = field_bit(FIELD_SRC_PORT) | field_bit(FIELD_DST_PORT);
    struct flow flow = {
        .protocol = (uint8_t)fields->number[FIELD_PROTOCOL],
        .has_ports = fields_have_ports(fields) && (entry->unresolved & ports) == 0,
    };
    if ((entry->unresolved & field_bit(FIELD_SRC)) == 0)
        flow.src = fields_address(fields, FIELD_SRC);
    if ((entry->unresolved & field_bit(FIELD_DST)) == 0)
        flow.dst = fields_address(fields, FIELD_DST);
    if (flow.has_ports) {
        flow.src_port = (uint16_t)fields->number[FIELD_SRC_PORT];
        flow.dst_port = (uint16_t)fields->number[FIELD_DST_PORT];
    }
    return flow;
}

static bool scan_has_other_verdict(void *context, const struct log_scanner *scanner)
{
    struct first_scan *first = context;
    if (!first->is_taken)
        *first = (struct first_scan){true, scanner->result};
    return scanner->result.verdict != first->result.verdict;
}

static struct packet_fate fate_of_scan(const struct statements *statements,
                                       const struct ipmon_entry *entry,
                                       const struct scan_result *result)
{
    const struct firewall *firewall = statements->firewall;
    struct packet_fate fate = {result->verdict, REASON_DEFAULT,
                               .departure.flow = entry_flow(entry)};
    if (result->rule != NULL) {
        fate.reason = result->state_failed ? REASON_STATE_FAILED : REASON_RULE;
        fate.decider = statements->of_rule[result->rule->id];
    }
    bool is_steered = firewall_steers(firewall, &entry->fields);
    const struct decision decision = {
        result->rule, result->last, .is_unsteered = result->verdict == VERDICT_PASS && !is_steered};
    fate.gets_through = result->verdict == VERDICT_PASS ||
                        (result->verdict == VERDICT_BLOCK && decision_routes(&decision));
    fate.departure.is_sent =
        is_steered &&
        path_route_names_exit(firewall, decision_route(&decision), &fate.departure.interface);
    return fate;
}

struct log_fate log_fate_find(struct log_judge *judge, const struct statements *statements,
                              const struct ipmon_entry *entry)
{
    struct log_scanner *scanner = &judge->scanner;
    log_scan_plainly(scanner, entry);
    uint32_t open = entry->unresolved | (entry->was_translated ? judge->translated_fields : 0);
    if ((entry->hidden.fields & field_bit(FIELD_PROTOCOL)) != 0)
        open |= entry->hidden.fields;
    if (open == 0 && scanner->unknown_met == NULL)
        return (struct log_fate){fate_of_scan(statements, entry, &scanner->result), true};

    const struct partial_packet packet = {entry->fields, .hidden.fields = open};
    struct first_scan first = {0};
    const struct scan_search search = {&packet, .is_wanted = scan_has_other_verdict, &first};
    bool is_settled = log_scan_search(scanner, entry, &search) == SEARCH_EXHAUSTED;
    return (struct log_fate){fate_of_scan(statements, entry, &first.result), is_settled};
}

bool log_fate_may_be_by_state(const struct log_judge *judge, const struct ipmon_entry *entry)
{
    /* The first packet of a flow can have state only from its own way in. */
    bool is_opener = entry_seems_opener(entry);
    if (is_opener && entry->fields.direction == DIRECTION_IN)
        return false;
    struct partial_packet packet = log_judge_packet(judge, entry);
    for (size_t i = 0; i < judge->state_makers.count; i++) {
        const struct rule *rule = judge->state_makers.items[i];
        if (is_opener && rule->ir->direction != DIRECTION_IN)
            continue;
        for (enum kinship kinship = is_opener ? KIN_FORWARDED : 0; kinship < KIN_COUNT; kinship++) {
            if (rule_may_own_state(rule, &packet, entry->is_icmp_error, kinship))
                return true;
        }
    }
    return false;
}
