/* quick-cancelled: a member without `quick` lets the scan run on past its quick head. */
#include "analyzer/phrase.h"
#include "analyzer/rules/advice.h"
#include "analyzer/rules/rules.h"

/* The same rules, scanned as the manual says: nothing undoes the quick of a head. */
struct as_documented {
    struct dialect dialect;
    struct site site;
    struct firewall firewall;
    struct fates *fates; /* NULL until needed */
};

static struct fates *documented_fates(const struct analysis *analysis, struct as_documented *manual)
{
    if (manual->fates == NULL) {
        manual->firewall = *analysis->firewall;
        manual->site = *manual->firewall.site;
        manual->dialect = *manual->site.dialect;
        manual->dialect.quick_head_stays_quick = true;
        manual->site.dialect = &manual->dialect;
        manual->firewall.site = &manual->site;
        manual->fates = fates_new(&manual->firewall, analysis->sets);
    }
    return manual->fates;
}

/* Finds a packet that the member would decide by the manual, and that really gets another verdict.
 */
static bool find_changed_verdict(struct analysis *analysis, struct fates *documented,
                                 const struct rule *member, struct witness *found)
{
    struct packet_set packets = rule_packets(analysis, member);
    struct example first;
    if (example_pick(packets, &first) != ANSWER_YES)
        return false;
    struct fate_test changed = fate_lacks_verdict(rule_verdict(member));
    struct budget budget = budget_new(analysis->sets);
    struct set_scope scope = set_scope_enter(analysis->sets);
    struct packet_set rest = packets;
    while (budget_spend(&budget) &&
           fate_find(analysis->fates, rest, changed, found) == ANSWER_YES &&
           fields_are_odd(&found->example.fields) == fields_are_odd(&first.fields)) {
        struct scan_result expected = fate_of(documented, &found->example);
        if (expected.rule == member && !expected.state_failed)
            return true;
        struct packet_set others =
            fate_shared(documented, packets, &found->example, fate_decided_by(member));
        rest = set_scope_keep(scope, set_minus(rest, others));
    }
    return false;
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
    finding_set_fix(finding, "add `quick` to this rule");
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
        const struct statement *statement = &analysis->statements.items[i];
        size_t item = 0;
        while (item < statement->count && !check_member(analysis, &manual, statement->rules[item]))
            item++;
    }
    if (manual.fates != NULL)
        fates_free(manual.fates);
}
