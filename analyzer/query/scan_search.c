/* The usual questions about the rule scan. */

#include "analyzer/query/search.h"
#include "analyzer/query/slice.h"

enum {
    /* With more rules than this in the way, try their packets before subtracting them all. */
    MANY_RIVALS = 24,
    /* A search gives up on finding a way round a large pool after so many packets. */
    NEAR_TRIES = 12,
};

static const enum verdict verdicts[] = {VERDICT_PASS, VERDICT_BLOCK, VERDICT_AUTH};

static bool has_verdict(const void *context, const struct scan_result *result)
{
    return result->verdict == *(const enum verdict *)context;
}

static bool lacks_verdict(const void *context, const struct scan_result *result)
{
    return !has_verdict(context, result);
}

static bool is_decided_by(const void *context, const struct scan_result *result)
{
    return result->rule == context && !result->state_failed && !result->is_overlooked;
}

static bool is_same(const void *context, const struct scan_result *result)
{
    const struct scan_result *other = context;
    return result->verdict == other->verdict && result->rule == other->rule &&
           result->state_failed == other->state_failed;
}

static bool is_negated(const void *context, const struct scan_result *result)
{
    const struct scan_test *test = context;
    return !test->holds(test->context, result);
}

struct scan_test scan_has_verdict(enum verdict verdict)
{
    return (struct scan_test){has_verdict, &verdicts[verdict]};
}

struct scan_test scan_lacks_verdict(enum verdict verdict)
{
    return (struct scan_test){lacks_verdict, &verdicts[verdict]};
}

struct scan_test scan_decided_by(const struct rule *rule)
{
    return (struct scan_test){is_decided_by, rule};
}

struct scan_test scan_same_as(const struct scan_result *result)
{
    return (struct scan_test){is_same, result};
}

const struct rule *goal_sole_rule(struct goal goal)
{
    if (goal.rule != NULL)
        return goal.rule;
    return goal.test.holds == is_decided_by ? goal.test.context : NULL;
}

bool goal_is_of_verdict(struct goal goal)
{
    return goal.rule == NULL &&
           (goal.test.holds == has_verdict || goal.test.holds == lacks_verdict);
}

static struct packet_set shared_fate(struct slice slice, const struct example *example)
{
    struct set_scope scope = set_scope_enter(slice.scans->store);
    slice.bound = ternary_mask_of_set(slice.within);
    slice_run(&slice, example);
    slice_narrow(&slice);
    struct packet_set alike = slice_alike(&slice);
    slice_free(&slice);
    return set_scope_keep(scope, alike);
}

struct packet_set scan_shared(struct scans *scans, struct packet_set within,
                              const struct example *example, struct scan_test test)
{
    struct budget budget = budget_new(scans->store);
    return shared_fate((struct slice){scans, within, .goal.test = test, .budget = &budget},
                       example);
}

struct packet_set scan_shared_widely(struct scans *scans, struct packet_set within,
                                     const struct example *example, struct scan_test test)
{
    struct budget budget = budget_new(scans->store);
    return shared_fate(
        (struct slice){scans, within, .goal.test = test, .budget = &budget, .is_whole = true},
        example);
}

struct packet_set scan_shared_loosely(struct scans *scans, struct packet_set within,
                                      const struct example *example, struct scan_test test)
{
    struct budget budget = budget_new(scans->store);
    return shared_fate(
        (struct slice){scans, within, .goal.test = test, .budget = &budget, .is_loose = true},
        example);
}

struct packet_set scan_shared_missing(struct scans *scans, struct packet_set within,
                                      const struct example *example, const struct rule *rule)
{
    struct budget budget = budget_new(scans->store);
    return shared_fate((struct slice){scans, within, .goal.rule = rule, .budget = &budget},
                       example);
}

/* A rule that would give the wanted result, and that the witness's scan did not stop short of. */
static bool is_rival(const struct slice *slice, const struct rule *rule)
{
    for (size_t i = 0; i < slice->chain_length && slice->ends_at_chain; i++) {
        if (slice->chain[i]->list == rule->list && slice->chain[i]->position < rule->position)
            return false;
    }
    struct scan_result result = slice_result_of(slice, rule);
    return rule_sets_result(rule) && slice->goal.test.holds(slice->goal.test.context, &result);
}

/* Tries one packet of a rival. An odd one will do only where no ordinary one is left. */
static bool try_rival(const struct slice *slice, const struct rule *rival, struct witness *found)
{
    struct packet_set packets = set_and_match(slice->packets, &rival->match);
    if (example_pick(packets, &found->example) != ANSWER_YES ||
        fields_are_odd(&found->example.fields) != fields_are_odd(&slice->witness.example.fields))
        return false;
    found->result = scan_of(slice->scans, &found->example);
    return slice->goal.test.holds(slice->goal.test.context, &found->result);
}

static bool try_rivals(const struct slice *slice, struct witness *found)
{
    if (slice->goal.focus != NULL || slice->candidates.count <= MANY_RIVALS)
        return false;
    VECTOR(const struct rule *) rivals = {0};
    for (size_t i = 0; i < slice->candidates.count; i++) {
        const struct rule *rule = slice->candidates.items[i];
        if (is_rival(slice, rule))
            vector_push(&rivals, rule);
    }
    bool is_found = false;
    size_t stride = rivals.count / MANY_RIVALS;
    for (size_t i = 0; stride > 0 && i < rivals.count && !is_found; i += stride)
        is_found = try_rival(slice, rivals.items[i], found);
    vector_free(&rivals);
    return is_found;
}

struct scan_search {
    struct slice *slice;
    struct witness *found;
    witness_vector *misses; /* may be NULL */
    size_t tries;
};

static bool scan_meets_goal(void *context, const struct example *example)
{
    struct scan_search *search = context;
    struct slice *slice = search->slice;
    slice_run(slice, example);
    if (slice->meets_goal) {
        *search->found = slice->witness;
        return true;
    }
    if (search->misses != NULL)
        vector_push(search->misses, slice->witness);
    if (search->tries == 0)
        slice->bound = ternary_mask_of_set(slice->within);
    slice->stays_near = search->tries++ < NEAR_TRIES;
    slice_narrow(slice);
    return try_rivals(slice, search->found);
}

static struct packet_set scan_misses_alike(void *context, const struct example *example,
                                           struct packet_set rest)
{
    (void)example;
    (void)rest;
    return slice_alike(((struct scan_search *)context)->slice);
}

static enum answer search(struct slice *slice, struct witness *found, witness_vector *misses)
{
    struct scan_search context = {slice, found, misses, 0};
    enum answer answer =
        search_find(slice->within,
                    (struct question){scan_meets_goal, scan_misses_alike, &context, slice->budget});
    slice_free(slice);
    return answer;
}

static enum answer find(struct scans *scans, struct packet_set within, struct goal goal,
                        struct witness *found, witness_vector *misses)
{
    struct budget budget = budget_new(scans->store);
    const struct rule *sole = goal_sole_rule(goal);
    if (scans->is_rationed && sole != NULL && sole->list->heads.count > 1)
        budget.left = 0;
    struct slice slice = {.scans = scans, .within = within, .goal = goal, .budget = &budget};
    return search(&slice, found, misses);
}

enum answer scan_find_noting(struct scans *scans, struct packet_set within, struct scan_test test,
                             struct witness *found, witness_vector *misses)
{
    return find(scans, within, (struct goal){.test = test}, found, misses);
}

enum answer scan_find(struct scans *scans, struct packet_set within, struct scan_test test,
                      struct witness *found)
{
    return scan_find_noting(scans, within, test, found, NULL);
}

enum answer scan_find_decided(struct scans *scans, struct packet_set within,
                              const struct rule *rule, struct witness *found,
                              witness_vector *misses)
{
    struct goal goal = {.test = scan_decided_by(rule), .focus = rule};
    return find(scans, within, goal, found, misses);
}

enum answer scan_find_matching(struct scans *scans, struct packet_set within,
                               const struct rule *rule, struct witness *found)
{
    return find(scans, within, (struct goal){.rule = rule, .focus = rule}, found, NULL);
}

/* A search among packets, each with a search among the values of the unknowns inside it. */
struct certain_search {
    struct scans *scans;
    struct packet_set within;
    struct goal failing;
    struct budget budget;
    struct witness *found;
    struct witness failure;
    enum answer can_fail;
};

static bool cannot_be_made_to_fail(void *context, const struct example *example)
{
    struct certain_search *outer = context;
    struct slice slice = {
        .scans = outer->scans,
        .within = set_of_fields(outer->scans->store, &example->fields),
        .goal = outer->failing,
        .budget = &outer->budget,
    };
    outer->can_fail = search(&slice, &outer->failure, NULL);
    if (outer->can_fail == ANSWER_NO)
        *outer->found = (struct witness){*example, scan_of(outer->scans, example)};
    return outer->can_fail == ANSWER_NO;
}

static struct packet_set may_fail_alike(void *context, const struct example *example,
                                        struct packet_set rest)
{
    (void)example;
    struct certain_search *outer = context;
    if (outer->can_fail == ANSWER_UNKNOWN)
        return set_failed(rest.store);
    struct slice slice = {outer->scans, outer->within, .goal = outer->failing,
                          .budget = &outer->budget};
    return set_possibly(shared_fate(slice, &outer->failure.example));
}

enum answer scan_find_certain(struct scans *scans, struct packet_set within, struct scan_test test,
                              struct witness *found)
{
    if (scans->firewall->symbols->unknowns.count == 0)
        return scan_find(scans, within, test, found);
    struct certain_search outer = {
        scans, within, {.test = {is_negated, &test}}, budget_new(scans->store), .found = found};
    struct set_scope scope = set_scope_enter(scans->store);
    enum answer answer =
        search_find(set_certainly(within), (struct question){cannot_be_made_to_fail, may_fail_alike,
                                                             &outer, &outer.budget});
    set_scope_leave(scope);
    return answer;
}
