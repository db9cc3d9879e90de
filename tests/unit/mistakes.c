/* What the checks about traffic claim of random rules holds on the engine. */
#include <string.h>

#include "analyzer/analyzer.h"
#include "analyzer/checks/context.h"
#include "tests/support/fixture.h"
#include "tests/support/random_rules.h"
#include "tests/support/random_site.h"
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
    {CHECK_NDP_BLOCKED, VERDICT_BLOCK},
    {CHECK_FRAGMENTS_DROPPED, VERDICT_BLOCK},
    {CHECK_STATE_WITHOUT_SYN, VERDICT_PASS},
    {CHECK_DEFAULT_PASS, VERDICT_PASS},
};

static enum verdict verdict_on_empty_tables(struct fixture *fixture, const char *words)
{
    enum verdict verdict = fixture_send(fixture, words).verdict;
    engine_free(fixture->engine);
    fixture->engine = NULL;
    return verdict;
}

static bool play(struct fixture *fixture, const char *words, struct exchange *exchange)
{
    struct topology topology;
    topology_init(&topology, fixture->firewall);
    struct engine *engine = engine_new(fixture->firewall, &fixture->options);
    struct connection connection;
    struct error error;
    bool is_played =
        connection_parse(words, NULL, &fixture->symbols, &connection, &error) &&
        connection_play(engine, &connection, &(struct connection_play){.topology = &topology},
                        exchange, &error);
    engine_free(engine);
    topology_free(&topology);
    return is_played;
}

static bool fields_open_conversation(const struct fields *fields)
{
    uint32_t protocol = fields->number[FIELD_PROTOCOL];
    bool is_syn = protocol == PROTO_TCP && fields->number[FIELD_TCP_FLAGS] == TCP_SYN;
    return (is_syn || protocol == PROTO_UDP) && fields->number[FIELD_TRAITS] == 0 &&
           !address_stays_on_link(fields_address(fields, FIELD_SRC)) &&
           !address_stays_on_link(fields_address(fields, FIELD_DST));
}

/* Returns how many of the rule's connections were played. */
static size_t assert_none_works(struct fixture *fixture, struct random *random,
                                const struct finding *finding)
{
    struct exchange exchange = {0};
    assert_true(play(fixture, finding->witness, &exchange));
    assert_int_equal(exchange.ending, ENDING_BLOCKED);
    assert_int_equal(exchange.count > 2, finding->check == CHECK_SYN_WITHOUT_STATE);

    const struct scan_hooks hooks = {0};
    size_t played = 0;
    for (size_t i = 0; i < PACKETS; i++) {
        struct fields opener = random_fields(random, FEATURES, &fixture->symbols);
        const struct rule *decider = scan_filter(fixture->firewall, &opener, &hooks).rule;
        if (!fields_open_conversation(&opener) || decider == NULL ||
            span_compare(decider->ir->span, finding->span) != 0)
            continue;
        struct strbuf words = {0};
        connection_print(&words, &opener, (struct way){0}, &fixture->symbols);
        assert_true(play(fixture, strbuf_text(&words), &exchange));
        assert_int_not_equal(exchange.ending, ENDING_WORKS);
        strbuf_free(&words);
        played++;
    }
    return played;
}

static size_t assert_claims(struct fixture *fixture, struct random *random,
                            size_t seen[CHECK_COUNT])
{
    size_t played = 0;
    for (size_t i = 0; i < fixture->findings.list.count; i++) {
        const struct finding *finding = fixture->findings.list.items[i];
        seen[finding->check]++;
        for (const struct claim *claim = claims; claim < claims + COUNT_OF(claims); claim++) {
            if (claim->check == finding->check)
                assert_int_equal(verdict_on_empty_tables(fixture, finding->witness),
                                 claim->witness_verdict);
        }
        if (finding->check == CHECK_REPLY_BLOCKED || finding->check == CHECK_SYN_WITHOUT_STATE)
            played += assert_none_works(fixture, random, finding);
    }
    return played;
}

static void claims_hold(void **state)
{
    (void)state;
    bool enabled[CHECK_COUNT];
    memset(enabled, true, sizeof(enabled));
    size_t seen[CHECK_COUNT] = {0};
    size_t played = 0;
    struct random random = {1};
    for (unsigned round = 0; round < ROUNDS; round++) {
        struct strbuf rules = {0};
        random_rules_write(&rules, &random, FEATURES, RULES);
        struct fixture *fixture = fixture_new();
        fixture->site.default_blocks = round % 4 != 0;
        fixture_load(fixture, strbuf_text(&rules), NULL, random_pools);
        analyzer_lint(fixture->firewall, enabled, &fixture->findings);
        played += assert_claims(fixture, &random, seen);
        fixture_free(fixture);
        strbuf_free(&rules);
    }
    for (size_t i = 0; i < COUNT_OF(claims); i++)
        assert_int_not_equal(seen[claims[i].check], 0);
    assert_int_not_equal(played, 0);
    assert_int_equal(seen[CHECK_ANALYSIS_INCOMPLETE], 0);
}

static void witnesses_fail_on_sites_with_nat(void **state)
{
    (void)state;
    const bool enabled[CHECK_COUNT] = {
        [CHECK_REPLY_BLOCKED] = true, [CHECK_SYN_WITHOUT_STATE] = true,
        [CHECK_RDR_BLOCKED] = true,   [CHECK_RDR_TAKES_REPLIES] = true,
        [CHECK_NO_WAY_OUT] = true,
    };
    size_t played = 0;
    struct seed_range seeds = seeds_to_try(ROUNDS);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random_site site = random_site_new(&(struct random){seed});
        struct fixture *fixture = random_site_load(&site);
        analyzer_lint(fixture->firewall, enabled, &fixture->findings);
        assert_int_equal(findings_count_of(&fixture->findings, CHECK_ANALYSIS_INCOMPLETE), 0);
        for (size_t i = 0; i < fixture->findings.list.count; i++) {
            const struct finding *finding = fixture->findings.list.items[i];
            struct exchange exchange = {0};
            /* One that assumes something, or awaits its turn, says so and does not replay. */
            if (!enabled[finding->check] || strstr(finding->witness_fate, ", if ") != NULL ||
                strstr(finding->witness_fate, ", when ") != NULL ||
                !play(fixture, finding->witness, &exchange))
                continue;
            if (exchange.ending == ENDING_WORKS) {
                random_site_print(&site);
                fail_msg("seed %llu: %s works", (unsigned long long)seed, finding->witness);
            }
            played++;
        }
        fixture_free(fixture);
        random_site_free(&site);
    }
    if (seeds_are_many(ROUNDS))
        assert_int_not_equal(played, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(claims_hold),
        cmocka_unit_test(witnesses_fail_on_sites_with_nat),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
