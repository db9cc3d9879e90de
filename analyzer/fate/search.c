/* The witness-led loop, and the usual things to ask of a fate. */
#include <assert.h>

#include "analyzer/fate/slice.h"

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
    return result->rule == context && !result->state_failed;
}

static bool is_same(const void *context, const struct scan_result *result)
{
    const struct scan_result *other = context;
    return result->verdict == other->verdict && result->rule == other->rule &&
           result->state_failed == other->state_failed;
}

static bool is_negated(const void *context, const struct scan_result *result)
{
    const struct fate_test *test = context;
    return !test->holds(test->context, result);
}

struct fate_test fate_has_verdict(enum verdict verdict)
{
    return (struct fate_test){has_verdict, &verdicts[verdict]};
}

struct fate_test fate_lacks_verdict(enum verdict verdict)
{
    return (struct fate_test){lacks_verdict, &verdicts[verdict]};
}

struct fate_test fate_decided_by(const struct rule *rule)
{
    return (struct fate_test){is_decided_by, rule};
}

struct fate_test fate_same_as(const struct scan_result *result)
{
    return (struct fate_test){is_same, result};
}

static struct packet_set alike_packets(const struct slice *slice)
{
    struct packet_set alike = slice_alike(slice);
    assert(set_has_failed(alike) || example_is_in(&slice->witness.example, alike));
    return alike;
}

static struct packet_set shared_fate(struct fates *fates, struct packet_set within,
                                     const struct example *example, struct goal goal,
                                     struct budget *budget)
{
    struct set_scope scope = set_scope_enter(fates->store);
    struct slice slice = {.fates = fates, .within = within, .goal = goal, .budget = budget};
    slice.extent = extent_of_set(within);
    slice_run(&slice, example);
    slice_narrow(&slice);
    struct packet_set alike = alike_packets(&slice);
    slice_free(&slice);
    return set_scope_keep(scope, alike);
}

struct packet_set fate_shared(struct fates *fates, struct packet_set within,
                              const struct example *example, struct fate_test test)
{
    struct budget budget = budget_new(fates->store);
    return shared_fate(fates, within, example, (struct goal){.test = test}, &budget);
}

struct packet_set fate_shared_missing(struct fates *fates, struct packet_set within,
                                      const struct example *example, const struct rule *rule)
{
    struct budget budget = budget_new(fates->store);
    return shared_fate(fates, within, example, (struct goal){.rule = rule}, &budget);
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
    found->result = fate_of(slice->fates, &found->example);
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

/* Takes the next example from what is left. ANSWER_YES means only that there was one. */
static enum answer next_example(struct packet_set rest, struct budget *budget,
                                struct example *example)
{
    if (set_has_failed(rest) || (!set_is_empty(rest) && !budget_spend(budget)))
        return ANSWER_UNKNOWN;
    return example_pick(rest, example);
}

static enum answer search(struct slice *slice, struct witness *found, witness_vector *misses)
{
    struct set_scope scope = set_scope_enter(slice->fates->store);
    struct packet_set rest = slice->within;
    struct example example;
    enum answer answer;
    for (size_t tries = 0; (answer = next_example(rest, slice->budget, &example)) == ANSWER_YES;
         tries++) {
        slice_run(slice, &example);
        if (slice->meets_goal) {
            *found = slice->witness;
            break;
        }
        if (misses != NULL)
            vector_push(misses, slice->witness);
        if (tries == 0)
            slice->extent = extent_of_set(slice->within);
        slice->stays_near = tries < NEAR_TRIES;
        slice_narrow(slice);
        if (try_rivals(slice, found))
            break;
        rest = set_scope_keep(scope, set_minus(rest, alike_packets(slice)));
    }
    set_scope_leave(scope);
    slice_free(slice);
    return answer;
}

static enum answer find(struct fates *fates, struct packet_set within, struct goal goal,
                        struct witness *found, witness_vector *misses)
{
    struct budget budget = budget_new(fates->store);
    struct slice slice = {.fates = fates, .within = within, .goal = goal, .budget = &budget};
    return search(&slice, found, misses);
}

enum answer fate_find_noting(struct fates *fates, struct packet_set within, struct fate_test test,
                             struct witness *found, witness_vector *misses)
{
    return find(fates, within, (struct goal){.test = test}, found, misses);
}

enum answer fate_find(struct fates *fates, struct packet_set within, struct fate_test test,
                      struct witness *found)
{
    return fate_find_noting(fates, within, test, found, NULL);
}

enum answer fate_find_decided(struct fates *fates, struct packet_set within,
                              const struct rule *rule, struct witness *found,
                              witness_vector *misses)
{
    struct goal goal = {.test = fate_decided_by(rule), .focus = rule};
    return find(fates, within, goal, found, misses);
}

enum answer fate_find_matching(struct fates *fates, struct packet_set within,
                               const struct rule *rule, struct witness *found)
{
    return find(fates, within, (struct goal){.rule = rule, .focus = rule}, found, NULL);
}

/* Sets aside the packets that fail for some value of the unknowns, until one cannot be made to. */
enum answer fate_find_certain(struct fates *fates, struct packet_set within, struct fate_test test,
                              struct witness *found)
{
    if (fates->firewall->symbols->unknowns.count == 0)
        return fate_find(fates, within, test, found);

    struct set_scope scope = set_scope_enter(fates->store);
    struct budget budget = budget_new(fates->store);
    struct goal failing = {.test = {is_negated, &test}};
    struct packet_set rest = set_certainly(within);
    enum answer answer;
    while ((answer = next_example(rest, &budget, &found->example)) == ANSWER_YES) {
        struct packet_set packet = set_of_fields(fates->store, &found->example.fields);
        struct slice slice = {.fates = fates, .within = packet, .goal = failing, .budget = &budget};
        struct witness failure;
        enum answer can_fail = search(&slice, &failure, NULL);
        if (can_fail != ANSWER_YES) {
            found->result = fate_of(fates, &found->example);
            answer = can_fail == ANSWER_NO ? ANSWER_YES : ANSWER_UNKNOWN;
            break;
        }
        struct packet_set failed = shared_fate(fates, within, &failure.example, failing, &budget);
        rest = set_scope_keep(scope, set_minus(rest, set_possibly(failed)));
    }
    set_scope_leave(scope);
    return answer;
}
