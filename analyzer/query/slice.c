/* Runs a witness on the engine, and narrows the question to the rules around its path. */
#include "analyzer/query/slice.h"

#include <string.h>

#include "analyzer/query/match_shape.h"
#include "base/memory.h"
#include "engine/filter/keepable.h"
#include "engine/filter/rule_index.h"
#include "ir/dialect/filter.h"

struct scans *scans_new(const struct firewall *firewall, struct set_store *store)
{
    struct scans *scans = memory_alloc(1, sizeof(*scans));
    scans->firewall = firewall;
    scans->store = store;
    scans->index = rule_index_build(&scans->arena, firewall);
    scans->lists = arena_alloc(&scans->arena, firewall->lists.count, sizeof(*scans->lists));
    scans->matched_in = arena_alloc(&scans->arena, firewall->rules.count, sizeof(uint64_t));
    return scans;
}

void scans_free(struct scans *scans)
{
    for (size_t i = 0; i < scans->firewall->lists.count; i++)
        overlap_index_free(scans->lists[i].overlaps);
    overlap_index_free(scans->stateful);
    arena_free(&scans->arena);
    free(scans);
}

void scans_ration(struct scans *scans, bool is_rationed)
{
    scans->is_rationed = is_rationed;
}

const struct rule_index *scans_rule_index(const struct scans *scans)
{
    return scans->index;
}

static void record_step(void *context, const struct scan_step *step)
{
    scan_path *path = context;
    vector_push(path, *step);
}

struct scan_result scan_trace(struct scans *scans, const struct example *example, scan_path *path)
{
    struct oracle oracle = example_oracle(example);
    struct scan_hooks hooks = {.oracle = &oracle, .index = scans->index, .context = path};
    if (path != NULL) {
        path->count = 0;
        hooks.observe = record_step;
    }
    return scan_filter(scans->firewall, &example->fields, &hooks);
}

struct scan_result scan_of(struct scans *scans, const struct example *example)
{
    return scan_trace(scans, example, NULL);
}

/* The result no longer counts, and a yes tends to end the scan sooner. */
static bool note_asking(void *was_asked, const struct unknown *unknown)
{
    (void)unknown;
    *(bool *)was_asked = true;
    return true;
}

bool scan_needs_no_unknown(struct scans *scans, const struct fields *fields,
                           struct scan_result *result)
{
    bool was_asked = false;
    struct oracle oracle = {note_asking, .context = &was_asked};
    *result = scan_filter(scans->firewall, fields,
                          &(struct scan_hooks){.oracle = &oracle, .index = scans->index});
    return !was_asked;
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
    slice->witness = (struct witness){*example, scan_trace(slice->scans, example, &slice->path)};
    slice->meets_goal = goal.rule != NULL
                            ? scan_path_matches(&slice->path, goal.rule)
                            : goal.test.holds(goal.test.context, &slice->witness.result);
}

const struct rule_list *slice_main_list(const struct slice *slice)
{
    const struct fields *fields = &slice->witness.example.fields;
    return slice->scans->firewall->filter[fields->direction][fields->number[FIELD_FAMILY]];
}

const struct group_branch *example_branch(const struct example *example, const struct rule *call)
{
    for (size_t i = 0; i < call->branches.count; i++) {
        if (example_matches(example, &call->branches.items[i].match))
            return &call->branches.items[i];
    }
    return NULL;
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

/* Judged by each group's first head only: a wrong answer just makes the chain shorter. */
static bool leads_to(const struct rule *head, const struct rule *rule)
{
    for (unsigned depth = 0; depth < GROUP_DEPTH_LIMIT; depth++) {
        if (head == rule || head->group == rule->list)
            return true;
        if (rule->list->heads.count == 0)
            break;
        rule = rule->list->heads.items[0];
    }
    return false;
}

static void shorten_chain(struct slice *slice)
{
    size_t length = 1;
    while (length < slice->chain_length && leads_to(slice->chain[length - 1], slice->goal.focus))
        length++;
    if (length < slice->chain_length) {
        slice->chain_length = length;
        slice->ends_at_chain = false;
    }
}

static const struct overlap_index *list_overlaps(struct scans *scans, const struct rule_list *list)
{
    struct list_index *index = &scans->lists[list->id];
    if (index->overlaps == NULL)
        index->overlaps = overlap_index_of_list(list);
    return index->overlaps;
}

bool scans_may_keep_state(struct scans *scans, const struct match *match)
{
    if (scans->stateful == NULL) {
        VECTOR(struct ternary_mask) bounds = {0};
        for (size_t id = 0; id < scans->firewall->rules.count; id++) {
            const struct rule *rule = scans->firewall->rules.items[id];
            if (rule->ir->keep.state)
                vector_push(&bounds, ternary_mask_of_match(&rule->match));
        }
        scans->stateful = overlap_index_new(bounds.items, bounds.count);
        vector_free(&bounds);
    }
    struct ternary_mask bound = ternary_mask_of_match(match);
    id_vector ids = {0};
    overlap_index_find(scans->stateful, &bound, &ids);
    bool may_keep = ids.count > 0;
    vector_free(&ids);
    return may_keep;
}

bool scan_loses_all_to(struct scans *scans, const struct rule *rule, const struct rule *taker)
{
    if (taker->list != rule->list || rule->list->name != NULL ||
        rule_kind(rule) == KIND_INTRICATE || rule_kind(taker) == KIND_INTRICATE ||
        taker->ir->keep.state || taker->ir->direction != rule->ir->direction ||
        !(taker->position < rule->position ? taker->ir->quick : !rule->ir->quick) ||
        taker == rule || !match_plainly_implies(&rule->match, &taker->match))
        return false;
    struct ternary_mask bound = ternary_mask_of_match(&rule->match);
    id_vector intricate = {0};
    overlap_index_find_kinds(list_overlaps(scans, rule->list), &bound, 1U << KIND_INTRICATE,
                             &intricate);
    /* Such a rule might skip the taker, or stop the scan short of it. */
    bool is_clear = intricate.count == 0 || intricate.items[0] > taker->position;
    vector_free(&intricate);
    return is_clear;
}

static void positions_insert(id_vector *positions, uint32_t position)
{
    size_t place = positions->count;
    while (place > 0 && positions->items[place - 1] > position)
        place--;
    if (place > 0 && positions->items[place - 1] == position)
        return;
    vector_push(positions, position);
    memmove(&positions->items[place + 1], &positions->items[place],
            (positions->count - 1 - place) * sizeof(position));
    positions->items[place] = position;
}

static bool gives_witness_answer(const struct slice *slice, struct scan_result result)
{
    return slice->goal.rule == NULL &&
           slice->goal.test.holds(slice->goal.test.context, &result) == slice->meets_goal;
}

/* The kinds among which some rule may give another answer than the witness's. */
static unsigned kinds_in_question(const struct slice *slice)
{
    unsigned kinds = 1U << KIND_INTRICATE;
    if (!slice->meets_goal && goal_sole_rule(slice->goal) != NULL)
        return kinds;
    bool is_of_verdict = goal_is_of_verdict(slice->goal);
    if (!is_of_verdict ||
        !gives_witness_answer(slice, (struct scan_result){.verdict = VERDICT_PASS}))
        kinds |= 1U << KIND_PLAIN_PASS;
    if (!is_of_verdict ||
        !gives_witness_answer(slice, (struct scan_result){.verdict = VERDICT_BLOCK}))
        kinds |= 1U << KIND_PLAIN_BLOCK;
    return kinds;
}

/*
 * A plain rule whose result gives the witness's answer cannot change the answer for any packet. So
 * of those, only the ones on the witness's path are wanted.
 */
static void main_positions_find(const struct slice *slice, const struct ternary_mask *bound,
                                id_vector *positions)
{
    const struct rule_list *list = slice_main_list(slice);
    overlap_index_find_kinds(list_overlaps(slice->scans, list), bound, kinds_in_question(slice),
                             positions);
    uint32_t last = slice->ends_at_chain ? slice->chain[0]->position : UINT32_MAX;
    size_t kept = 0;
    for (size_t i = 0; i < positions->count && positions->items[i] <= last; i++) {
        const struct rule *rule = list->rules.items[positions->items[i]];
        if (rule_kind(rule) == KIND_INTRICATE ||
            !gives_witness_answer(slice, (struct scan_result){rule_verdict(rule), .rule = rule}))
            positions->items[kept++] = positions->items[i];
    }
    positions->count = kept;

    const struct rule *sole = goal_sole_rule(slice->goal);
    if (sole != NULL && sole->list == list && sole->position <= last)
        positions_insert(positions, sole->position);
    for (size_t i = 0; i < slice->path.count; i++) {
        const struct scan_step *step = &slice->path.items[i];
        if (step->event == SCAN_MATCHED && step->rule->list == list)
            positions_insert(positions, step->rule->position);
    }
}

/* Adds the list's candidates, unless it has had its turn. `positions` is scratch space. */
static void gather_list(struct slice *slice, const struct rule_list *list,
                        const struct ternary_mask *bound, id_vector *positions)
{
    struct list_index *index = &slice->scans->lists[list->id];
    if (index->round == slice->scans->round)
        return;
    if (list == slice_main_list(slice) && !slice->is_whole)
        main_positions_find(slice, bound, positions);
    else
        overlap_index_find(list_overlaps(slice->scans, list), bound, positions);
    index->round = slice->scans->round;
    index->first_candidate = slice->candidates.count;
    index->candidate_count = positions->count;
    for (size_t i = 0; i < positions->count; i++)
        vector_push(&slice->candidates, list->rules.items[positions->items[i]]);
}

static void gather_candidates(struct slice *slice, const struct ternary_mask *bound)
{
    const struct example *example = &slice->witness.example;
    id_vector positions = {0};
    slice->scans->round++;
    for (size_t i = 0; i < slice->path.count; i++) {
        if (slice->path.items[i].event == SCAN_MATCHED)
            slice->scans->matched_in[slice->path.items[i].rule->id] = slice->scans->round;
    }
    slice->candidates.count = 0;
    gather_list(slice, slice_main_list(slice), bound, &positions);
    for (size_t i = 0; i < slice->candidates.count; i++) {
        const struct rule *rule = slice->candidates.items[i];
        const struct group_branch *branch = example_branch(example, rule);
        if (rule->group != NULL)
            gather_list(slice, rule->group, bound, &positions);
        if (branch != NULL)
            gather_list(slice, branch->group, bound, &positions);
    }
    vector_free(&positions);
}

static bool some_candidate_keeps_state(const struct slice *slice)
{
    for (size_t i = 0; i < slice->candidates.count; i++) {
        if (slice->candidates.items[i]->ir->keep.state)
            return true;
    }
    return false;
}

void slice_narrow(struct slice *slice)
{
    struct scans *scans = slice->scans;
    const struct dialect *dialect = scans->firewall->site->dialect;
    struct packet_set overlooked = set_overlooked(scans->store, scans->firewall);
    find_chain(slice);
    if (slice->witness.result.is_overlooked) {
        slice->candidates.count = 0;
        slice->packets = set_and(slice->within, overlooked);
        return;
    }
    if (slice->goal.focus != NULL)
        shorten_chain(slice);
    if (slice->is_whole || slice->is_loose) {
        slice->chain_length = 0;
        slice->ends_at_chain = false;
    }

    const struct fields *fields = &slice->witness.example.fields;
    struct ternary_mask bound = slice->bound;
    struct packet_set packets = set_minus(slice->within, overlooked);
    for (size_t i = 0; i < slice->chain_length; i++) {
        struct ternary_mask of_rule = ternary_mask_of_match(&slice->chain[i]->match);
        ternary_mask_narrow(&bound, &of_rule);
        if (slice->stays_near)
            packets = set_near_in_pools(packets, &slice->chain[i]->match, fields);
        packets = set_and_match(packets, &slice->chain[i]->match);
    }
    gather_candidates(slice, &bound);

    packets = set_and(packets, set_of_direction(scans->store, fields->direction));
    if (dialect->filter->list_for_each_family)
        packets = set_and(packets, set_of_family(scans->store, fields_family(fields)));
    slice->state_fails = false;
    if (some_candidate_keeps_state(slice)) {
        struct packet_set stateable = set_stateable(scans->store, scans->firewall);
        slice->state_fails = !state_is_possible(fields, dialect);
        packets = slice->state_fails ? set_minus(packets, stateable) : set_and(packets, stateable);
    }
    slice->packets = packets;
}

struct scan_result slice_result_of(const struct slice *slice, const struct rule *rule)
{
    if (rule == NULL)
        return (struct scan_result){.verdict = slice->scans->firewall->default_verdict};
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
