/* Log and skip rules that match last, so that a pass rule's state is made in their name. */
#include "analyzer/checks/advice.h"
#include "analyzer/checks/context.h"
#include "analyzer/query/phrase.h"
#include "analyzer/sets/ternary_mask.h"

/* A pass rule whose state is made only once the scan is over. */
struct keeper {
    const struct rule *rule;
    struct ternary_mask bound;
};

typedef VECTOR(struct keeper) keeper_vector;

static void report_takeover(struct check_context *lint, const struct rule *taker,
                            const struct witness *witness)
{
    struct span span = taker->ir->span;
    struct span keeper = witness->result.rule->ir->span;
    const char *line = phrase_line(lint->arena, keeper, span);
    struct finding *finding =
        findings_add(lint->findings, CHECK_STATE_TAKEN_OVER, span,
                     "this rule matches after %s, so the state is made from this one and passes "
                     "nothing: each connection dies after its first packet",
                     line);
    finding_relate(finding, keeper, "asks for the state");
    finding_show_witness(finding, witness);
    finding_offer(finding, edit_called(edit_move_above(span, keeper), "this rule"));
    finding_offer(finding, edit_remarked(quick_edit(witness->result.rule->ir), " there"));
}

static void examine_taker(struct check_context *lint, const struct rule *taker,
                          const keeper_vector *keepers)
{
    struct ternary_mask bound = ternary_mask_of_match(&taker->match);
    struct packet_set packets =
        set_and(analysis_rule_packets(lint->analysis, taker), lint->openings);
    for (size_t i = 0; i < keepers->count; i++) {
        const struct rule *keeper = keepers->items[i].rule;
        bool is_tried_later = keeper->list == taker->list && keeper->position > taker->position;
        if (is_tried_later || keeper->ir->direction != taker->ir->direction ||
            !ternary_masks_overlap(&bound, &keepers->items[i].bound))
            continue;
        struct set_scope scope = set_scope_enter(lint->sets);
        struct witness witness;
        if (check_find_decided(lint, keeper, packets, &witness) && witness.result.last == taker) {
            report_takeover(lint, taker, &witness);
            return;
        }
        set_scope_leave(scope);
    }
}

static void check_state_taken_over(struct check_context *lint)
{
    const struct firewall *firewall = lint->firewall;
    keeper_vector keepers = {0};
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        if (rule->ir->keep.state && !rule->ir->quick && check_rule_passes(lint, rule))
            vector_push(&keepers, (struct keeper){rule, ternary_mask_of_match(&rule->match)});
    }
    for (size_t i = 0; i < firewall->rules.count && keepers.count > 0; i++) {
        const struct rule *rule = firewall->rules.items[i];
        if (rule->ir->action != ACTION_LOG && rule->ir->action != ACTION_SKIP)
            continue;
        struct set_scope scope = set_scope_enter(lint->sets);
        examine_taker(lint, rule, &keepers);
        set_scope_leave(scope);
    }
    vector_free(&keepers);
}

const struct checker state_taken_over_checker = {.whole = check_state_taken_over};
