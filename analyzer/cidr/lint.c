#include "analyzer/cidr/lint.h"

#include "analyzer/cidr/keys.h"
#include "analyzer/query/phrase.h"
#include "analyzer/query/search.h"
#include "base/text.h"

enum {
    MOST_BLAMED_SHOWN = 20,
};

struct table_lint {
    struct analysis *analysis;
    struct cidr_keys keys;
};

/* Whether some key gets as far as a rule, and if none does, which earlier patterns take them. */
struct reach {
    enum answer answer;
    struct address witness;
    VECTOR(const struct cidr_rule *) takers;
    struct address lost_key; /* one that the first taker gets */
};

/* Most patterns are shown live by their own first host, with no set made. */
static bool probe(const struct table_lint *lint, const struct cidr_rule *rule, struct address *key)
{
    *key = address_add(network_first(rule->network), 1);
    if (!network_contains(rule->network, *key))
        *key = network_first(rule->network);
    return mask_length(rule->network.mask) > 0 && cidr_index_find(lint->keys.index, *key) == rule;
}

struct reach_search {
    const struct table_lint *lint;
    const struct cidr_rule *rule;
    struct reach reach;
    const struct cidr_rule *taker; /* of the latest key */
};

static bool key_gets_to_rule(void *context, const struct example *example)
{
    struct reach_search *search = context;
    search->reach.witness = cidr_key_of(example);
    search->taker = cidr_index_find(search->lint->keys.index, search->reach.witness);
    return search->taker == NULL || search->taker >= search->rule;
}

static struct packet_set keys_taken_too(void *context, const struct example *example,
                                        struct packet_set rest)
{
    (void)rest;
    struct reach_search *search = context;
    if (search->reach.takers.count == 0)
        search->reach.lost_key = cidr_key_of(example);
    vector_push(&search->reach.takers, search->taker);
    return cidr_keys_reaching(&search->lint->keys, search->taker);
}

static struct reach reach_find(const struct table_lint *lint, const struct cidr_rule *rule)
{
    struct reach_search search = {lint, rule, .reach.answer = ANSWER_YES};
    if (probe(lint, rule, &search.reach.witness))
        return search.reach;
    struct set_scope scope = set_scope_enter(lint->keys.sets);
    search.reach.answer =
        search_find(cidr_keys_reaching(&lint->keys, rule),
                    (struct question){key_gets_to_rule, keys_taken_too, &search, NULL});
    set_scope_leave(scope);
    return search.reach;
}

static const char *takers_phrase(struct table_lint *lint, const struct reach *reach,
                                 struct span from)
{
    VECTOR(struct span) spans = {0};
    for (size_t i = 0; i < reach->takers.count; i++)
        vector_push(&spans, reach->takers.items[i]->span);
    struct arena *arena = &lint->analysis->arena;
    const char *lines = phrase_lines(arena, spans.items, spans.count, from);
    vector_free(&spans);
    return arena_format(arena, "%s match%s all its addresses first", lines,
                        reach->takers.count == 1 ? "es" : "");
}

static void blame_takers(struct finding *finding, const struct reach *reach)
{
    for (size_t i = 0; i < LESSER(reach->takers.count, MOST_BLAMED_SHOWN); i++) {
        const struct cidr_rule *taker = reach->takers.items[i];
        finding_relate(finding, taker->span, "answers '%s' first", taker->result);
    }
    const struct cidr_rule *first = reach->takers.items[0];
    finding_set_witness(finding, address_text(reach->lost_key).text,
                        arena_format(finding->arena, "gets '%s' from line %u", first->result,
                                     span_line(first->span)));
}

static struct span earliest_taker(const struct reach *reach)
{
    const struct cidr_rule *earliest = reach->takers.items[0];
    for (size_t i = 1; i < reach->takers.count; i++)
        earliest = LESSER(earliest, reach->takers.items[i]);
    return earliest->span;
}

static bool takers_all_agree(const struct reach *reach, const char *result)
{
    for (size_t i = 0; i < reach->takers.count; i++) {
        if (!text_equal(reach->takers.items[i]->result, result))
            return false;
    }
    return true;
}

static void report_taken_pattern(struct table_lint *lint, const struct cidr_rule *rule,
                                 const struct reach *reach)
{
    struct findings *findings = lint->analysis->findings;
    const char *cause = takers_phrase(lint, reach, rule->span);
    struct finding *finding = NULL;
    if (takers_all_agree(reach, rule->result)) {
        finding = findings_add(findings, CHECK_REDUNDANT, rule->span,
                               "this pattern changes nothing: %s, with the same result", cause);
        finding->severity = SEVERITY_NOTE;
        finding_offer(finding, edit_delete(rule->span));
    } else {
        finding = findings_add(findings, CHECK_SHADOWED, rule->span,
                               "this pattern never takes effect: %s", cause);
        finding_offer(finding, edit_move_above(rule->span, earliest_taker(reach)));
        finding_offer(finding, edit_delete(rule->span));
    }
    blame_takers(finding, reach);
}

/* For a rule that no key matches, whatever comes before it. */
static struct finding *report_contradiction(struct table_lint *lint, const struct cidr_rule *rule,
                                            enum check_id check, const char *lead)
{
    struct findings *findings = lint->analysis->findings;
    const struct cidr_rule *around = cidr_keys_enclosing(&lint->keys, rule);
    if (around == NULL || set_is_empty(cidr_keys_of_pattern(&lint->keys, rule))) {
        struct finding *finding =
            findings_add(findings, check, rule->span,
                         "%s: a negated pattern matches only addresses of its own family, "
                         "and this one leaves none",
                         lead);
        finding_set_fix(finding, "write the other family's /0 pattern, without the '!'");
        return finding;
    }

    struct finding *finding = findings_add(
        findings, check, rule->span, "%s: none of its addresses gets past the 'if' of %s", lead,
        phrase_line(&lint->analysis->arena, around->span, rule->span));
    for (; around != NULL; around = cidr_keys_enclosing(&lint->keys, around))
        finding_relate(finding, around->span, "a key must match this too");
    finding_set_fix(finding, "move it out of the block");
    if (!rule->is_condition)
        finding_offer(finding, edit_delete(rule->span));
    return finding;
}

static void report_dead_block(struct table_lint *lint, const struct cidr_rule *condition,
                              const struct reach *reach)
{
    static const char lead[] = "no address enters this block";
    struct findings *findings = lint->analysis->findings;
    struct finding *finding = NULL;
    if (reach->takers.count == 0) {
        finding = report_contradiction(lint, condition, CHECK_UNREACHABLE_GROUP, lead);
    } else {
        finding = findings_add(findings, CHECK_UNREACHABLE_GROUP, condition->span, "%s: %s", lead,
                               takers_phrase(lint, reach, condition->span));
        blame_takers(finding, reach);
        /* Its lines go together, and no edit to the `if` alone would do. */
        finding_set_fix(finding, "move the whole block above %s",
                        phrase_line(finding->arena, earliest_taker(reach), finding->span));
    }

    const struct cidr_rule *end = lint->keys.table->rules.items + condition->block_end;
    for (const struct cidr_rule *member = condition + 1; member < end; member++) {
        if (member->is_condition)
            continue;
        finding_relate(finding, member->span, "this pattern is never tried");
        findings_add_status(findings, member->span, DECIDES_NO, NULL);
    }
}

static void judge_pattern(struct table_lint *lint, const struct cidr_rule *rule,
                          const struct reach *reach)
{
    struct findings *findings = lint->analysis->findings;
    if (reach->answer == ANSWER_YES) {
        findings_add_status(findings, rule->span, DECIDES_YES, address_text(reach->witness).text);
        return;
    }
    bool is_dead = reach->answer == ANSWER_NO;
    findings_add_status(findings, rule->span, is_dead ? DECIDES_NO : DECIDES_UNKNOWN, NULL);
    if (is_dead && reach->takers.count > 0)
        report_taken_pattern(lint, rule, reach);
    else if (is_dead)
        report_contradiction(lint, rule, CHECK_NEVER_MATCHES, "this pattern never matches");
}

/* Returns the index of the next rule to judge. */
static size_t judge_rule(struct table_lint *lint, size_t index)
{
    const struct cidr_rule *rule = &lint->keys.table->rules.items[index];
    struct findings *findings = lint->analysis->findings;
    if (rule->is_condition && rule->block_end == index + 1) {
        findings_add(findings, CHECK_EMPTY_GROUP, rule->span, "this block holds no pattern");
        return index + 1;
    }

    struct reach reach = reach_find(lint, rule);
    bool is_dead_block = rule->is_condition && reach.answer == ANSWER_NO;
    if (is_dead_block)
        report_dead_block(lint, rule, &reach);
    else if (!rule->is_condition)
        judge_pattern(lint, rule, &reach);
    set_store_report_limit(lint->keys.sets, findings, rule->span, "whether a key gets this far");
    vector_free(&reach.takers);
    return is_dead_block ? rule->block_end : index + 1;
}

void cidr_lint(struct analysis *analysis)
{
    const struct ruleset *ruleset = analysis->firewall->ruleset;
    for (size_t i = 0; i < ruleset->cidr_tables.count; i++) {
        const struct cidr_table *table = ruleset->cidr_tables.items[i];
        struct table_lint lint = {analysis, cidr_keys_new(analysis->sets, table)};
        for (size_t at = 0; at < table->rules.count;) {
            struct set_scope scope = set_scope_enter(analysis->sets);
            at = judge_rule(&lint, at);
            set_scope_leave(scope);
        }
        cidr_keys_free(&lint.keys);
    }
}
