#include "analyzer/diff/log_rules.h"

#include "base/memory.h"

static bool rule_leads_on(const struct rule *rule)
{
    return rule->group != NULL || rule->branches.count > 0;
}

static void log_rules_index(struct log_rules *logs, bool groups_log)
{
    const struct firewall *firewall = logs->version->firewall;
    struct ternary_mask *bounds = memory_alloc(firewall->rules.count, sizeof(*bounds));
    logs->reach = memory_alloc(firewall->lists.count, sizeof(*logs->reach));
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        bounds[i] = ternary_mask_of_match(&rule->match);

        /* Any member can end the scan of the list above, or make it go on. */
        bool matters = rule->ir->action == ACTION_LOG || rule->list->name != NULL ||
                       (groups_log && rule_leads_on(rule));
        size_t *reach = &logs->reach[rule->list->id];
        if (matters)
            *reach = GREATER(*reach, (size_t)rule->position + 1);
    }
    logs->index = overlap_index_new(bounds, firewall->rules.count);
    free(bounds);
}

void log_rules_init(struct log_rules *logs, const struct version *version)
{
    struct set_store *store = version->paths.store;
    struct set_scope scope = set_scope_enter(store);
    *logs = (struct log_rules){.version = version, .matched = set_none(store)};
    bool groups_log = false;
    for (size_t i = 0; i < version->firewall->rules.count; i++) {
        const struct rule *rule = version->firewall->rules.items[i];
        if (rule->ir->action != ACTION_LOG)
            continue;
        logs->matched =
            set_scope_keep(scope, set_or(logs->matched, set_of_match(store, &rule->match)));
        groups_log |= rule->list->name != NULL;
    }
    if (!set_is_empty(logs->matched))
        log_rules_index(logs, groups_log);
}

void log_rules_free(struct log_rules *logs)
{
    if (logs->index != NULL)
        overlap_index_free(logs->index);
    free(logs->reach);
}

/* What one scan has shown. */
struct trail {
    const struct log_rules *logs;
    const struct example *example;
    uint64_t digest;
    struct packet_set alike;
    size_t *tried; /* by list id: the place past the last rule that was tried and matters */
    const struct rule *last_in_main;
    bool has_passed_reach;
};

static void trail_observe(void *context, const struct scan_step *step)
{
    struct trail *trail = context;
    const struct rule *rule = step->rule;
    const size_t *reach = trail->logs->reach;
    if (step->event == SCAN_MATCHED && step->depth == 0) {
        trail->last_in_main = rule;
        trail->has_passed_reach = rule->position >= reach[rule->list->id];
    }
    if (trail->has_passed_reach)
        return;
    if (step->event == SCAN_ENTERED)
        trail->tried[step->list->id] = reach[step->list->id];
    if (step->event != SCAN_MATCHED)
        return;

    trail->alike = set_and_match(trail->alike, &rule->match);
    for (size_t i = 0; i < rule->branches.count; i++)
        trail->alike =
            set_like_example(trail->alike, trail->example, &rule->branches.items[i].match);
    if (rule->ir->action == ACTION_LOG) {
        const struct handling *handling = &trail->logs->version->paths.rule_handling[rule->id];
        trail->digest += hash_bytes(handling, sizeof(*handling));
    }
}

/* In the main list, a rule that only sets the result has no bearing on which rules are tried. */
static bool rule_bears_on_the_way(const struct rule *rule)
{
    const struct filter_rule *ir = rule->ir;
    return rule->list->name != NULL || ir->quick || ir->keep.state || rule_leads_on(rule) ||
           !rule_sets_result(rule);
}

static void trail_exclude_others(struct trail *trail)
{
    struct set_store *store = trail->alike.store;
    struct packet_set stateable = set_stateable(store, trail->logs->version->firewall);
    trail->alike = example_is_in(trail->example, stateable) ? set_and(trail->alike, stateable)
                                                            : set_minus(trail->alike, stateable);
    if (!set_is_inhabited(trail->alike))
        return;

    struct set_scope scope = set_scope_enter(store);
    struct ternary_mask bound = ternary_mask_of_set(trail->alike);
    id_vector ids = {0};
    overlap_index_find(trail->logs->index, &bound, &ids);
    for (size_t i = 0; i < ids.count; i++) {
        const struct rule *rule = trail->logs->version->firewall->rules.items[ids.items[i]];
        if (rule->position < trail->tried[rule->list->id] && rule_bears_on_the_way(rule))
            trail->alike =
                set_scope_keep(scope, set_like_example(trail->alike, trail->example, &rule->match));
    }
    vector_free(&ids);
}

uint64_t log_rules_met(const struct log_rules *logs, const struct example *example,
                       struct packet_set *within)
{
    if (logs->index == NULL)
        return 0;
    const struct firewall *firewall = logs->version->firewall;
    const struct fields *fields = &example->fields;
    struct trail trail = {.logs = logs, .example = example};
    trail.alike = set_and(*within, set_of_family(within->store, fields_family(fields)));
    trail.tried = memory_alloc(firewall->lists.count, sizeof(*trail.tried));

    struct oracle oracle = example_oracle(example);
    struct scan_hooks hooks = {.oracle = &oracle, .observe = trail_observe, .context = &trail};
    struct scan_result result = scan_filter(firewall, fields, &hooks);

    uint32_t main_list = firewall->filter[fields->direction][fields->number[FIELD_FAMILY]]->id;
    trail.tried[main_list] = logs->reach[main_list];
    const struct rule *last = trail.last_in_main;
    if (last != NULL && last == result.rule && last->ir->quick && !rule_leads_on(last))
        trail.tried[main_list] = LESSER(trail.tried[main_list], last->position);

    trail_exclude_others(&trail);
    free(trail.tried);
    *within = trail.alike;
    return trail.digest;
}
