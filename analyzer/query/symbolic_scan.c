/*
 * The scan of engine/filter/scan.c run backwards, on sets. At each rule it knows the outlook: for
 * each kind of result that could be held there, the packets that go on to fare as the witness does.
 *
 * Every set here may be too small, never too large, and keeps the witness on its own path. So a
 * rule that could only add packets is passed over unless the witness matches it. That is what
 * keeps the sets small: only rules that would change the answer are ever subtracted. A slice that
 * `is_whole` passes over none.
 */
#include "analyzer/query/slice.h"
#include "base/memory.h"
#include "ir/dialect/filter.h"

enum {
    MANY_SPLITS = 8,
};

/* All that matters about the held result, as bits. */
enum {
    HELD_ALIKE = 1, /* ending with it gives the witness's answer */
    HELD_QUICK = 2,
    HELD_FAILS = 4, /* it asks for state and cannot have it */
    HELD_KINDS = 8,
};

struct outlook {
    struct packet_set by_held[HELD_KINDS];
};

/* One scan of one list. */
struct visit {
    const struct rule_list *list;
    unsigned depth; /* 1 for a main list */
    bool is_on_chain;
    /* Inside `call now`, HELD_ALIKE means instead that `sought` was the last rule to match. */
    bool is_called;
    const struct rule *sought;
    struct outlook exit; /* where the scan of the list ends or stops */
};

struct evaluation {
    const struct slice *slice;
    struct set_store *store;
    const struct dialect *dialect;
    unsigned kinds; /* of held results: fewer where state cannot fail */
    bool is_out_of_steps;
    size_t splits;
    struct set_shadows shadows; /* of the slice's packets, once there have been many splits */
    struct hashmap visits;      /* each visit's outlook, so that shared groups stay polynomial */
    struct hashmap rationed;    /* by id, the lists that have had their one visit */
    struct arena arena;
};

/* A place in a visit: just past one candidate, with the outlooks from there on. */
struct place {
    const struct visit *visit;
    const struct rule *const *rules; /* that candidate, then the later ones */
    const struct outlook *outlooks;  /* [0] is being computed, and the last is at the list's end */
    size_t count;
};

static struct outlook visit_outlook(struct evaluation *evaluation, const struct visit *visit);

static struct outlook outlook_by_answer(const struct evaluation *evaluation,
                                        struct packet_set alike, struct packet_set unlike)
{
    struct outlook outlook = {0};
    for (unsigned held = 0; held < evaluation->kinds; held++)
        outlook.by_held[held] = held & HELD_ALIKE ? alike : unlike;
    return outlook;
}

static bool spend_step(struct evaluation *evaluation)
{
    if (!budget_spend(evaluation->slice->budget))
        evaluation->is_out_of_steps = true;
    return !evaluation->is_out_of_steps;
}

static struct packet_set split(struct evaluation *evaluation, const struct match *match,
                               struct packet_set then, struct packet_set otherwise)
{
    if (then.node == otherwise.node)
        return then;
    /* A set with holes has a loose bound, and so many candidates that match none of it. */
    if (++evaluation->splits == MANY_SPLITS)
        evaluation->shadows = set_shadows_of(evaluation->slice->packets);
    if (evaluation->splits >= MANY_SPLITS) {
        struct ternary_mask bound = ternary_mask_of_match(match);
        if (!set_shadows_meet(&evaluation->shadows, &bound))
            return otherwise;
    }
    return spend_step(evaluation) ? set_split(match, then, otherwise) : set_failed(then.store);
}

static bool result_is_alike(const struct slice *slice, const struct rule *rule)
{
    if (slice->goal.rule != NULL)
        return true;
    struct scan_result result = slice_result_of(slice, rule);
    return slice->goal.test.holds(slice->goal.test.context, &result) == slice->meets_goal;
}

static unsigned held_flags(const struct slice *slice, const struct rule *rule)
{
    bool fails = slice->state_fails && rule->ir->keep.state && rule->ir->action != ACTION_AUTH;
    return (rule->ir->quick ? HELD_QUICK : 0U) | (fails ? HELD_FAILS : 0U);
}

/* What is held once the rule has matched but left the result alone. */
static unsigned held_unchanged(const struct visit *visit, const struct rule *rule, unsigned held)
{
    if (!visit->is_called)
        return held;
    return (held & ~(unsigned)HELD_ALIKE) | (rule == visit->sought ? HELD_ALIKE : 0U);
}

static unsigned held_after(const struct slice *slice, const struct visit *visit,
                           const struct rule *rule, unsigned held)
{
    if (!rule_sets_result(rule))
        return held_unchanged(visit, rule, held);
    bool is_alike = visit->is_called ? rule == visit->sought : result_is_alike(slice, rule);
    return held_flags(slice, rule) | (is_alike ? HELD_ALIKE : 0U);
}

/* The outlook at which the scan goes on after the rule. */
static const struct outlook *outlook_after(const struct place *place, const struct rule *rule)
{
    uint64_t last_skipped = place->rules[0]->position;
    if (rule->ir->action == ACTION_SKIP)
        last_skipped += rule->ir->skip;
    size_t next = 1;
    while (next < place->count && place->rules[next]->position <= last_skipped)
        next++;
    return &place->outlooks[next];
}

static bool is_bare_skip(const struct evaluation *evaluation, const struct rule *rule)
{
    return rule->action == ACTION_SKIP && !evaluation->dialect->filter->skip_is_like_log;
}

/* The rule and its group are done with, and have turned `before` into `held`. */
static struct packet_set settle(const struct evaluation *evaluation, const struct place *place,
                                const struct rule *rule, unsigned before, unsigned held)
{
    bool own_quick_counts =
        evaluation->dialect->filter->log_quick_stops_scan && rule->group == NULL;
    bool stops = own_quick_counts ? rule->ir->quick : (held & HELD_QUICK) != 0;
    if (!stops || is_bare_skip(evaluation, rule))
        return outlook_after(place, rule)->by_held[held];
    if (held & HELD_FAILS)
        return outlook_after(place, rule)->by_held[held_unchanged(place->visit, rule, before)];
    return place->visit->exit.by_held[held];
}

/* The packets that fare alike if the rule is applied here, with `before` held. */
static struct packet_set apply_rule(struct evaluation *evaluation, const struct place *place,
                                    const struct rule *rule, unsigned before)
{
    const struct slice *slice = evaluation->slice;
    const struct visit *outer = place->visit;
    unsigned held = held_after(slice, outer, rule, before);
    if (rule->group == NULL || is_bare_skip(evaluation, rule))
        return settle(evaluation, place, rule, before, held);

    unsigned kept_quick =
        evaluation->dialect->filter->quick_head_stays_quick ? held & HELD_QUICK : 0U;
    struct visit inner = *outer;
    inner.list = rule->group;
    inner.depth++;
    inner.is_on_chain = outer->is_on_chain && outer->depth < slice->chain_length &&
                        slice->chain[outer->depth - 1] == rule;
    for (unsigned left = 0; left < evaluation->kinds; left++)
        inner.exit.by_held[left] = settle(evaluation, place, rule, before, left | kept_quick);
    return visit_outlook(evaluation, &inner).by_held[held & ~kept_quick];
}

/* The packets for which `sought`, or with NULL no rule, is the last to match in a called group. */
static struct packet_set call_chooses(struct evaluation *evaluation, const struct place *place,
                                      const struct rule *call, const struct rule_list *group,
                                      const struct rule *sought)
{
    const struct slice *slice = evaluation->slice;
    struct visit inner = {
        .list = group,
        .depth = place->visit->depth + 1,
        .is_called = true,
        .sought = sought,
        .exit = outlook_by_answer(evaluation, slice->packets, set_none(evaluation->store)),
    };
    unsigned held = held_flags(slice, call) | (sought == NULL ? HELD_ALIKE : 0U);
    return visit_outlook(evaluation, &inner).by_held[held];
}

/*
 * Follows only the witness's branch of the group map, and only to rules that the witness matches.
 */
static struct packet_set apply_call(struct evaluation *evaluation, const struct place *place,
                                    const struct rule *call, unsigned before)
{
    const struct slice *slice = evaluation->slice;
    struct packet_set none = set_none(evaluation->store);
    struct packet_set passed_by = place->outlooks[1].by_held[before];
    const struct group_branch *branch = example_branch(&slice->witness.example, call);
    if (branch == NULL) {
        for (size_t i = 0; i < call->branches.count; i++)
            passed_by = split(evaluation, &call->branches.items[i].match, none, passed_by);
        return passed_by;
    }

    struct packet_set alike =
        set_and(call_chooses(evaluation, place, call, branch->group, NULL), passed_by);
    for (size_t i = 0; i < slice->path.count && !evaluation->is_out_of_steps; i++) {
        const struct scan_step *step = &slice->path.items[i];
        if (step->event != SCAN_MATCHED || step->depth == 0)
            continue;
        struct packet_set chosen = call_chooses(evaluation, place, call, branch->group, step->rule);
        if (!set_is_empty(chosen))
            alike =
                set_or(alike, set_and(chosen, apply_rule(evaluation, place, step->rule, before)));
    }
    return split(evaluation, &branch->match, alike, none);
}

static struct packet_set after_match(struct evaluation *evaluation, const struct place *place,
                                     const struct rule *rule, unsigned held)
{
    if (rule == evaluation->slice->goal.rule)
        return set_none(evaluation->store);
    if (rule->ir->action == ACTION_CALL && rule->ir->call->now)
        return apply_call(evaluation, place, rule, held);
    return apply_rule(evaluation, place, rule, held);
}

/* Whether matching the rule, which leads to `matched`, is never worse than passing it by. */
static bool can_only_help(const struct slice *slice, const struct visit *visit,
                          const struct rule *rule, unsigned held, struct packet_set matched)
{
    if (set_equal(matched, slice->packets))
        return true;
    bool only_sets_result = rule_sets_result(rule) && rule->group == NULL && !rule->ir->quick;
    return only_sets_result && rule != slice->goal.rule &&
           held_after(slice, visit, rule, held) == (held | HELD_ALIKE);
}

static struct outlook rule_outlook(struct evaluation *evaluation, const struct place *place)
{
    const struct slice *slice = evaluation->slice;
    const struct rule *rule = place->rules[0];
    const struct packet_set *passed_by = place->outlooks[1].by_held;
    bool is_on_path = slice->scans->matched_in[rule->id] == slice->scans->round;
    unsigned depth = place->visit->depth;
    bool is_on_chain = depth <= slice->chain_length && slice->chain[depth - 1] == rule;
    struct outlook outlook = place->outlooks[1];
    struct packet_set matched[HELD_KINDS];
    for (unsigned held = 0; held < evaluation->kinds; held++) {
        matched[held] = after_match(evaluation, place, rule, held);
        if (!is_on_path && !slice->is_whole &&
            can_only_help(slice, place->visit, rule, held, matched[held]))
            matched[held] = passed_by[held];
        if (is_on_chain) {
            outlook.by_held[held] = matched[held];
            continue;
        }
        unsigned same = 0;
        while (matched[same].node != matched[held].node ||
               passed_by[same].node != passed_by[held].node)
            same++;
        outlook.by_held[held] =
            same < held ? outlook.by_held[same]
                        : split(evaluation, &rule->match, matched[held], passed_by[held]);
    }
    return outlook;
}

static struct outlook list_outlook(struct evaluation *evaluation, const struct visit *visit)
{
    const struct slice *slice = evaluation->slice;
    const struct list_index *index = &slice->scans->lists[visit->list->id];
    size_t first = index->first_candidate;
    size_t count = index->candidate_count;
    struct outlook at_end = visit->exit;
    if (visit->is_on_chain) {
        uint32_t last = slice->chain[visit->depth - 1]->position;
        while (count > 0 && slice->candidates.items[first + count - 1]->position > last)
            count--;
        struct packet_set none = set_none(evaluation->store);
        at_end = outlook_by_answer(evaluation, none, none);
    }
    struct outlook *outlooks = memory_resize(NULL, count + 1, sizeof(*outlooks));
    outlooks[count] = at_end;
    size_t done = count;
    while (done > 0 && !evaluation->is_out_of_steps) {
        done--;
        struct place place = {visit, &slice->candidates.items[first + done], &outlooks[done],
                              count - done};
        outlooks[done] = rule_outlook(evaluation, &place);
    }
    struct outlook outlook = outlooks[done];
    free(outlooks);
    return outlook;
}

static bool spend_visit(struct evaluation *evaluation, const struct rule_list *list)
{
    if (evaluation->slice->scans->is_rationed) {
        void **visited = hashmap_place(&evaluation->rationed, &list->id, sizeof(list->id));
        if (*visited != NULL)
            evaluation->slice->budget->left = 0;
        *visited = evaluation;
    }
    return spend_step(evaluation);
}

/* The outlook on entering the list. */
static struct outlook visit_outlook(struct evaluation *evaluation, const struct visit *visit)
{
    if (visit->depth > GROUP_DEPTH_LIMIT || evaluation->is_out_of_steps)
        return visit->exit;
    if (visit->depth == 1)
        return list_outlook(evaluation, visit);

    int key[HELD_KINDS + 5] = {
        (int)visit->list->id,
        (int)visit->depth,
        visit->is_on_chain,
        visit->is_called,
        visit->sought == NULL ? -1 : (int)visit->sought->id,
    };
    for (unsigned held = 0; held < evaluation->kinds; held++)
        key[COUNT_OF(key) - 1 - held] = visit->exit.by_held[held].node;
    struct outlook *known = hashmap_get(&evaluation->visits, key, sizeof(key));
    if (known == NULL) {
        struct outlook outlook =
            spend_visit(evaluation, visit->list) ? list_outlook(evaluation, visit) : visit->exit;
        known = arena_copy(&evaluation->arena, &outlook, sizeof(outlook));
        hashmap_put(&evaluation->visits, key, sizeof(key), known);
    }
    return *known;
}

struct packet_set slice_alike(const struct slice *slice)
{
    if (slice->witness.result.is_overlooked)
        return slice->packets;
    struct evaluation evaluation = {
        .slice = slice,
        .store = slice->scans->store,
        .dialect = slice->scans->firewall->site->dialect,
        .kinds = slice->state_fails ? HELD_KINDS : HELD_FAILS,
    };
    struct visit visit = {
        .list = slice_main_list(slice),
        .depth = 1,
        .is_on_chain = slice->ends_at_chain,
        .exit = outlook_by_answer(&evaluation, slice->packets, set_none(evaluation.store)),
    };
    struct set_scope scope = set_scope_enter(evaluation.store);
    unsigned held = result_is_alike(slice, NULL) ? HELD_ALIKE : 0U;
    struct packet_set alike = visit_outlook(&evaluation, &visit).by_held[held];
    hashmap_free(&evaluation.visits);
    hashmap_free(&evaluation.rationed);
    arena_free(&evaluation.arena);
    return set_scope_keep(scope, evaluation.is_out_of_steps ? set_failed(evaluation.store) : alike);
}
