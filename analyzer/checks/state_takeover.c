/* Log and skip rules that match last, so that a pass rule's state is made in their name. */
#include "analyzer/checks/survey.h"
#include "analyzer/phrase.h"
#include "analyzer/rules/advice.h"
#include "analyzer/sets/extent.h"

/* A pass rule whose state is made only once the scan is over. */
struct keeper {
    const struct rule *rule;
    struct extent extent;
};

typedef VECTOR(struct keeper) keeper_vector;

static void report_takeover(struct survey *survey, const struct rule *taker,
                            const struct witness *witness)
{
    struct span span = taker->ir->span;
    struct span keeper = witness->result.rule->ir->span;
    const char *line = phrase_line(survey->arena, keeper, span);
    struct finding *finding =
        findings_add(survey->findings, CHECK_STATE_TAKEN_OVER, span,
                     "this rule matches after %s, so the state is made from this one and passes "
                     "nothing: each connection dies after its first packet",
                     line);
    finding_relate(finding, keeper, "asks for the state");
    finding_show_witness(finding, witness);
    finding_offer(finding, edit_called(edit_move_above(span, keeper), "this rule"));
    finding_offer(finding, edit_remarked(quick_edit(witness->result.rule->ir), " there"));
}

static void examine_taker(struct survey *survey, const struct rule *taker,
                          const keeper_vector *keepers)
{
    struct extent extent = extent_of_match(&taker->match);
    struct packet_set packets =
        set_and(analysis_rule_packets(survey->analysis, taker), survey->openings);
    for (size_t i = 0; i < keepers->count; i++) {
        const struct rule *keeper = keepers->items[i].rule;
        bool is_tried_later = keeper->list == taker->list && keeper->position > taker->position;
        if (is_tried_later || keeper->ir->direction != taker->ir->direction ||
            !extents_overlap(&extent, &keepers->items[i].extent))
            continue;
        struct set_scope scope = set_scope_enter(survey->sets);
        struct witness witness;
        if (survey_find_decided(survey, keeper, packets, &witness) &&
            witness.result.last == taker) {
            report_takeover(survey, taker, &witness);
            return;
        }
        set_scope_leave(scope);
    }
}

static void check_state_taken_over(struct survey *survey)
{
    const struct firewall *firewall = survey->firewall;
    keeper_vector keepers = {0};
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        if (rule->ir->keep.state && !rule->ir->quick && survey_rule_passes(survey, rule))
            vector_push(&keepers, (struct keeper){rule, extent_of_match(&rule->match)});
    }
    for (size_t i = 0; i < firewall->rules.count && keepers.count > 0; i++) {
        const struct rule *rule = firewall->rules.items[i];
        if (rule->ir->action != ACTION_LOG && rule->ir->action != ACTION_SKIP)
            continue;
        struct set_scope scope = set_scope_enter(survey->sets);
        examine_taker(survey, rule, &keepers);
        set_scope_leave(scope);
    }
    vector_free(&keepers);
}

const struct checker state_taken_over_checker = {.whole = check_state_taken_over};
