/* What the checks about traffic claim of random rules holds on the engine. */
#include <string.h>

#include "analyzer/analyzer.h"
#include "analyzer/checks/context.h"
#include "tests/support/fixture.h"
#include "tests/support/random_rules.h"
#include "tests/support/unit.h"

enum {
    ROUNDS = 120,
    RULES = 10,
    PACKETS = 400,
    FEATURES = RANDOM_GROUPS | RANDOM_POOLS | RANDOM_STATE | RANDOM_IPV6,
};

static const struct claim {
    enum check_id check;
    enum verdict witness_verdict;
} claims[] = {
    {CHECK_REPLY_BLOCKED, VERDICT_BLOCK},     {CHECK_NDP_BLOCKED, VERDICT_BLOCK},
    {CHECK_FRAGMENTS_DROPPED, VERDICT_BLOCK}, {CHECK_STATE_WITHOUT_SYN, VERDICT_PASS},
    {CHECK_DEFAULT_PASS, VERDICT_PASS},
};

static enum verdict verdict_on_empty_tables(struct fixture *fixture, const char *words)
{
    enum verdict verdict = fixture_send(fixture, words).verdict;
    engine_free(fixture->engine);
    fixture->engine = NULL;
    return verdict;
}

static bool fields_open_conversation(const struct fields *fields)
{
    uint32_t protocol = fields->number[FIELD_PROTOCOL];
    bool is_syn = protocol == PROTO_TCP && fields->number[FIELD_TCP_FLAGS] == TCP_SYN;
    return (is_syn || protocol == PROTO_UDP) && (fields->number[FIELD_TRAITS] & TRAIT_MBCAST) == 0;
}

static void assert_no_reply_passes(struct fixture *fixture, struct random *random, struct span rule)
{
    const struct scan_hooks hooks = {0};
    for (size_t i = 0; i < PACKETS; i++) {
        struct fields opener = random_fields(random, FEATURES, &fixture->symbols);
        const struct rule *decider = scan_filter(fixture->firewall, &opener, &hooks).rule;
        if (!fields_open_conversation(&opener) || decider == NULL ||
            span_compare(decider->ir->span, rule) != 0)
            continue;
        struct fields reply = fields_of_reply(&opener);
        assert_int_equal(scan_filter(fixture->firewall, &reply, &hooks).verdict, VERDICT_BLOCK);
    }
}

static void assert_claims(struct fixture *fixture, struct random *random, size_t seen[CHECK_COUNT])
{
    for (size_t i = 0; i < fixture->findings.list.count; i++) {
        const struct finding *finding = fixture->findings.list.items[i];
        seen[finding->check]++;
        for (const struct claim *claim = claims; claim < claims + COUNT_OF(claims); claim++) {
            if (claim->check == finding->check)
                assert_int_equal(verdict_on_empty_tables(fixture, finding->witness),
                                 claim->witness_verdict);
        }
        if (finding->check == CHECK_REPLY_BLOCKED)
            assert_no_reply_passes(fixture, random, finding->span);
    }
}

static void claims_hold(void **state)
{
    (void)state;
    bool enabled[CHECK_COUNT];
    memset(enabled, true, sizeof(enabled));
    size_t seen[CHECK_COUNT] = {0};
    struct random random = {1};
    for (unsigned round = 0; round < ROUNDS; round++) {
        struct strbuf rules = {0};
        random_rules_write(&rules, &random, FEATURES, RULES);
        struct fixture *fixture = fixture_new();
        fixture->site.default_blocks = round % 4 != 0;
        fixture_load(fixture, strbuf_text(&rules), NULL, random_pools);
        analyzer_lint(fixture->firewall, enabled, &fixture->findings);
        assert_claims(fixture, &random, seen);
        fixture_free(fixture);
        strbuf_free(&rules);
    }
    for (size_t i = 0; i < COUNT_OF(claims); i++)
        assert_int_not_equal(seen[claims[i].check], 0);
    assert_int_equal(seen[CHECK_ANALYSIS_INCOMPLETE], 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(claims_hold),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
