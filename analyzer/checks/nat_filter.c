/* Where inbound NAT and the filter disagree about which address a packet has. */
#include "analyzer/checks/mistakes.h"
#include "analyzer/journey_text.h"
#include "analyzer/phrase.h"

enum {
    MOST_BLOCKERS = 4,
};

static bool entry_redirects(const struct nat_entry *entry)
{
    return entry != NULL && entry->direction == DIRECTION_IN &&
           (entry->change.dst.kind != NAT_ADDRESS_KEPT ||
            entry->change.dst_port.kind != NAT_PORT_KEPT);
}

/* "10.0.0.5 port = 22", as a filter rule would have to name where the packet goes. */
static const char *destination_phrase(struct survey *survey, const struct journey *journey)
{
    const struct nat_change *change = &journey->first.nat->change;
    const struct fields *fields = &journey->first.translated;
    if (change->dst.kind != NAT_ADDRESS_FIXED || change->dst_port.kind == NAT_PORT_CHOSEN)
        return "the translated address and port";
    struct address_text address = address_text(fields_address(fields, FIELD_DST));
    const struct port_match *ports = &journey->first.nat->ir->to.port;
    if (change->dst_port.kind == NAT_PORT_FIXED || ports->comparison == PORT_EQUAL) {
        return arena_format(survey->arena, "`to %s port = %u`", address.text,
                            fields->number[FIELD_DST_PORT]);
    }
    return arena_format(survey->arena, "`to %s`%s", address.text,
                        change->dst_port.kind == NAT_PORT_KEPT ? "" : " and the translated ports");
}

/* The openings that the entry gets, by any round-robin turn. */
static struct nat_lane entry_lane(struct survey *survey, const struct nat_entry *entry)
{
    struct nat_lane own = {DIRECTION_IN, entry, .packets = set_none(survey->sets)};
    nat_lane_vector lanes = {0};
    nat_sets_split(survey->journeys.nat, nat_entry_packets(entry, survey->openings), DIRECTION_IN,
                   &lanes);
    for (size_t i = 0; i < lanes.count; i++) {
        if (lanes.items[i].entry == entry || set_has_failed(lanes.items[i].packets))
            own.packets = set_or(own.packets, lanes.items[i].packets);
    }
    vector_free(&lanes);
    return own;
}

static bool witness_gets_through(struct survey *survey, const struct nat_entry *entry)
{
    const struct nat_standing *standing = &survey->contest.standings[entry->id];
    if (standing->decides != DECIDES_YES)
        return false;
    struct fields seen = nat_table_select(survey->firewall->nat, &standing->witness, NULL).after;
    struct example example = example_of_fields(survey->sets, &seen);
    return fate_of(survey->fates, &example).verdict != VERDICT_BLOCK;
}

static void relate_blockers(struct finding *finding, const witness_vector *misses)
{
    for (size_t i = 0; i < LESSER(misses->count, MOST_BLOCKERS); i++) {
        bool is_new = true;
        for (size_t earlier = 0; earlier < i; earlier++)
            is_new = is_new && misses->items[earlier].result.rule != misses->items[i].result.rule;
        if (is_new)
            finding_relate_decider(finding, &misses->items[i].result, "blocks them");
    }
}

static void report_rdr_blocked(struct survey *survey, const struct nat_lane *lane,
                               const witness_vector *misses)
{
    struct example example;
    if (example_pick(lane->packets, &example) != ANSWER_YES)
        return;
    struct journey journey =
        journey_follow_lane(&survey->journeys, &example, lane, set_all(survey->sets));
    struct finding *finding =
        findings_add(survey->findings, CHECK_RDR_BLOCKED, lane->entry->ir->span,
                     "the filter blocks every connection that this rule redirects");
    relate_blockers(finding, misses);
    finding_show_journey(finding, &journey);
    finding_set_fix(finding, "the filter sees the packet after rdr: add a pass rule with %s",
                    destination_phrase(survey, &journey));
}

void check_rdr_blocked(struct survey *survey, const struct nat_entry *entry)
{
    /* A bimap is often there only for its outbound half. */
    if (!entry_redirects(entry) || entry->ir->kind == NAT_BIMAP ||
        survey->firewall->rules.count == 0 || witness_gets_through(survey, entry))
        return;
    struct nat_lane lane = entry_lane(survey, entry);
    struct witness passed;
    witness_vector misses = {0};
    if (fate_find_noting(survey->fates, lane_to_filter(&lane, lane.packets),
                         fate_lacks_verdict(VERDICT_BLOCK), &passed, &misses) == ANSWER_NO)
        report_rdr_blocked(survey, &lane, &misses);
    vector_free(&misses);
}

/* Whether NAT turns some packets into ones that the rule matches, so that it has a use. */
static bool nat_feeds_rule(struct survey *survey, struct packet_set packets)
{
    struct extent extent = extent_of_set(packets);
    id_vector places = {0};
    overlap_index_find(survey->contest.inbound_results, &extent, &places);
    bool feeds = false;
    for (size_t i = 0; i < places.count && !feeds; i++) {
        const struct nat_entry *entry =
            survey->firewall->nat->order[DIRECTION_IN].items[places.items[i]];
        feeds = entry_redirects(entry) &&
                !set_is_empty(nat_entry_packets(entry, nat_preimage(entry, packets)));
    }
    vector_free(&places);
    return feeds;
}

/* Whether every one of these arriving packets has its destination replaced. */
static bool nat_redirects_all(struct survey *survey, struct packet_set packets)
{
    struct set_scope scope = set_scope_enter(survey->sets);
    struct budget budget = budget_new(survey->sets);
    struct example example;
    while (budget_spend(&budget) && example_pick(packets, &example) == ANSWER_YES) {
        struct oracle oracle = example_oracle(&example);
        const struct nat_entry *entry =
            nat_table_select(survey->firewall->nat, &example.fields, &oracle).entry;
        if (!entry_redirects(entry))
            return false;
        packets = set_scope_keep(scope, set_minus_match(packets, &entry->match));
    }
    return set_is_empty(packets);
}

/* The part of `packets` that is like the example in one field. */
static struct packet_set packets_like(struct packet_set packets, const struct example *example,
                                      enum field field)
{
    return set_and(packets, set_of_number(packets.store, field, example->fields.number[field]));
}

/*
 * A rule that also matches untranslated packets may be there for those. It was meant for the
 * redirected ones if they are all that it has on their interface, or at their address and port.
 */
static bool rule_was_meant_for(struct survey *survey, const struct rule *rule,
                               struct packet_set packets, const struct journey *journey)
{
    enum verdict verdict = VERDICT_PASS;
    if (!rule_gives_verdict(rule, &verdict) || journey->verdict == verdict)
        return false;
    const struct example *example = &journey->example;
    packets = packets_like(packets, example, FIELD_INTERFACE);
    if (verdict == VERDICT_PASS && match_tests_field(&rule->match, FIELD_DST_PORT)) {
        struct address address = fields_address(&example->fields, FIELD_DST);
        packets = set_and(packets_like(packets, example, FIELD_PROTOCOL),
                          set_of_addresses(survey->sets, FIELD_DST, address, address));
    }
    return nat_redirects_all(survey, packets);
}

static bool find_redirected(struct survey *survey, const id_vector *places,
                            struct packet_set packets, struct example *found)
{
    for (size_t i = 0; i < places->count; i++) {
        const struct nat_entry *entry =
            survey->firewall->nat->order[DIRECTION_IN].items[places->items[i]];
        if (entry_redirects(entry) &&
            nat_contest_find(&survey->contest, entry, set_certainly(packets), found) == ANSWER_YES)
            return true;
    }
    return false;
}

static void report_stale_address(struct survey *survey, const struct rule *rule,
                                 const struct journey *journey)
{
    struct span nat = journey->first.nat->ir->span;
    struct finding *finding = findings_add(
        survey->findings, CHECK_FILTER_ON_NAT_ADDRESS, rule->ir->span,
        "this rule tests a destination that %s has replaced before the filter sees the packet",
        phrase_line(survey->arena, nat, rule->ir->span));
    finding_relate(finding, nat, "replaces the destination");
    finding_show_journey(finding, journey);
    finding_set_fix(finding, "write %s", destination_phrase(survey, journey));
}

static void examine_destination(struct survey *survey, const struct rule *rule,
                                const id_vector *places)
{
    struct packet_set packets =
        set_and(analysis_rule_packets(survey->analysis, rule), set_ordinary(survey->sets));
    struct example example;
    if (nat_feeds_rule(survey, packets) || !find_redirected(survey, places, packets, &example))
        return;
    struct journey journey = journey_follow(&survey->journeys, &example);
    if (entry_redirects(journey.first.nat) &&
        (nat_redirects_all(survey, packets) || rule_was_meant_for(survey, rule, packets, &journey)))
        report_stale_address(survey, rule, &journey);
}

void check_filter_on_nat_address(struct survey *survey, const struct rule *rule)
{
    if (survey->firewall->nat->order[DIRECTION_IN].count == 0 ||
        rule->ir->direction != DIRECTION_IN || survey->analysis->rules[rule->id].reported)
        return;
    if (!match_tests_field(&rule->match, FIELD_DST) &&
        !match_tests_field(&rule->match, FIELD_DST_PORT))
        return;
    struct extent extent = extent_of_match(&rule->match);
    id_vector places = {0};
    overlap_index_find(survey->contest.claims[DIRECTION_IN], &extent, &places);
    if (places.count > 0)
        examine_destination(survey, rule, &places);
    vector_free(&places);
}
