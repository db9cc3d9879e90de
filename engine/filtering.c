/* Running the rule scan on a real packet, with the state table behind it. */
#include "engine/filtering.h"

#include "engine/filter/explain.h"
#include "engine/packet/tunnel.h"
#include "ir/dialect/filter.h"

static bool hook_keep_state(void *context, const struct rule *rule)
{
    struct filtering *filtering = context;
    return state_keep(filtering->state, &filtering->visit, rule);
}

static bool hook_enter_tunnel(void *context, const struct rule *rule)
{
    struct filtering *filtering = context;
    const struct explainer *explainer = filtering->visit.explainer;
    struct packet *inner = &filtering->inner[filtering->tunnel_depth];
    /* To the analyzer, what lies inside is an unknown condition. */
    if (filtering->conditions.assumed != NULL) {
        filtering->outer[filtering->tunnel_depth++] = filtering->visit.packet;
        return true;
    }
    if (!tunnel_open(filtering->visit.packet, inner)) {
        explain(explainer, STAGE_RULES, rule->span, "there is no sound IP packet inside");
        return false;
    }
    explain(explainer, STAGE_RULES, rule->span, "the group sees the inner packet, from %s to %s",
            address_text(fields_address(&inner->fields, FIELD_SRC)).text,
            address_text(fields_address(&inner->fields, FIELD_DST)).text);
    vector_push(&filtering->effects, (struct effect){EFFECT_DECAPSULATE, rule});
    filtering->outer[filtering->tunnel_depth++] = filtering->visit.packet;
    filtering_turn_to(filtering, inner, explainer);
    return true;
}

static void hook_leave_tunnel(void *context)
{
    struct filtering *filtering = context;
    filtering_turn_to(filtering, filtering->outer[--filtering->tunnel_depth],
                      filtering->visit.explainer);
}

static void hook_observe(void *context, const struct scan_step *step)
{
    struct filtering *filtering = context;
    const struct explainer *explainer = filtering->visit.explainer;
    const struct rule *rule = step->rule;
    if (explainer != NULL && explainer->scan_step != NULL && rule->action != ACTION_COUNT)
        explainer->scan_step(explainer->context, step);
    if (step->event != SCAN_MATCHED)
        return;
    if (rule->action == ACTION_LOG)
        vector_push(&filtering->effects, (struct effect){EFFECT_LOG, rule});
    if (rule->action == ACTION_COUNT) {
        vector_push(&filtering->effects, (struct effect){EFFECT_COUNT, rule});
        explain(explainer, STAGE_ACCOUNTING, rule->span, "counted");
    }
}

NOT_INLINED static struct scan_result filtering_scan_alone(struct filtering *filtering,
                                                           const struct rule_list *list)
{
    return scan_list_alone(filtering->firewall, list, &filtering->visit.packet->fields,
                           &filtering->hooks);
}

static bool hook_icmp_head_blocks(void *context, const struct rule *rule)
{
    return rule->icmp_group != NULL && rule->icmp_group->rules.count > 0 &&
           filtering_scan_alone(context, rule->icmp_group).verdict == VERDICT_BLOCK;
}

void filtering_init(struct filtering *filtering, struct arena *arena,
                    const struct firewall *firewall, const struct engine_options *options)
{
    *filtering = (struct filtering){
        .firewall = firewall,
        .state = state_table_new(firewall, options),
        .hooks =
            {
                .matches = options->rule_matches,
                .oracle = &filtering->conditions.oracle,
                .index = options->index != NULL || options->plain_scan
                             ? options->index
                             : rule_index_build(arena, firewall),
                .keep_state = hook_keep_state,
                .enter_tunnel = hook_enter_tunnel,
                .leave_tunnel = hook_leave_tunnel,
                .context = filtering,
            },
        .visit = {.icmp_head_blocks = hook_icmp_head_blocks, .context = filtering},
    };
    conditions_init(&filtering->conditions, arena, firewall, &options->listener);
    for (size_t i = 0; i < firewall->rules.count; i++) {
        enum action action = firewall->rules.items[i]->action;
        filtering->has_match_effects |= action == ACTION_LOG || action == ACTION_COUNT;
    }
}

void filtering_free(struct filtering *filtering)
{
    state_table_free(filtering->state);
    vector_free(&filtering->effects);
}

void filtering_turn_to(struct filtering *filtering, struct packet *packet,
                       const struct explainer *explainer)
{
    filtering->visit.packet = packet;
    filtering->visit.explainer = explainer;
    filtering->conditions.packet = packet;
    filtering->hooks.forecast = packet != NULL ? packet->forecast : NULL;
    bool is_watched = explainer != NULL || filtering->has_match_effects;
    filtering->hooks.observe = is_watched ? hook_observe : NULL;
}

void filtering_account(struct filtering *filtering)
{
    if (!filtering->has_match_effects)
        return;
    const struct fields *fields = &filtering->visit.packet->fields;
    const struct rule_list *list =
        filtering->firewall->accounting[fields->direction][fields->number[FIELD_FAMILY]];
    if (list->rules.count > 0)
        filtering_scan_alone(filtering, list);
}

struct decision filtering_scan(struct filtering *filtering, struct outcome *outcome,
                               struct scan_result *scanned)
{
    const struct state_visit *visit = &filtering->visit;
    struct scan_result result =
        scan_filter(filtering->firewall, &visit->packet->fields, &filtering->hooks);
    if (scanned != NULL)
        *scanned = result;
    struct decision decision = {.rule = result.rule, .router = result.last};
    outcome->verdict = result.verdict;
    outcome->rule = result.rule;
    outcome->reason = result.state_failed ? REASON_STATE_FAILED : REASON_RULE;
    if (rule_has_options(result.last) && result.last->ir->pps != 0 && !filtering->ignores_rates &&
        !state_within_rate(filtering->state, visit, result.last)) {
        decision.is_over_rate = true;
        outcome->verdict = VERDICT_BLOCK;
        outcome->reason = REASON_RULE;
        outcome->rule = result.last;
    }
    const struct filter_dialect *dialect = filtering->firewall->site->dialect->filter;
    if (rule_has_options(result.rule) && result.rule->ir->keep.frags &&
        (!result.rule->keeps_state || dialect->state_needs_keep_frags))
        state_keep_fragment(filtering->state, visit, result.last,
                            result.rule->ir->keep.frags_strict);

    if (outcome->rule == NULL)
        outcome->reason = REASON_DEFAULT;
    else
        outcome->origin = outcome->rule->span;
    return decision;
}
