/* Finds the packets to which the two versions' filter rules give different fates. */
#include "analyzer/diff/log_rules.h"
#include "analyzer/diff/suspects.h"
#include "analyzer/query/search.h"
#include "analyzer/query/spread.h"

enum {
    /* A sweep is the cheaper way once suspects have taken these steps, and so many are left. */
    STEPS_BEFORE_SWEEP = 4000,
    MANY_SUSPECTS = 256,
    /* What it costs, beyond its search, to record each further item of a rule with lists. */
    STEPS_OF_AN_ITEM = 8,
};

/* The inquiry into one suspect, at one example. */
struct probe {
    struct comparison *comparison;
    const struct suspect *suspect;
    const struct log_rules *logs; /* by side */
    /* Returns the part of `rest` that the example has explained. */
    struct packet_set (*step)(struct probe *probe, struct packet_set rest);
    struct budget budget;
    struct example example;
    struct scan_result results[SIDE_COUNT];
};

/* A verdict with its handling, as a test of the results of one version. */
struct likeness {
    const struct version *version;
    enum verdict verdict;
    struct handling handling;
    unsigned aspects; /* that must be the same */
};

static bool is_alike(const void *context, const struct scan_result *result)
{
    const struct likeness *likeness = context;
    if (result->verdict != likeness->verdict)
        return false;
    struct handling handling = handling_of_scan(likeness->version->paths.rule_handling, result);
    return (handling_differences(&handling, &likeness->handling) & likeness->aspects) == 0;
}

static bool is_by_rule(const void *rule, const struct scan_result *result)
{
    return result->rule == rule;
}

static struct packet_set probe_shared(const struct probe *probe, enum side side,
                                      struct packet_set within, struct scan_test test)
{
    const struct witness witness = {probe->example, probe->results[side]};
    return path_widen_scan(&probe->comparison->versions[side].paths, within, &witness, test,
                           scan_shared);
}

static struct handling probe_handling(const struct probe *probe, enum side side)
{
    return handling_of_scan(probe->comparison->versions[side].paths.rule_handling,
                            &probe->results[side]);
}

/* Once the notes are cut, only what can lead to an error is worth telling apart. */
static bool handling_matters(const struct comparison *comparison)
{
    return !comparison->lists[CHECK_HANDLING_CHANGED].is_refusing;
}

static unsigned aspects_that_matter(const struct comparison *comparison)
{
    return handling_matters(comparison) ? ~0U : ASPECTS_OF_THE_WAY;
}

static struct packet_set probe_alike(const struct probe *probe, enum side side,
                                     struct packet_set within)
{
    const struct version *version = &probe->comparison->versions[side];
    struct likeness likeness = {version, probe->results[side].verdict, probe_handling(probe, side),
                                aspects_that_matter(probe->comparison)};
    return probe_shared(probe, side, within, (struct scan_test){is_alike, &likeness});
}

/*
 * A large part of `within` on which this suspect changes nothing, as it does not for the example.
 */
static struct packet_set probe_unchanged(const struct probe *probe, struct packet_set within)
{
    const struct suspect *suspect = probe->suspect;
    within = probe_alike(probe, side_opposite(suspect->side), within);

    /* A rule without state has one fate to give. Whether it gives it or loses, all is well. */
    bool has_one_fate =
        suspect->influence == INFLUENCE_DECIDES &&
        (suspect->rule == NULL || !suspect->rule->ir->keep.state) &&
        !rule_is_followed(&probe->comparison->versions[suspect->side].paths, suspect->rule);
    return has_one_fate ? within : probe_alike(probe, suspect->side, within);
}

static bool probe_verdicts_agree(const struct probe *probe)
{
    return probe->results[SIDE_OLD].verdict == probe->results[SIDE_NEW].verdict;
}

static bool result_stops(const struct scan_result *result)
{
    return result->verdict == VERDICT_BLOCK && !scan_sends_though_blocked(result);
}

static struct cause probe_cause(const struct probe *probe)
{
    if (probe->results[SIDE_OLD].is_overlooked != probe->results[SIDE_NEW].is_overlooked &&
        probe->comparison->loopback_cause.span.source != NULL)
        return probe->comparison->loopback_cause;
    for (enum side side = SIDE_COUNT; probe->comparison->is_wholesale && side-- > 0;) {
        if (probe->results[side].rule != NULL)
            return (struct cause){probe->results[side].rule->ir->span, side};
    }
    return probe->suspect->cause;
}

static struct lead probe_lead(const struct probe *probe, struct packet_set packets)
{
    const struct scan_result *before = &probe->results[SIDE_OLD];
    const struct scan_result *after = &probe->results[SIDE_NEW];
    return (struct lead){probe_cause(probe), STEP_RULES, packets,
                         .is_opened = result_stops(before) && after->verdict == VERDICT_PASS,
                         .is_closed = before->verdict == VERDICT_PASS && result_stops(after)};
}

/* Records the packets that both versions decide as they do the example, and returns them. */
static struct packet_set probe_record(struct probe *probe, struct packet_set within,
                                      unsigned aspects)
{
    for (enum side side = 0; side < SIDE_COUNT; side++)
        within = probe_shared(probe, side, within, scan_same_as(&probe->results[side]));
    if (!probe_verdicts_agree(probe) || (aspects & ASPECTS_OF_THE_WAY) != 0)
        comparison_add_lead(probe->comparison, probe_lead(probe, within));
    struct budget budget = budget_new(within.store);
    compare_seen(&(struct traced_edit){probe->comparison, probe_cause(probe), false, aspects,
                                       .budget = &budget},
                 within);
    return within;
}

static unsigned probe_handling_differences(const struct probe *probe)
{
    struct handling before = probe_handling(probe, SIDE_OLD);
    struct handling after = probe_handling(probe, SIDE_NEW);
    return handling_differences(&before, &after) & aspects_that_matter(probe->comparison);
}

static struct packet_set step_on_results(struct probe *probe, struct packet_set rest)
{
    const struct suspect *suspect = probe->suspect;
    if (suspect->influence == INFLUENCE_DECIDES &&
        probe->results[suspect->side].rule != suspect->rule)
        return scan_shared(probe->comparison->versions[suspect->side].paths.scans, rest,
                           &probe->example, (struct scan_test){is_by_rule, suspect->rule});

    unsigned aspects = probe_handling_differences(probe);
    if (probe_verdicts_agree(probe) && aspects == 0)
        return probe_unchanged(probe, rest);
    return probe_record(probe, rest, aspects);
}

static struct packet_set step_on_log_rules(struct probe *probe, struct packet_set rest)
{
    if (!handling_matters(probe->comparison))
        return rest;
    uint64_t before = log_rules_met(&probe->logs[SIDE_OLD], &probe->example, &rest);
    uint64_t after = log_rules_met(&probe->logs[SIDE_NEW], &probe->example, &rest);
    if (before == after)
        return rest;
    if (!probe_verdicts_agree(probe))
        return probe_alike(probe, SIDE_OLD, probe_alike(probe, SIDE_NEW, rest));
    return probe_record(probe, rest, probe_handling_differences(probe) | 1U << ASPECT_LOGGING);
}

/* Whether all that the suspect could add, or all its errors, would fall past the end of a list. */
static bool is_past_the_cut(const struct comparison *comparison, const struct suspect *suspect)
{
    if (suspect->influence == INFLUENCE_LOGS)
        return !handling_matters(comparison);
    if (suspect->edited_aspects != 0)
        return (suspect->edited_aspects & aspects_that_matter(comparison)) == 0;

    bool can_open = true;
    bool can_close = true;
    const struct rule *rule = suspect->rule;
    if (suspect->influence == INFLUENCE_DECIDES && rule != NULL &&
        rule_verdict(rule) != VERDICT_AUTH) {
        /* Where state cannot be kept, a pass rule that is not quick blocks. */
        bool can_fail = rule->ir->keep.state && !rule->ir->quick;
        bool opens = (rule_verdict(rule) == VERDICT_PASS) == (suspect->side == SIDE_NEW);
        can_open = opens || can_fail;
        can_close = !opens || can_fail;
    }
    return (!can_open || comparison->lists[CHECK_OPENED].is_refusing) &&
           (!can_close || comparison->lists[CHECK_CLOSED].is_refusing);
}

static void probe_run(struct probe *probe, const struct example *example)
{
    probe->example = *example;
    for (enum side side = 0; side < SIDE_COUNT; side++)
        probe->results[side] =
            scan_of(probe->comparison->versions[side].paths.scans, &probe->example);
}

static bool probe_is_done(void *context, const struct example *example)
{
    (void)example;
    const struct probe *probe = context;
    return is_past_the_cut(probe->comparison, probe->suspect);
}

static struct packet_set probe_explains(void *context, const struct example *example,
                                        struct packet_set rest)
{
    struct probe *probe = context;
    probe_run(probe, example);
    return probe->step(probe, rest);
}

static bool explore(void *context, struct packet_set piece)
{
    struct probe *probe = context;
    return search_find(piece, (struct question){probe_is_done, probe_explains, probe,
                                                &probe->budget}) == ANSWER_NO;
}

/* Proves whole pieces of the packet space unchanged, without asking which edit bears on them. */
struct sweep_piece {
    struct packet_set packets; /* pinned */
    bool is_proven;
};

struct sweep {
    struct probe probe;
    VECTOR(struct sweep_piece) pieces;
};

static bool example_has_changed(void *context, const struct example *example)
{
    struct probe *probe = context;
    probe_run(probe, example);
    return !probe_verdicts_agree(probe) || probe_handling_differences(probe) != 0;
}

static struct packet_set unchanged_alike(void *context, const struct example *example,
                                         struct packet_set rest)
{
    (void)example;
    return probe_unchanged(context, rest);
}

static bool piece_keep(void *context, struct packet_set packets)
{
    struct sweep *sweep = context;
    vector_push(&sweep->pieces, (struct sweep_piece){set_pin(packets), false});
    return true;
}

static void piece_prove(void *context, size_t index)
{
    struct sweep *sweep = context;
    struct sweep_piece *piece = &sweep->pieces.items[index];
    piece->is_proven =
        search_find(piece->packets, (struct question){example_has_changed, unchanged_alike,
                                                      &sweep->probe, NULL}) == ANSWER_NO;
    /* Where a limit stopped it, the suspects get their own chance. */
    set_store_take_limit(piece->packets.store, &(enum limit_id){0});
}

static void piece_carry(void *context, size_t index, struct cargo *cargo)
{
    struct sweep *sweep = context;
    cargo_move(cargo, &sweep->pieces.items[index].is_proven, sizeof(bool));
}

/* After a rewrite, nearly every rule is a suspect, and each would be set against all the others. */
static struct packet_set packets_in_doubt(struct comparison *comparison)
{
    struct set_store *store = comparison->store;
    static const struct suspect anything = {.influence = INFLUENCE_STEERS};
    struct sweep sweep = {.probe = {.comparison = comparison, .suspect = &anything}};
    partition_walk(&comparison->partition, set_all(store), piece_keep, &sweep);
    spread_run(store, &(struct spread){sweep.pieces.count, piece_prove, piece_carry, &sweep, NULL});

    struct packet_set unproven = set_none(store);
    for (size_t i = 0; i < sweep.pieces.count; i++) {
        struct packet_set packets = set_unpin(sweep.pieces.items[i].packets);
        if (!sweep.pieces.items[i].is_proven)
            unproven = set_or(unproven, packets);
    }
    vector_free(&sweep.pieces);
    set_store_take_limit(store, &(enum limit_id){0});
    return set_has_failed(unproven) ? set_all(store) : unproven;
}

/* The items of one written rule lie in a row, and share its steps. */
struct allowance {
    const struct suspect *first;
    struct budget budget;
    bool is_overdrawn; /* which a finding has said */
};

static void allowance_turn_to(struct allowance *allowance, const struct suspect *suspect,
                              struct set_store *store)
{
    const struct suspect *first = allowance->first;
    if (first == NULL || first->rule == NULL || suspect->rule == NULL ||
        first->side != suspect->side || first->cause.side != suspect->cause.side ||
        span_compare(first->cause.span, suspect->cause.span) != 0 ||
        span_compare(first->rule->ir->span, suspect->rule->ir->span) != 0)
        *allowance = (struct allowance){suspect, budget_new(store), false};
}

/* Returns the steps that it took. */
static uint64_t examine(struct comparison *comparison, const struct suspect *suspect,
                        const struct log_rules *logs, struct packet_set in_doubt,
                        struct allowance *allowance)
{
    allowance_turn_to(allowance, suspect, comparison->store);
    if (allowance->is_overdrawn || is_past_the_cut(comparison, suspect))
        return 0;
    struct set_scope scope = set_scope_enter(comparison->store);
    struct probe probe = {comparison, suspect, logs, .step = step_on_results,
                          .budget = allowance->budget};
    struct packet_set packets = suspect_packets(comparison, suspect);
    if (suspect->influence != INFLUENCE_LOGS)
        comparison_walk(comparison, set_and(packets, in_doubt), explore, &probe);

    bool changes_the_way = suspect->influence != INFLUENCE_DECIDES ||
                           (suspect->rule != NULL && suspect->rule->ir->quick);
    struct packet_set loggable = set_or(logs[SIDE_OLD].matched, logs[SIDE_NEW].matched);
    if (changes_the_way && !set_is_empty(loggable)) {
        probe.step = step_on_log_rules;
        comparison_walk(comparison, set_and(set_and(packets, loggable), comparison->comparable),
                        explore, &probe);
    }
    uint64_t steps = allowance->budget.left - probe.budget.left;
    allowance->is_overdrawn =
        probe.budget.left == 0 && set_store_has_passed_limit(comparison->store);
    allowance->budget = probe.budget;
    if (steps > 0 && suspect != allowance->first)
        allowance->budget.left -= LESSER(probe.budget.left, STEPS_OF_AN_ITEM);
    comparison_report_limit(comparison, suspect->cause);
    set_scope_leave(scope);
    return steps;
}

static void examine_all(struct comparison *comparison, const suspect_vector *suspects,
                        const struct log_rules *logs)
{
    bool has_swept = comparison->is_wholesale;
    struct packet_set in_doubt = has_swept
                                     ? set_and(packets_in_doubt(comparison), comparison->comparable)
                                     : set_all(comparison->store);
    uint64_t steps = 0;
    size_t left = suspects->count;
    struct allowance allowance = {0};

    /* A change goes to the first suspect that finds it, so the surest come first. */
    for (enum influence influence = 0; influence < INFLUENCE_COUNT; influence++) {
        for (size_t i = 0; i < suspects->count; i++) {
            const struct suspect *suspect = &suspects->items[i];
            if (suspect->influence != influence)
                continue;
            steps += examine(comparison, suspect, logs, in_doubt, &allowance);
            if (--left > MANY_SUSPECTS && steps > STEPS_BEFORE_SWEEP && !has_swept) {
                in_doubt = packets_in_doubt(comparison);
                has_swept = true;
            }
        }
    }
}

void compare_filters(struct comparison *comparison)
{
    suspect_vector suspects = {0};
    suspects_find(comparison, &suspects);
    struct set_scope scope = set_scope_enter(comparison->store);
    struct log_rules logs[SIDE_COUNT];
    for (enum side side = 0; side < SIDE_COUNT; side++)
        log_rules_init(&logs[side], &comparison->versions[side]);
    examine_all(comparison, &suspects, logs);

    for (enum side side = 0; side < SIDE_COUNT; side++)
        log_rules_free(&logs[side]);
    set_scope_leave(scope);
    vector_free(&suspects);
}
