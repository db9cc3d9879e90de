/* Fixes for a rule that has no effect, with what else each would change. */
#include "analyzer/checks/advice.h"

#include "analyzer/query/match_shape.h"
#include "analyzer/query/phrase.h"
#include "analyzer/sets/ternary_mask.h"
#include "ir/dialect/filter.h"

enum {
    /* Past so many, the next is taken to share packets with the rule. */
    MOST_GUARDS_TRIED = 64,
};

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

static bool may_share_packet(const struct analysis *analysis, const struct rule *victim,
                             const struct rule *guard)
{
    return (analysis->rules[victim->id].has_packets &&
            match_plainly_implies(&victim->match, &guard->match)) ||
           !set_is_empty(set_and_match(rule_packets(analysis, victim), &guard->match));
}

/* The highest position that the victim can move to, and leave each guard its packets. */
static uint32_t highest_safe_position(struct analysis *analysis, const struct rule *victim,
                                      const culprit_vector *culprits, uint32_t wanted)
{
    if (victim->action == ACTION_BLOCK && victim->group == NULL)
        return wanted;
    /* A guard inside a group stands where its head does. */
    for (size_t i = 0; i < culprits->count; i++) {
        const struct culprit *culprit = &culprits->items[i];
        if (culprit->obstacle != NULL && culprit_is_guard(culprit))
            wanted = GREATER(wanted, culprit->obstacle->position + 1);
    }
    struct set_scope scope = set_scope_enter(analysis->sets);
    const struct guard *guard = analysis->groups->guard_above[victim->id];
    struct ternary_mask bound = ternary_mask_of_match(&victim->match);
    for (size_t tried = 0; guard != NULL && guard->rule->position >= wanted; tried++) {
        if (tried == MOST_GUARDS_TRIED || (ternary_masks_overlap(&bound, &guard->bound) &&
                                           may_share_packet(analysis, victim, guard->rule)))
            wanted = guard->rule->position + 1;
        guard = guard->above;
    }
    set_scope_leave(scope);
    return wanted;
}

/* The first rule from a position on that stands in the victim's way, or NULL. */
static const struct rule *first_obstacle(const struct rule *victim, const culprit_vector *culprits,
                                         uint32_t position)
{
    const struct rule *first = victim;
    for (size_t i = 0; i < culprits->count; i++) {
        const struct rule *obstacle = culprits->items[i].obstacle;
        if (obstacle != NULL && obstacle->list == victim->list && obstacle->position >= position &&
            obstacle->position < first->position)
            first = obstacle;
    }
    return first == victim ? NULL : first;
}

/* The rule to move the victim above. NULL where none would help, or only by passing a guard. */
static const struct rule *move_target(struct analysis *analysis, const struct rule *victim,
                                      const culprit_vector *culprits)
{
    const struct rule *first = first_obstacle(victim, culprits, 0);
    if (first == NULL)
        return NULL;
    return first_obstacle(victim, culprits,
                          highest_safe_position(analysis, victim, culprits, first->position));
}

/* With `quick`, a pass rule would end the scan before a later guard. */
static bool quick_evades_guard(const struct rule *victim, const culprit_vector *culprits)
{
    for (size_t i = 0; i < culprits->count && victim->action != ACTION_BLOCK; i++) {
        if (culprits->items[i].loss == LOSS_OVERRIDDEN && culprit_is_guard(&culprits->items[i]))
            return true;
    }
    return false;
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
    if (rule_is_guard(loss->rule))
        return arena_format(arena, "narrow %s if such packets can be genuine", line);
    return arena_format(arena, "narrow %s to leave these packets alone", line);
}

static struct edit revival_by_hand(const struct rule *victim, const char *words)
{
    struct edit edit = edit_by_hand(words);
    edit.may_open = victim->action != ACTION_BLOCK;
    return edit;
}

void revival_offer(struct analysis *analysis, struct finding *finding, const struct rule *victim,
                   bool is_whole, const struct culprit *loss, const culprit_vector *culprits)
{
    const struct filter_rule *ir = victim->ir;
    /* Given the upper hand, a catch-all would take the packets of every other rule too. */
    bool may_prevail = !rule_is_catch_all(victim) && !quick_evades_guard(victim, culprits);
    const struct rule *target =
        may_prevail && loss->obstacle != NULL ? move_target(analysis, victim, culprits) : NULL;
    bool needs_quick = may_prevail && loss->loss == LOSS_OVERRIDDEN && !ir->quick;
    if (loss->loss != LOSS_STATE && !needs_quick && target == NULL) {
        finding_offer(finding,
                      revival_by_hand(victim, narrowing_advice(&analysis->arena, loss, ir->span)));
        return;
    }
    if (!is_whole)
        finding_offer(finding, revival_by_hand(victim, "give it a rule of its own"));
    if (loss->loss == LOSS_STATE) {
        finding_extend_offer(finding, edit_called(keep_state_removal(ir), "its `keep state`"));
    } else if (needs_quick) {
        finding_extend_offer(finding, edit_remarked(quick_edit(ir), " to it"));
    } else {
        if (!ir->quick)
            finding_extend_offer(finding, quick_edit(ir));
        finding_extend_offer(finding, move_edit(analysis, victim, target));
    }
}

struct edit head_edit(struct analysis *analysis, const struct rule *head,
                      const culprit_vector *culprits, struct span from)
{
    struct arena *arena = &analysis->arena;
    const struct rule *obstacle = move_target(analysis, head, culprits);
    if (obstacle == NULL || analysis->groups->skip_over[obstacle->id] != NULL ||
        analysis->groups->skip_over[head->id] != NULL)
        return edit_by_hand(narrowing_advice(arena, culprits->items, from));
    return edit_called(edit_move_above(head->ir->span, obstacle->ir->span),
                       phrase_line(arena, head->ir->span, from));
}
