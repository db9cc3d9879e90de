/* Fixes for a rule that has no effect, with what else each would change. */
#include "analyzer/checks/advice.h"

#include "analyzer/query/phrase.h"
#include "base/strbuf.h"
#include "ir/dialect/filter.h"

static const char *line_of(struct analysis *analysis, const struct rule *rule,
                           const struct rule *from)
{
    return phrase_line(&analysis->arena, rule->ir->span, from->ir->span);
}

const struct rule *quick_head_above(const struct analysis *analysis, const struct rule *rule)
{
    if (rule->ir->quick || rule->list->heads.count == 0 ||
        analysis->firewall->site->dialect->filter->quick_head_stays_quick)
        return NULL;
    rule_vector heads = {0};
    groups_heads_above(rule->list, &heads);
    const struct rule *found = NULL;
    for (size_t i = 0; i < heads.count && found == NULL; i++) {
        if (heads.items[i]->ir->quick && rule_sets_result(heads.items[i]))
            found = heads.items[i];
    }
    vector_free(&heads);
    return found;
}

static void add_caveat(struct strbuf *caveats, const char *before, const char *name,
                       const char *after)
{
    strbuf_format(caveats, "%s%s%s%s", caveats->length == 0 ? " (" : "; ", before, name, after);
}

/* Members lean on a head even where it sends them nothing. */
static void add_head_caveats(const struct analysis *analysis, struct strbuf *caveats,
                             const struct rule *head)
{
    const char *group = head->group->name;
    if (head->ir->match.protocol.kind != PROTOCOL_ANY)
        add_caveat(caveats, "rules of group ", group, " may take their protocol from it");
    if (head->group->heads.items[0] == head &&
        analysis->firewall->site->dialect->filter->member_needs_earlier_head)
        add_caveat(caveats, "group ", group, " needs a head above its rules");
}

struct edit removal_edit(struct analysis *analysis, struct subject subject,
                         const rule_vector *items, const char *proviso)
{
    struct arena *arena = &analysis->arena;
    const struct rule *rule = items->items[0];
    struct edit edit = subject.is_whole
                           ? edit_delete(rule->ir->span)
                           : edit_by_hand(subject.is_plural ? "take them out of the list"
                                                            : "take it out of the list");
    struct strbuf caveats = {0};
    if (subject.is_whole && rule->group != NULL && rule->group->rules.count > 0) {
        if (rule->group->heads.count == items->count)
            edit = edit_by_hand(
                arena_format(arena, "delete it along with group %s", rule->group->name));
        else
            add_head_caveats(analysis, &caveats, rule);
    }

    const struct rule *skip = NULL;
    const struct filter_rule *twin = NULL;
    for (size_t i = 0; i < items->count; i++) {
        skip = skip != NULL ? skip : analysis->groups->skip_over[items->items[i]->id];
        twin = twin != NULL ? twin : analysis->groups->refused_twin[items->items[i]->id];
    }
    if (twin != NULL)
        add_caveat(&caveats, "its copy on ", phrase_line(arena, twin->span, rule->ir->span),
                   " will then load");
    if (skip != NULL)
        add_caveat(&caveats, "the skip on ", line_of(analysis, skip, rule), " counts it");
    strbuf_format(&caveats, "%s%s", caveats.length == 0 ? "" : ")", proviso);
    return edit_remarked(edit, strbuf_finish(&caveats, arena));
}

struct edit quick_edit(const struct filter_rule *rule)
{
    /* Version 4 takes it only after `log`, and before `on`. */
    bool has_log_option = rule->log.enabled && rule->action != ACTION_LOG;
    return edit_insert(
        has_log_option ? rule->log.span : clause_find_part(rule->clauses, PART_DIRECTION), "quick");
}

struct edit keep_state_removal(const struct filter_rule *rule)
{
    return edit_remove(rule->keep.state_span, "keep state");
}

bool rule_is_catch_all(const struct rule *rule)
{
    for (size_t i = 0; i < rule->match.count; i++) {
        const struct test *test = &rule->match.tests[i];
        bool is_any_address = test->kind == TEST_NETWORK && bits_are_zero(test->network.mask);
        if (!is_any_address && (test->kind == TEST_ANY_OF || test->field != FIELD_FAMILY))
            return false;
    }
    return true;
}

/* The first rule of the victim's list that stands in the way of any of its packets. */
static const struct rule *first_obstacle(const struct culprit *loss, const culprit_vector *culprits)
{
    const struct rule *first = loss->obstacle;
    for (size_t i = 0; i < culprits->count; i++) {
        const struct rule *obstacle = culprits->items[i].obstacle;
        if (obstacle != NULL && obstacle->position < first->position)
            first = obstacle;
    }
    return first;
}

static struct edit move_edit(struct analysis *analysis, const struct rule *victim,
                             const struct rule *obstacle)
{
    struct arena *arena = &analysis->arena;
    bool is_placed_by_number = victim->ir->position.present || obstacle->ir->position.present ||
                               victim->ir->collection.present || obstacle->ir->collection.present;
    struct edit edit = edit_move_above(victim->ir->span, obstacle->ir->span);
    if (is_placed_by_number)
        edit = edit_by_hand(arena_format(arena, "number it to load before %s",
                                         line_of(analysis, obstacle, victim)));
    const struct rule *skip = analysis->groups->skip_over[obstacle->id];
    skip = skip != NULL ? skip : analysis->groups->skip_over[victim->id];
    if (skip != NULL)
        edit.remark =
            arena_format(arena, " (mind the skip on %s)", line_of(analysis, skip, victim));
    return edit;
}

static const char *narrowing_advice(struct arena *arena, const struct culprit *loss,
                                    struct span from)
{
    if (loss->rule == NULL)
        return "move it to where the scan reaches it";
    const char *line = phrase_line(arena, loss->rule->ir->span, from);
    if (loss->loss == LOSS_SKIPPED)
        return arena_format(arena, "narrow or shorten the skip on %s", line);
    return arena_format(arena, "narrow %s to leave these packets alone", line);
}

void revival_offer(struct analysis *analysis, struct finding *finding, const struct rule *victim,
                   const struct culprit *loss, const culprit_vector *culprits)
{
    const struct filter_rule *ir = victim->ir;
    /* Given the upper hand, a catch-all would take the packets of every other rule too. */
    bool may_prevail = !rule_is_catch_all(victim);
    if (loss->loss == LOSS_STATE) {
        finding_extend_offer(finding, edit_called(keep_state_removal(ir), "its `keep state`"));
    } else if (may_prevail && loss->loss == LOSS_OVERRIDDEN && !ir->quick) {
        finding_extend_offer(finding, edit_remarked(quick_edit(ir), " to it"));
    } else if (may_prevail && loss->obstacle != NULL &&
               loss->obstacle->position < victim->position) {
        if (!ir->quick)
            finding_extend_offer(finding, quick_edit(ir));
        finding_extend_offer(finding, move_edit(analysis, victim, first_obstacle(loss, culprits)));
    } else {
        finding_extend_offer(finding,
                             edit_by_hand(narrowing_advice(&analysis->arena, loss, ir->span)));
    }
}

struct edit head_edit(struct analysis *analysis, const struct rule *head,
                      const struct culprit *loss, struct span from)
{
    struct arena *arena = &analysis->arena;
    const struct rule *obstacle = loss->obstacle;
    if (obstacle == NULL || obstacle->position >= head->position ||
        analysis->groups->skip_over[obstacle->id] != NULL ||
        analysis->groups->skip_over[head->id] != NULL)
        return edit_by_hand(narrowing_advice(arena, loss, from));
    return edit_called(edit_move_above(head->ir->span, obstacle->ir->span),
                       phrase_line(arena, head->ir->span, from));
}
