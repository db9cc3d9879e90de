/* Filter rules that name the outside of a translation, where the filter sees the inside. */
#include "analyzer/checks/context.h"
#include "analyzer/checks/redirects.h"
#include "analyzer/query/phrase.h"
#include "analyzer/query/run_text.h"
#include "analyzer/query/search.h"

/* Whether NAT turns some packets into ones that the rule matches, so that it has a use. */
static bool nat_feeds_rule(struct check_context *lint, struct packet_set packets)
{
    struct ternary_mask bound = ternary_mask_of_set(packets);
    id_vector places = {0};
    overlap_index_find(lint->contest.inbound_results, &bound, &places);
    bool feeds = false;
    for (size_t i = 0; i < places.count && !feeds; i++) {
        const struct nat_entry *entry =
            lint->firewall->nat->order[DIRECTION_IN].items[places.items[i]];
        feeds = nat_entry_redirects(entry) &&
                !set_is_empty(nat_entry_packets(entry, nat_preimage(entry, packets)));
    }
    vector_free(&places);
    return feeds;
}

struct redirection {
    const struct nat_table *table;
    const struct nat_entry *entry; /* of the latest example */
};

static bool keeps_its_destination(void *context, const struct example *example)
{
    struct redirection *redirection = context;
    redirection->entry =
        nat_select_example(redirection->table, example, NULL, (struct nat_history){0}).entry;
    return !nat_entry_redirects(redirection->entry);
}

static struct packet_set redirected_too(void *context, const struct example *example,
                                        struct packet_set rest)
{
    (void)example;
    return set_and_match(rest, &((struct redirection *)context)->entry->match);
}

/* Whether every one of these arriving packets has its destination replaced. */
static bool nat_redirects_all(struct check_context *lint, struct packet_set packets)
{
    struct redirection redirection = {.table = lint->firewall->nat};
    return search_find(packets, (struct question){keeps_its_destination, redirected_too,
                                                  &redirection, NULL}) == ANSWER_NO;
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
static bool rule_was_meant_for(struct check_context *lint, const struct rule *rule,
                               struct packet_set packets, const struct path_result *run)
{
    enum verdict verdict = VERDICT_PASS;
    if (!rule_gives_verdict(rule, &verdict) || run->verdict == verdict)
        return false;
    const struct example *example = &run->example;
    packets = packets_like(packets, example, FIELD_INTERFACE);
    bool is_known = set_equal(packets, set_forget_unknowns(packets, FIELD_DST));
    if (verdict == VERDICT_PASS && is_known && match_tests_field(&rule->match, FIELD_DST_PORT)) {
        struct address address = fields_address(&example->fields, FIELD_DST);
        packets = set_and(packets_like(packets, example, FIELD_PROTOCOL),
                          set_of_addresses(lint->sets, FIELD_DST, address, address));
        packets = set_and(packets, example->unknowns);
    }
    return nat_redirects_all(lint, packets);
}

static bool find_redirected(struct check_context *lint, const id_vector *places,
                            struct packet_set packets, struct example *found)
{
    for (size_t i = 0; i < places->count; i++) {
        const struct nat_entry *entry =
            lint->firewall->nat->order[DIRECTION_IN].items[places->items[i]];
        if (nat_entry_redirects(entry) &&
            nat_contest_find(&lint->contest, entry, packets, found) == ANSWER_YES)
            return true;
    }
    return false;
}

static void report_stale_address(struct check_context *lint, const struct rule *rule,
                                 const struct path_result *run, const char *part)
{
    struct span nat = run->lane.entry->ir->span;
    struct finding *finding =
        findings_add(lint->findings, CHECK_FILTER_ON_NAT_ADDRESS, rule->ir->span,
                     "this rule tests a %s that %s has replaced before the filter sees the packet",
                     part, phrase_line(lint->arena, nat, rule->ir->span));
    finding_relate(finding, nat, "replaces the %s", part);
    finding_show_run(finding, run);
    finding_set_fix(finding, "write %s", destination_phrase(lint, run));
}

static void examine_destination(struct check_context *lint, const struct rule *rule,
                                const id_vector *places)
{
    struct packet_set packets =
        set_and(analysis_rule_packets(lint->analysis, rule), set_ordinary(lint->sets));
    struct example example;
    if (!find_redirected(lint, places, packets, &example))
        return;
    struct path_result run = path_run(&lint->paths, &example, (struct forwarding_route){0});
    const struct nat_entry *entry = run.lane.entry;
    /* A name that stands left of an rdr's arrow is taken not to be a target too. */
    if (!nat_entry_redirects(entry) ||
        nat_feeds_rule(lint, entry->key_is_known ? packets : set_certainly(packets)))
        return;
    if (nat_redirects_all(lint, packets) || rule_was_meant_for(lint, rule, packets, &run))
        report_stale_address(lint, rule, &run, "destination");
}

static void check_filter_on_nat_address(struct check_context *lint, const struct rule *rule)
{
    if (lint->firewall->nat->order[DIRECTION_IN].count == 0 ||
        rule->ir->direction != DIRECTION_IN || lint->analysis->rules[rule->id].reported)
        return;
    if (!match_tests_field(&rule->match, FIELD_DST) &&
        !match_tests_field(&rule->match, FIELD_DST_PORT))
        return;
    struct ternary_mask bound = ternary_mask_of_match(&rule->match);
    id_vector places = {0};
    overlap_index_find(lint->contest.claims[DIRECTION_IN], &bound, &places);
    if (places.count > 0)
        examine_destination(lint, rule, &places);
    vector_free(&places);
}

/* The context is a field, which the rule must test as well as passing the packet. */
static bool passes_by_field(const void *context, const struct scan_result *result)
{
    return result->verdict == VERDICT_PASS && result->rule != NULL &&
           match_tests_field(&result->rule->match, *(const enum field *)context);
}

/*
 * Finds a packet of the entry that is blocked, and the rule that would pass it by its test of
 * `field`, if the filter saw it as `imagined` translates it. NULL where there is none.
 */
static const struct rule *find_misled_rule(struct check_context *lint,
                                           const struct nat_entry *entry,
                                           const struct nat_entry *imagined, enum field field,
                                           struct path_result *blocked)
{
    struct packet_set packets = nat_entry_packets(entry, lint->openings);
    struct witness passed;
    if (scan_find_certain(lint->scans, nat_image(imagined, set_possibly(packets)),
                          (struct scan_test){passes_by_field, &field}, &passed) != ANSWER_YES)
        return NULL;
    struct packet_set origins =
        nat_preimage(imagined, set_of_fields(lint->sets, &passed.example.fields));
    struct example example;
    if (nat_contest_find(&lint->contest, entry, set_and(packets, origins), &example) != ANSWER_YES)
        return NULL;
    *blocked = path_run(&lint->paths, &example, (struct forwarding_route){0});
    return blocked->verdict == VERDICT_BLOCK ? passed.result.rule : NULL;
}

/* A rule with the inside address, but the outside port. */
static void examine_port_change(struct check_context *lint, const struct nat_entry *entry)
{
    struct nat_entry address_only = *entry;
    address_only.change.dst_port = (struct nat_port_change){0};
    struct path_result run;
    const struct rule *rule = find_misled_rule(lint, entry, &address_only, FIELD_DST_PORT, &run);
    if (rule == NULL || run.lane.entry != entry)
        return;
    uint32_t new_port = run.seen.fields.number[FIELD_DST_PORT];
    bool singles_out_old_port = !match_admits(&rule->match, FIELD_DST_PORT, new_port) &&
                                !match_admits(&rule->match, FIELD_DST_PORT, CLIENT_PORT);
    /* check_filter_on_nat_address has dealt with a rule that matches the packet as it arrives. */
    if (singles_out_old_port && !example_matches(&run.example, &rule->match))
        report_stale_address(lint, rule, &run, "port");
}

/* Whether any of the entry's packets can get out: by a rule, or by state made on the way in. */
static bool map_is_reached(struct check_context *lint, const struct nat_entry *entry)
{
    struct packet_set leaving = nat_entry_packets(entry, lint->openings);
    struct packet_set anywhere = set_forget_direction(set_forget(leaving, FIELD_INTERFACE));
    struct packet_set arriving = set_and(anywhere, set_of_direction(lint->sets, DIRECTION_IN));
    struct witness passed;
    return scan_find(lint->scans, leaving, scan_lacks_verdict(VERDICT_BLOCK), &passed) !=
               ANSWER_NO ||
           scan_find(lint->scans, arriving, scan_passes_with_state(), &passed) != ANSWER_NO;
}

/* A rule for the outside address may be the firewall's own, unless it leaves the map unused. */
static void examine_source_change(struct check_context *lint, const struct nat_entry *entry)
{
    struct path_result run;
    const struct rule *rule = find_misled_rule(lint, entry, entry, FIELD_SRC, &run);
    if (rule == NULL || map_is_reached(lint, entry))
        return;
    struct span span = rule->ir->span;
    struct finding *finding = findings_add(lint->findings, CHECK_FILTER_ON_NAT_ADDRESS, span,
                                           "this rule tests a source that %s puts in only after "
                                           "the filter, which blocks all those packets",
                                           phrase_line(lint->arena, entry->ir->span, span));
    finding_relate(finding, entry->ir->span, "replaces the source");
    finding_show_run(finding, &run);
    finding_set_fix(finding, "pass the inside addresses, as they stand left of the `->`");
}

static void check_filter_on_imagined_nat(struct check_context *lint, const struct nat_entry *entry)
{
    if (lint->firewall->rules.count == 0 || nat_witness_gets_through(lint, entry))
        return;
    if (entry->direction == DIRECTION_IN && entry->change.dst_port.kind != NAT_PORT_KEPT)
        examine_port_change(lint, entry);
    else if (entry->direction == DIRECTION_OUT && entry->change.src.kind != NAT_ADDRESS_KEPT)
        examine_source_change(lint, entry);
}

const struct checker filter_on_nat_address_checker = {.of_rule = check_filter_on_nat_address,
                                                      .of_entry = check_filter_on_imagined_nat};
