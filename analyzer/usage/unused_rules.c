/* unused-rule: a filter or NAT rule that was watched, and that no packet used. */
#include "analyzer/checks/removal.h"
#include "analyzer/usage/blind_spot.h"
#include "analyzer/usage/unused.h"

/* By place. A head that was rewritten has lost its counts, but its members have kept theirs. */
static bool *used_rules_mark(const struct usage_evidence *evidence)
{
    const struct usage *usage = evidence->usage;
    struct arena *arena = &evidence->analysis->arena;
    bool *is_used = arena_alloc(arena, usage->rules.count, sizeof(bool));
    bool *list_is_done = arena_alloc(arena, usage->firewall->lists.count, sizeof(bool));
    rule_vector heads = {0};
    for (size_t place = 0; place < usage->rules.count; place++) {
        is_used[place] = evidence_shows_use(evidence, &usage->rules.items[place]);
        const struct written_rule *statement = evidence->rules[place].statement;
        if (!is_used[place] || statement == NULL)
            continue;
        /* Of several heads, the members cannot tell which sent them the packets. */
        for (const struct rule_list *list = statement->rules[0]->list;
             list->heads.count == 1 && !list_is_done[list->id]; list = list->heads.items[0]->list) {
            list_is_done[list->id] = true;
            vector_push(&heads, list->heads.items[0]);
        }
    }
    for (size_t i = 0; i < heads.count; i++)
        is_used[usage->of_rule[heads.items[i]->id] - usage->rules.items] = true;
    vector_free(&heads);
    return is_used;
}

static void offer_removal(struct analysis *analysis, struct finding *finding,
                          const struct written_rule *statement)
{
    if (statement == NULL) {
        finding_offer(finding, edit_delete(finding->span));
        return;
    }
    rule_vector items = {0};
    for (size_t i = 0; i < statement->count; i++)
        vector_push(&items, statement->rules[i]);
    removal_offer(analysis, finding, statement_subject(analysis, statement, &items), &items, "");
    vector_free(&items);
}

static struct finding *report(const struct usage_evidence *evidence, const struct rule_use *use)
{
    const struct rule_evidence *known = evidence_of(evidence, use);
    const struct rule *rule = known->statement != NULL ? known->statement->rules[0] : NULL;
    const char *remark = "";
    if (rule != NULL && rule->group != NULL)
        remark = ", nor entered its group by it";
    else if (use->matched > 0 || known->matches_today)
        remark = ": later rules overruled it each time that it matched";
    /* A block that has had nothing to stop is no sign that it may go. */
    bool is_block = rule != NULL && rule->action == ACTION_BLOCK && rule->group == NULL;
    struct finding *finding =
        findings_add(evidence->analysis->findings, CHECK_UNUSED_RULE, use->span, "%s%s (%s)",
                     is_block ? "this rule had nothing to block" : "no packet used this rule",
                     remark, use->watch->extent);
    bool lets_through = (rule != NULL && rule->action == ACTION_PASS) ||
                        (known->entry != NULL && !known->entry->ir->is_exception);
    if (lets_through)
        offer_removal(evidence->analysis, finding, known->statement);
    return finding;
}

/* In text, a head that nothing entered speaks for its members. */
static void members_leave_to_heads(const struct usage_evidence *evidence, struct finding **by_place)
{
    const struct usage *usage = evidence->usage;
    for (size_t place = 0; place < usage->rules.count; place++) {
        const struct written_rule *statement = evidence->rules[place].statement;
        if (by_place[place] == NULL || statement == NULL)
            continue;
        const struct rule_list *list = statement->rules[0]->list;
        if (list->heads.count != 1)
            continue;
        /* An earlier one, so that heads in a cycle do not leave it to each other. */
        size_t above = (size_t)(usage->of_rule[list->heads.items[0]->id] - usage->rules.items);
        if (above < place && by_place[above] != NULL) {
            struct finding *teller = by_place[above];
            by_place[place]->told_by = teller;
            finding_relate(teller, statement->span, "is unused with it");
            by_place[place] = teller;
        }
    }
}

struct usage_tally unused_rules_report(const struct usage_evidence *evidence)
{
    const struct usage *usage = evidence->usage;
    struct analysis *analysis = evidence->analysis;
    const bool *is_used = used_rules_mark(evidence);
    struct finding **by_place =
        (struct finding **)arena_alloc(&analysis->arena, usage->rules.count, sizeof(*by_place));
    struct usage_tally tally = {0};
    for (size_t place = 0; place < usage->rules.count; place++) {
        const struct rule_use *use = &usage->rules.items[place];
        const char *blind_spot = is_used[place] ? NULL : blind_spot_find(evidence, use);
        if (is_used[place]) {
            tally.used++;
        } else if (blind_spot != NULL) {
            tally.unknown++;
            findings_add(analysis->findings, CHECK_USAGE_UNKNOWN, use->span,
                         "cannot tell whether this rule is used: %s", blind_spot);
        } else {
            tally.unused++;
            by_place[place] = report(evidence, use);
        }
    }
    members_leave_to_heads(evidence, by_place);
    return tally;
}
