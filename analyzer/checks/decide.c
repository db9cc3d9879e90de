/* Whether each filter rule decides any packet, with a witness where it does. */
#include "analyzer/checks/dead_rules.h"
#include "analyzer/checks/written_rule.h"

enum {
    /* Once so many statements have used up their steps, all later questions are rationed. */
    MOST_OUT_OF_STEPS = 3,
};

/* A statement has the status of its most lively item. */
static const int liveliness[] = {
    [DECIDES_NO] = 0,
    [DECIDES_ODD] = 1,
    [DECIDES_UNKNOWN] = 2,
    [DECIDES_YES] = 3,
};

static bool decides_ordinary_sample(struct analysis *analysis, const struct rule *rule,
                                    struct witness *witness)
{
    struct packet_set sample;
    return rule_sample(analysis, rule, &sample) &&
           scan_find_certain(analysis->scans, sample, scan_decided_by(rule), witness) ==
               ANSWER_YES &&
           !fields_are_odd(&witness->example.fields) &&
           !fields_have_trait(&witness->example.fields, TRAIT_OOW);
}

/*
 * Most rules decide the first packet that comes to mind, and most others lose it to a rule that
 * takes all theirs. Neither needs a set. DECIDES_UNKNOWN is for the rest.
 */
static enum decides judge_by_guess(struct analysis *analysis, const struct rule *rule,
                                   struct witness *witness)
{
    const struct match *match = &rule->match;
    const struct fields *fields = &witness->example.fields;
    if (analysis->groups->is_behind_large_pool[rule->list->id] ||
        example_guess(list_packets(analysis, rule->list), &match, 1, &witness->example) !=
            ANSWER_YES ||
        !scan_needs_no_unknown(analysis->scans, fields, &witness->result))
        return DECIDES_UNKNOWN;
    struct scan_test test = scan_decided_by(rule);
    if (test.holds(test.context, &witness->result))
        return DECIDES_YES;
    const struct rule *taker = witness->result.rule;
    if (taker == NULL || analysis->groups->is_used_elsewhere[rule->list->id] ||
        !scan_loses_all_to(analysis->scans, rule, taker))
        return DECIDES_UNKNOWN;
    struct rule_result *result = &analysis->rules[rule->id];
    result->has_packets = true;
    result->sole_loss = arena_copy(&analysis->arena, fields, sizeof(*fields));
    return DECIDES_NO;
}

/* The rule decides the witness, which is as ordinary as can be, for some value of the unknowns. */
static enum decides judge_witness(struct analysis *analysis, const struct rule *rule,
                                  struct packet_set packets, struct witness *witness)
{
    bool only_odd = fields_are_odd(&witness->example.fields);
    if (analysis->firewall->symbols->unknowns.count > 0 &&
        (scan_find_certain(analysis->scans, packets, scan_decided_by(rule), witness) !=
             ANSWER_YES ||
         fields_are_odd(&witness->example.fields) != only_odd))
        return DECIDES_UNKNOWN;
    if (!only_odd)
        return DECIDES_YES;
    struct packet_set ordinary = set_and(packets, set_ordinary(analysis->sets));
    if (set_has_failed(ordinary))
        return DECIDES_UNKNOWN;
    return set_is_empty(ordinary) ? DECIDES_YES : DECIDES_ODD;
}

/* A rule that gets only the segments which state has turned down is as good as dead. */
static enum decides judge_past_strays(struct analysis *analysis, const struct rule *rule,
                                      struct packet_set packets, struct witness *witness)
{
    enum decides decides = judge_witness(analysis, rule, packets, witness);
    if (decides != DECIDES_YES || !fields_have_trait(&witness->example.fields, TRAIT_OOW))
        return decides;
    struct packet_set meant = without_stray_segments(analysis, packets);
    struct witness other;
    enum answer answer = scan_find(analysis->scans, meant, scan_decided_by(rule), &other);
    if (answer != ANSWER_YES)
        return answer == ANSWER_NO ? DECIDES_ODD : DECIDES_UNKNOWN;
    *witness = other;
    return judge_witness(analysis, rule, meant, witness);
}

/* What the search has learnt spares the later checks their own. */
static void note_misses(struct analysis *analysis, const struct rule *rule, enum answer answer,
                        const witness_vector *misses)
{
    struct rule_result *result = &analysis->rules[rule->id];
    result->has_packets = answer == ANSWER_YES || misses->count > 0;
    if (answer != ANSWER_NO || misses->count != 1)
        return;
    const struct witness *miss = misses->items;
    const struct rule *taker = miss->result.rule;
    if (taker != NULL && (taker->list == rule->list || taker->list->name == NULL) &&
        set_equal(miss->example.unknowns, set_all(analysis->sets)))
        result->sole_loss =
            arena_copy(&analysis->arena, &miss->example.fields, sizeof(miss->example.fields));
}

static enum decides rule_decides(struct analysis *analysis, const struct rule *rule,
                                 struct witness *witness)
{
    if (decides_ordinary_sample(analysis, rule, witness))
        return DECIDES_YES;
    enum decides guessed = judge_by_guess(analysis, rule, witness);
    if (guessed != DECIDES_UNKNOWN)
        return guessed;
    struct packet_set packets = rule_packets(analysis, rule);
    witness_vector misses = {0};
    enum answer answer = scan_find_decided(analysis->scans, packets, rule, witness, &misses);
    note_misses(analysis, rule, answer, &misses);
    vector_free(&misses);
    if (answer == ANSWER_UNKNOWN || (answer == ANSWER_NO && is_of_other_family(packets)))
        return DECIDES_UNKNOWN;
    enum decides decides =
        answer == ANSWER_NO ? DECIDES_NO : judge_past_strays(analysis, rule, packets, witness);
    bool may_act_elsewhere = analysis->groups->is_used_elsewhere[rule->list->id];
    return decides != DECIDES_YES && may_act_elsewhere ? DECIDES_UNKNOWN : decides;
}

static bool statement_is_out_of_steps(const struct analysis *analysis,
                                      const struct written_rule *statement)
{
    for (size_t i = 0; i < statement->count; i++) {
        const struct rule_result *result = &analysis->rules[statement->rules[i]->id];
        if (result->is_cut_short && result->limit == LIMIT_ANALYSIS_STEPS)
            return true;
    }
    return false;
}

/* `context` counts the earlier statements that are known to have run out of steps. */
static void statement_decide(struct analysis *analysis, const struct written_rule *statement,
                             void *context)
{
    size_t *out_of_steps = context;
    if (!action_gives_verdict(statement->rules[0]->ir->action))
        return;
    const struct rule_result *best = NULL;
    struct set_scope scope = set_scope_enter(analysis->sets);
    for (size_t i = 0; i < statement->count; i++) {
        const struct rule *rule = statement->rules[i];
        struct rule_result *result = &analysis->rules[rule->id];
        struct witness witness = {0};
        *result = (struct rule_result){.reported = result->reported};
        result->decides = rule_decides(analysis, rule, &witness);
        result->witness = witness.example.fields;
        set_scope_leave(scope);
        result->is_cut_short = set_store_take_limit(analysis->sets, &result->limit) &&
                               result->decides == DECIDES_UNKNOWN;
        if (i == 0 || liveliness[result->decides] > liveliness[best->decides])
            best = result;
    }
    *out_of_steps += statement_is_out_of_steps(analysis, statement);
    scans_ration(analysis->scans, *out_of_steps >= MOST_OUT_OF_STEPS);
    if (best == NULL)
        return;
    const char *words = NULL;
    if (!analysis->is_terse && (best->decides == DECIDES_YES || best->decides == DECIDES_ODD)) {
        struct example example = example_of_fields(analysis->sets, &best->witness);
        words = example_text(&example, &analysis->arena);
    }
    findings_add_status(analysis->findings, statement->span, best->decides, words);
}

/* A statement of which the kernel loads nothing decides nothing. */
static void add_refused_statements(struct analysis *analysis, const statement_vector *loaded)
{
    const struct firewall *firewall = analysis->firewall;
    for (size_t i = 0; i < firewall->refused.count; i++) {
        const struct filter_rule *ir = firewall->refused.items[i].ir;
        if (ir->item == 0 && action_gives_verdict(ir->action) &&
            (loaded->count == 0 || bsearch(&ir->span, loaded->items, loaded->count,
                                           sizeof(*loaded->items), statement_compare_to) == NULL))
            findings_add_status(analysis->findings, ir->span, DECIDES_NO, NULL);
    }
}

/* The rules that a limit left undecided share one finding. */
static void report_undecided(struct analysis *analysis)
{
    struct finding *finding = NULL;
    size_t others = 0;
    for (size_t i = 0; i < analysis->statements.count; i++) {
        const struct written_rule *statement = &analysis->statements.items[i];
        for (size_t j = 0; j < statement->count; j++) {
            const struct rule_result *result = &analysis->rules[statement->rules[j]->id];
            if (result->is_cut_short && finding != NULL)
                others++;
            else if (result->is_cut_short)
                finding = set_store_tell_limit(analysis->sets, result->limit, analysis->findings,
                                               statement->span, "whether this rule takes effect");
        }
    }
    if (finding != NULL && others > 0)
        finding->message = arena_format(finding->arena, "%s (%zu later rule%s also undecided)",
                                        finding->message, others, others == 1 ? " is" : "s are");
}

/* A worker knows only its own failures, so it may have searched on where one process would not. */
static void statements_decide(struct analysis *analysis)
{
    size_t statuses = analysis->findings->rules.count;
    if (analysis_spread(analysis, statement_decide, &(size_t){0}) == 0)
        return;

    const statement_vector *statements = &analysis->statements;
    size_t out_of_steps = 0;
    size_t next = 0;
    for (; next < statements->count && out_of_steps < MOST_OUT_OF_STEPS; next++) {
        out_of_steps += statement_is_out_of_steps(analysis, &statements->items[next]);
        statuses += action_gives_verdict(statements->items[next].rules[0]->ir->action);
    }
    analysis->findings->rules.count = statuses;
    scans_ration(analysis->scans, out_of_steps >= MOST_OUT_OF_STEPS);
    for (; next < statements->count; next++)
        statement_decide(analysis, &statements->items[next], &out_of_steps);
}

void rules_decide(struct analysis *analysis)
{
    statements_decide(analysis);
    add_refused_statements(analysis, &analysis->statements);
    report_undecided(analysis);
}
