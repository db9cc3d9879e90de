/* Redirections to places that the filter keeps shut. */
#include "analyzer/checks/context.h"
#include "analyzer/checks/redirects.h"
#include "analyzer/query/phrase.h"
#include "analyzer/query/run_text.h"

enum {
    MOST_BLOCKERS = 4,
};

/* The openings that the entry gets, by any round-robin turn. */
static struct nat_lane entry_lane(struct check_context *lint, const struct nat_entry *entry)
{
    struct nat_lane own = {DIRECTION_IN, entry, .packets = set_none(lint->sets)};
    nat_lane_vector lanes = {0};
    nat_sets_split(lint->paths.nat, nat_entry_packets(entry, lint->openings), &lanes);
    for (size_t i = 0; i < lanes.count; i++) {
        if (lanes.items[i].entry == entry || set_has_failed(lanes.items[i].packets))
            own.packets = set_or(own.packets, lanes.items[i].packets);
    }
    vector_free(&lanes);
    return own;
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

static void report_rdr_blocked(struct check_context *lint, const struct nat_lane *lane,
                               const witness_vector *misses)
{
    struct example example;
    if (example_pick(lane->packets, &example) != ANSWER_YES)
        return;
    struct path_result run = path_run_lane(&lint->paths, &example, lane, set_all(lint->sets),
                                           (struct forwarding_route){0}, NULL);
    struct finding *finding =
        findings_add(lint->findings, CHECK_RDR_BLOCKED, lane->entry->ir->span,
                     "the filter blocks every connection that this rule redirects");
    relate_blockers(finding, misses);
    finding_show_run(finding, &run);
    const struct rule *blocker = run.scan.rule;
    const char *place =
        blocker != NULL && blocker->ir->quick
            ? arena_format(lint->arena, " above %s",
                           phrase_line(lint->arena, blocker->ir->span, finding->span))
            : "";
    finding_set_fix(finding,
                    "the filter sees the packet after rdr: add a quick pass rule with %s%s",
                    destination_phrase(lint, &run), place);
}

static void check_rdr_blocked(struct check_context *lint, const struct nat_entry *entry)
{
    /* A bimap is often there only for its outbound half. */
    if (!nat_entry_redirects(entry) || entry->ir->kind == NAT_BIMAP ||
        lint->firewall->rules.count == 0 || nat_witness_gets_through(lint, entry))
        return;
    struct nat_lane lane = entry_lane(lint, entry);
    struct witness passed;
    witness_vector misses = {0};
    if (scan_find_noting(lint->scans, lane_to_filter(lint->paths.nat, &lane, lane.packets),
                         scan_lacks_verdict(VERDICT_BLOCK), &passed, &misses) == ANSWER_NO)
        report_rdr_blocked(lint, &lane, &misses);
    vector_free(&misses);
}

const struct checker rdr_blocked_checker = {.of_entry = check_rdr_blocked};
