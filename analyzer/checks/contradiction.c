/* never-matches: rules that contradict themselves, or every head of their group. */
#include "analyzer/checks/dead_rules.h"
#include "analyzer/checks/removal.h"
#include "analyzer/query/phrase.h"
#include "base/strbuf.h"
#include "base/text.h"

typedef VECTOR(struct test) test_vector;

static bool has_no_member(struct packet_set packets, const struct match *match)
{
    struct set_scope scope = set_scope_enter(packets.store);
    struct packet_set matching = set_and_match(packets, match);
    struct example example;
    bool has_none = example_pick(matching, &example) == ANSWER_NO && !is_of_other_family(matching);
    set_scope_leave(scope);
    return has_none;
}

/* A few of the match's tests that already leave nothing of `packets`. The caller frees them. */
static test_vector conflicting_tests(struct packet_set packets, const struct match *match)
{
    test_vector tests = {0};
    for (size_t i = 0; i < match->count; i++)
        vector_push(&tests, match->tests[i]);
    for (size_t i = tests.count; i-- > 0;) {
        struct test suspect = tests.items[i];
        tests.items[i] = tests.items[--tests.count];
        if (!has_no_member(packets, &(struct match){tests.items, tests.count})) {
            tests.items[tests.count++] = tests.items[i];
            tests.items[i] = suspect;
        }
    }
    return tests;
}

static const char *test_topic(const struct test *test)
{
    while (test->kind == TEST_ANY_OF && test->any_of.count > 0 && test->any_of.matches->count > 0)
        test = test->any_of.matches->tests;
    if (test->kind == TEST_UNKNOWN)
        return test->unknown->name;
    if (test->kind == TEST_ANY_OF)
        return NULL;
    if (test->field == FIELD_FAMILY)
        return "address family";
    return test->field == FIELD_TRAITS ? "`with` conditions" : field_table[test->field].name;
}

/* "protocol and destination port"; NULL where the tests have no names. */
static const char *topics_of(struct arena *arena, const test_vector *tests)
{
    string_vector topics = {0};
    for (size_t i = 0; i < tests->count; i++) {
        const char *topic = test_topic(&tests->items[i]);
        for (size_t j = 0; j < topics.count && topic != NULL; j++)
            topic = text_equal(topic, topics.items[j]) ? NULL : topic;
        if (topic != NULL)
            vector_push_in(arena, &topics, topic);
    }
    struct strbuf text = {0};
    for (size_t i = 0; i < topics.count; i++) {
        strbuf_add(&text, i == 0 ? "" : i + 1 == topics.count ? " and " : ", ");
        strbuf_add(&text, topics.items[i]);
    }
    return topics.count == 0 ? NULL : strbuf_finish(&text, arena);
}

/* What is wrong with a port comparison that nothing satisfies; NULL where something does. */
static const char *empty_ports(struct arena *arena, struct port_match port)
{
    bool is_range = port.comparison == PORT_BETWEEN || port.comparison == PORT_RANGE;
    if (is_range && port.low > port.high)
        return arena_format(arena, "its port range runs backwards, from %u to %u", port.low,
                            port.high);
    if (port.comparison == PORT_BETWEEN && port.high - port.low < 2) {
        return arena_format(arena, "`><` leaves out both ends, and no port lies between %u and %u",
                            port.low, port.high);
    }
    return NULL;
}

static const char *self_contradiction(struct analysis *analysis, const struct rule *rule)
{
    struct arena *arena = &analysis->arena;
    const char *reason = empty_ports(arena, rule->ir->match.from.port);
    if (reason == NULL)
        reason = empty_ports(arena, rule->ir->match.to.port);
    if (reason != NULL)
        return reason;

    test_vector tests = conflicting_tests(set_all(analysis->sets), &rule->match);
    const char *topics = topics_of(arena, &tests);
    if (topics == NULL)
        reason = "it asks for something that no packet has";
    else if (tests.count == 1 && tests.items->kind == TEST_SET && !tests.items->negated)
        reason = arena_format(arena, "the pool that its %s must be in is empty", topics);
    else
        reason = arena_format(arena, "no packet has the %s that it asks for", topics);
    vector_free(&tests);
    return reason;
}

static const char *list_contradiction(struct analysis *analysis, const struct rule *rule,
                                      struct packet_set arriving)
{
    struct arena *arena = &analysis->arena;
    const struct rule_list *list = rule->list;
    test_vector tests = conflicting_tests(arriving, &rule->match);
    const char *topics = topics_of(arena, &tests);
    vector_free(&tests);
    topics = topics == NULL ? "features" : topics;
    if (list->heads.count == 0)
        return arena_format(arena, "no packet that meets its list has the %s that it asks for",
                            topics);

    VECTOR(struct span) heads = {0};
    for (size_t i = 0; i < list->heads.count; i++)
        vector_push_in(arena, &heads, list->heads.items[i]->ir->span);
    return arena_format(arena, "no packet that %s send%s to group %s has the %s that it asks for",
                        phrase_lines(arena, heads.items, heads.count, rule->ir->span),
                        phrase_line_count(heads.items, heads.count) == 1 ? "s" : "", list->name,
                        topics);
}

static bool contradicts_itself(struct analysis *analysis, const struct rule *rule)
{
    return has_no_member(set_all(analysis->sets), &rule->match);
}

const char *rule_contradiction(struct analysis *analysis, const struct rule *rule)
{
    struct set_scope scope = set_scope_enter(analysis->sets);
    struct packet_set sample;
    struct example example;
    const char *reason = NULL;
    if (!rule_sample(analysis, rule, &sample) || example_pick(sample, &example) != ANSWER_YES) {
        struct packet_set arriving = list_packets(analysis, rule->list);
        if (!has_no_member(arriving, &rule->match))
            reason = NULL;
        else if (contradicts_itself(analysis, rule))
            reason = self_contradiction(analysis, rule);
        else if (!analysis->groups->is_used_elsewhere[rule->list->id] &&
                 example_pick(arriving, &example) == ANSWER_YES)
            reason = list_contradiction(analysis, rule, arriving);
    }
    set_scope_leave(scope);
    return reason;
}

static void report(struct analysis *analysis, const struct written_rule *statement,
                   const rule_vector *items, const char *reason)
{
    const struct rule *rule = items->items[0];
    struct subject subject = statement_subject(analysis, statement, items);
    struct finding *finding =
        findings_add(analysis->findings, CHECK_NEVER_MATCHES, subject.span, "%s never match%s: %s",
                     subject.text, subject.is_plural ? "" : "es", reason);
    const struct rule_list *list = rule->list;
    if (contradicts_itself(analysis, rule) || list->heads.count == 0) {
        finding_set_fix(finding, "correct the condition");
    } else {
        for (size_t i = 0; i < list->heads.count; i++)
            finding_relate(finding, list->heads.items[i]->ir->span, "the head of group %s",
                           list->name);
        finding_set_fix(finding, "move it to a group that sees its packets");
    }
    removal_offer(analysis, finding, subject, items, "");
}

static bool may_never_match(const struct analysis *analysis, const struct rule *rule)
{
    const struct rule_result *result = &analysis->rules[rule->id];
    return !result->reported && !result->has_packets && result->decides != DECIDES_YES;
}

void rules_check_contradictions(struct analysis *analysis)
{
    rule_vector items = {0};
    struct set_scope scope = set_scope_enter(analysis->sets);
    for (size_t i = 0; i < analysis->statements.count; i++) {
        const struct written_rule *statement = &analysis->statements.items[i];
        const char *first_reason = NULL;
        items.count = 0;
        for (size_t j = 0; j < statement->count; j++) {
            const struct rule *rule = statement->rules[j];
            const char *reason =
                may_never_match(analysis, rule) ? rule_contradiction(analysis, rule) : NULL;
            if (reason == NULL)
                continue;
            first_reason = items.count == 0 ? reason : first_reason;
            vector_push(&items, rule);
            analysis->rules[rule->id].reported = true;
        }
        if (items.count > 0)
            report(analysis, statement, &items, first_reason);
        set_scope_leave(scope);
    }
    vector_free(&items);
}
