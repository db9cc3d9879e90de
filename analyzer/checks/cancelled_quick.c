/* quick-cancelled: a member without `quick` lets the scan run on past its quick head. */
#include "analyzer/checks/advice.h"
#include "analyzer/checks/dead_rules.h"
#include "analyzer/query/phrase.h"
#include "analyzer/query/search.h"
#include "ir/dialect/filter.h"

/* The same rules, scanned as the manual says: nothing undoes the quick of a head. */
struct as_documented {
    struct filter_dialect filter;
    struct dialect dialect;
    struct site site;
    struct firewall firewall;
    struct scans *scans; /* NULL until needed */
};

static struct scans *documented_fates(const struct analysis *analysis, struct as_documented *manual)
{
    if (manual->scans == NULL) {
        manual->firewall = *analysis->firewall;
        manual->site = *manual->firewall.site;
        manual->dialect = *manual->site.dialect;
        manual->filter = *manual->dialect.filter;
        manual->filter.quick_head_stays_quick = true;
        manual->dialect.filter = &manual->filter;
        manual->site.dialect = &manual->dialect;
        manual->firewall.site = &manual->site;
        manual->scans = scans_new(&manual->firewall, analysis->sets);
    }
    return manual->scans;
}

struct cancel_search {
    struct scans *real;
    struct scans *documented;
    const struct rule *member;
    struct witness *found;
};

static enum answer pick_other_verdict(void *context, struct packet_set rest,
                                      struct example *example)
{
    const struct cancel_search *search = context;
    enum answer answer = scan_find(search->real, rest,
                                   scan_lacks_verdict(rule_verdict(search->member)), search->found);
    if (answer == ANSWER_YES)
        *example = search->found->example;
    return answer;
}

static bool is_the_members_by_the_manual(void *context, const struct example *example)
{
    const struct cancel_search *search = context;
    struct scan_result expected = scan_of(search->documented, example);
    return expected.rule == search->member && !expected.state_failed;
}

static struct packet_set not_the_members_either(void *context, const struct example *example,
                                                struct packet_set rest)
{
    const struct cancel_search *search = context;
    return scan_shared(search->documented, rest, example, scan_decided_by(search->member));
}

/*
 * Finds a packet that the member would decide by the manual, and that really gets another verdict.
 */
static bool find_changed_verdict(struct analysis *analysis, struct scans *documented,
                                 const struct rule *member, struct witness *found)
{
    struct packet_set packets = rule_packets(analysis, member);
    struct packet_set ordinary = set_and(packets, set_ordinary(analysis->sets));
    struct cancel_search search = {analysis->scans, documented, member, found};
    struct question question = {is_the_members_by_the_manual, not_the_members_either, &search,
                                NULL};
    return search_find_picking(set_is_empty(ordinary) ? packets : ordinary, pick_other_verdict,
                               question) == ANSWER_YES;
}

static void report(struct analysis *analysis, const struct rule *member, const struct rule *head,
                   const struct witness *witness)
{
    struct arena *arena = &analysis->arena;
    struct span span = member->ir->span;
    struct finding *finding = findings_add(
        analysis->findings, CHECK_QUICK_CANCELLED, span,
        "this rule has no `quick`, so a match undoes the `quick` of its head on %s: the scan goes "
        "on, and a packet that it %s is %s",
        phrase_line(arena, head->ir->span, span), phrase_verb(rule_verdict(member), 1),
        phrase_fate(arena, &witness->result, span));
    finding_relate(finding, head->ir->span, "the quick head");
    if (witness->result.rule != NULL)
        finding_relate(finding, witness->result.rule->ir->span, "changes the verdict");
    finding_show_witness(finding, witness);
    finding_offer(finding, edit_remarked(quick_edit(member->ir), " to this rule"));
}

static bool check_member(struct analysis *analysis, struct as_documented *manual,
                         const struct rule *member)
{
    const struct rule *head =
        action_gives_verdict(member->ir->action) ? quick_head_above(analysis, member) : NULL;
    if (head == NULL)
        return false;
    struct set_scope scope = set_scope_enter(analysis->sets);
    struct witness witness;
    bool is_cancelled =
        find_changed_verdict(analysis, documented_fates(analysis, manual), member, &witness);
    set_scope_leave(scope);
    if (is_cancelled)
        report(analysis, member, head, &witness);
    return is_cancelled;
}

void rules_check_cancelled_quick(struct analysis *analysis)
{
    if (!analysis->enabled[CHECK_QUICK_CANCELLED])
        return;
    struct as_documented manual = {0};
    for (size_t i = 0; i < analysis->statements.count; i++) {
        const struct written_rule *statement = &analysis->statements.items[i];
        size_t item = 0;
        while (item < statement->count && !check_member(analysis, &manual, statement->rules[item]))
            item++;
    }
    if (manual.scans != NULL)
        scans_free(manual.scans);
}
