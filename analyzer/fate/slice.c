/* Runs a witness on the engine, and narrows the question to the rules around its path. */
#include "analyzer/fate/slice.h"

#include <string.h>

#include "base/memory.h"
#include "engine/rule_index.h"
#include "engine/state/possible.h"

struct fates *fates_new(const struct firewall *firewall, struct set_store *store)
{
    struct fates *fates = memory_alloc(1, sizeof(*fates));
    fates->firewall = firewall;
    fates->store = store;
    fates->index = rule_index_build(&fates->arena, firewall);
    return fates;
}

void fates_free(struct fates *fates)
{
    overlap_index_free(fates->overlaps);
    arena_free(&fates->arena);
    free(fates);
}

static void index_overlaps(struct fates *fates)
{
    const struct firewall *firewall = fates->firewall;
    struct extent *extents = memory_alloc(firewall->rules.count, sizeof(*extents));
    fates->rule_of_id = arena_alloc(&fates->arena, firewall->rules.count, sizeof(struct rule *));
    fates->first_id = arena_alloc(&fates->arena, firewall->lists.count + 1, sizeof(uint32_t));
    uint32_t id = 0;
    for (size_t i = 0; i < firewall->lists.count; i++) {
        const struct rule_list *list = firewall->lists.items[i];
        for (size_t position = 0; position < list->rules.count; position++, id++) {
            fates->rule_of_id[id] = list->rules.items[position];
            extents[id] = extent_of_match(&list->rules.items[position]->match);
        }
        fates->first_id[i + 1] = id;
    }
    fates->overlaps = overlap_index_new(extents, id);
    free(extents);
}

static void record_step(void *context, const struct scan_step *step)
{
    scan_path *path = context;
    vector_push(path, *step);
}

struct scan_result fate_trace(struct fates *fates, const struct example *example, scan_path *path)
{
    struct oracle oracle = example_oracle(example);
    struct scan_hooks hooks = {.oracle = &oracle, .index = fates->index, .context = path};
    if (path != NULL) {
        path->count = 0;
        hooks.observe = record_step;
    }
    return scan_filter(fates->firewall, &example->fields, &hooks);
}

struct scan_result fate_of(struct fates *fates, const struct example *example)
{
    return fate_trace(fates, example, NULL);
}

bool scan_path_matches(const scan_path *path, const struct rule *rule)
{
    for (size_t i = 0; i < path->count; i++) {
        if (path->items[i].event == SCAN_MATCHED && path->items[i].rule == rule)
            return true;
    }
    return false;
}

void slice_run(struct slice *slice, const struct example *example)
{
    struct goal goal = slice->goal;
    slice->witness = (struct witness){*example, fate_trace(slice->fates, example, &slice->path)};
    slice->meets_goal = goal.rule != NULL
                            ? scan_path_matches(&slice->path, goal.rule)
                            : goal.test.holds(goal.test.context, &slice->witness.result);
}

static void find_chain(struct slice *slice)
{
    const struct rule *decider = slice->witness.result.rule;
    const struct rule *heads[GROUP_DEPTH_LIMIT] = {0};
    bool is_called = false;
    slice->chain_length = 0;
    slice->ends_at_chain = false;
    for (size_t i = 0; i < slice->path.count; i++) {
        const struct scan_step *step = &slice->path.items[i];
        if (step->event == SCAN_ENTERED) {
            heads[step->depth] = step->rule;
            is_called = is_called || step->rule->ir->action == ACTION_CALL;
        } else if (step->event == SCAN_MATCHED && step->rule == decider) {
            memcpy((void *)slice->chain, (const void *)heads, sizeof(heads));
            slice->chain[step->depth] = decider;
            slice->chain_length = step->depth + 1;
            slice->ends_at_chain = step->rule->ir->quick && !is_called;
        } else if (step->event != SCAN_LEFT && step->event != SCAN_TOO_DEEP) {
            slice->ends_at_chain = false;
        }
    }
}

static bool some_candidate_keeps_state(const struct slice *slice)
{
    for (size_t i = 0; i < slice->candidates.count; i++) {
        if (slice->fates->rule_of_id[slice->candidates.items[i]]->ir->keep.state)
            return true;
    }
    return false;
}

void slice_narrow(struct slice *slice)
{
    struct fates *fates = slice->fates;
    if (fates->overlaps == NULL)
        index_overlaps(fates);
    find_chain(slice);

    const struct fields *fields = &slice->witness.example.fields;
    struct extent extent = slice->extent;
    struct packet_set packets = slice->within;
    for (size_t i = 0; i < slice->chain_length; i++) {
        struct extent of_rule = extent_of_match(&slice->chain[i]->match);
        extent_narrow(&extent, &of_rule);
        packets = set_split(&slice->chain[i]->match, packets, set_none(fates->store));
    }
    overlap_index_find(fates->overlaps, &extent, &slice->candidates);

    packets = set_and(packets, set_of_direction(fates->store, fields->direction));
    if (fates->firewall->site->dialect->list_for_each_family)
        packets = set_and(packets, set_of_family(fates->store, fields_family(fields)));
    slice->state_fails = false;
    if (some_candidate_keeps_state(slice)) {
        slice->state_fails = !state_is_possible(fields);
        packets = slice->state_fails ? set_minus(packets, set_stateable(fates->store))
                                     : set_and(packets, set_stateable(fates->store));
    }
    slice->packets = packets;
}

struct scan_result slice_result_of(const struct slice *slice, const struct rule *rule)
{
    if (rule == NULL)
        return (struct scan_result){.verdict = slice->fates->firewall->default_verdict};
    bool state_failed =
        slice->state_fails && rule->ir->keep.state && rule_verdict(rule) == VERDICT_PASS;
    return (struct scan_result){
        .verdict = state_failed ? VERDICT_BLOCK : rule_verdict(rule),
        .rule = rule,
        .state_failed = state_failed,
    };
}

void slice_free(struct slice *slice)
{
    vector_free(&slice->path);
    vector_free(&slice->candidates);
}
