/* The short cuts of lint: that each spares the work that it is there for, and changes no answer. */
#include <string.h>

#include "analyzer/checks/bans.h"
#include "analyzer/checks/checks.h"
#include "analyzer/checks/dead_rules.h"
#include "analyzer/checks/groups.h"
#include "analyzer/query/overlap.h"
#include "analyzer/query/scans.h"
#include "tests/support/fixture.h"
#include "tests/support/random_rules.h"
#include "tests/support/unit.h"

struct lint {
    struct fixture *fixture;
    struct strbuf text;
    bool enabled[CHECK_COUNT];
    struct analysis analysis;
};

static struct lint lint_new(void)
{
    return (struct lint){.fixture = fixture_new()};
}

static void lint_open(struct lint *lint)
{
    fixture_load(lint->fixture, strbuf_text(&lint->text), NULL, NULL);
    analysis_open(&lint->analysis, lint->fixture->firewall, lint->enabled,
                  &lint->fixture->findings);
}

static uint64_t effort_of(struct lint *lint, void (*stage)(struct analysis *))
{
    uint64_t before = set_store_effort(lint->analysis.sets);
    stage(&lint->analysis);
    return set_store_effort(lint->analysis.sets) - before;
}

static size_t count_of(const struct lint *lint, enum check_id check)
{
    return findings_count_of(&lint->fixture->findings, check);
}

static void lint_close(struct lint *lint)
{
    analysis_close(&lint->analysis);
    fixture_free(lint->fixture);
    strbuf_free(&lint->text);
}

static void live_and_covered_rules_need_no_sets(void **state)
{
    (void)state;
    struct lint lint = lint_new();
    strbuf_add(&lint.text, "block in all\nblock in quick from 172.16.0.0/17 to any\n");
    for (unsigned i = 0; i < 250; i++)
        strbuf_format(&lint.text,
                      "pass in quick proto tcp from 172.16.%u.0/24 to 10.0.0.1 port = 22\n", i);
    lint_open(&lint);
    assert_in_range(effort_of(&lint, rules_decide), 1, 250 * 25);
    assert_in_range(effort_of(&lint, rules_check_dead), 0, 250);
    assert_int_equal(count_of(&lint, CHECK_SHADOWED), 128);
    lint_close(&lint);
}

/* In each the last rule has all the packets of the first pass rule, but not the last word. */
static void a_cover_counts_only_where_the_scan_must_come_to_it(void **state)
{
    (void)state;
    static const char *const rows[] = {
        "pass in from 10.0.0.0/24 to any\nskip 1 in proto udp all\nblock in all\n",
        "pass in from 10.0.0.0/24 to any\nlog in quick proto udp all\nblock in all\n",
        "skip 1 in proto udp all\nblock in quick all\npass in from 10.0.0.0/24 to any\n",
        "pass in quick all keep state\npass in quick proto icmp from 10.0.0.0/24 to any\n",
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct lint lint = lint_new();
        lint.fixture->site.dialect = &dialect_table[DIALECT_4];
        strbuf_add(&lint.text, rows[i]);
        lint_open(&lint);
        rules_decide(&lint.analysis);
        static const size_t narrow[] = {0, 0, 2, 1};
        assert_int_equal(lint.analysis.rules[narrow[i]].decides, DECIDES_YES);
        lint_close(&lint);
    }
}

static void bypassed_bans_need_no_sets(void **state)
{
    (void)state;
    struct lint lint = lint_new();
    lint.enabled[CHECK_BAN_BYPASSED] = true;
    for (unsigned i = 0; i < 200; i++)
        strbuf_format(&lint.text,
                      "block in from 172.16.%u.0/24 to any\n"
                      "pass in proto tcp from any to 10.0.0.%u port = 22\n",
                      i, i + 1);
    lint_open(&lint);
    assert_in_range(effort_of(&lint, rules_check_bans), 1, 200 * 40);
    assert_int_equal(count_of(&lint, CHECK_BAN_BYPASSED), 200);
    lint_close(&lint);
}

static uint64_t effort_of_replies_behind(unsigned bans)
{
    struct lint lint = lint_new();
    lint.enabled[CHECK_REPLY_BLOCKED] = true;
    fixture_add_interface(lint.fixture, "em0", "172.16.0.1/12");
    fixture_add_interface(lint.fixture, "em1", "10.0.0.1/8");
    strbuf_add(&lint.text, "block in all\n");
    for (unsigned i = 0; i < bans; i++)
        strbuf_format(&lint.text, "block in quick on em0 from 172.17.%u.0/24 to any\n", i);
    strbuf_add(&lint.text, "pass in quick on em0 proto tcp from any to 10.0.0.9 port = 22\n");
    lint_open(&lint);
    rules_decide(&lint.analysis);
    uint64_t effort = effort_of(&lint, checks_run);
    assert_int_equal(count_of(&lint, CHECK_REPLY_BLOCKED), 1);
    lint_close(&lint);
    return effort;
}

static void bans_add_nothing_to_the_proof_that_replies_are_blocked(void **state)
{
    (void)state;
    assert_in_range(effort_of_replies_behind(200), 1, effort_of_replies_behind(2) + 100);
}

/* One diagram of all these pairs would pass any limit. */
static void pairs_of_host_names_fit_in_few_nodes(void **state)
{
    (void)state;
    struct lint lint = lint_new();
    struct random random = {1};
    lint.enabled[CHECK_REPLY_BLOCKED] = true;
    lint.fixture->site.limits.value[LIMIT_ANALYSIS_NODES] = 100000;
    strbuf_add(&lint.text, "block in all\npass out all\n");
    for (unsigned i = 0; i < 300; i++) {
        unsigned client = (unsigned)random_below(&random, 150);
        strbuf_format(&lint.text,
                      "pass in quick proto tcp from c%u.example to s%u.example port = 22\n", client,
                      (unsigned)random_below(&random, 150));
    }
    lint_open(&lint);
    rules_decide(&lint.analysis);
    checks_run(&lint.analysis);
    assert_int_equal(count_of(&lint, CHECK_ANALYSIS_INCOMPLETE), 0);
    lint_close(&lint);
}

static void many_unknowns_are_settled_as_few_are(void **state)
{
    (void)state;
    struct lint lint = lint_new();
    for (unsigned i = 0; i < 300; i++)
        strbuf_format(&lint.text, "pass in proto tcp from h%u.example to any port = 22\n", i);
    lint_open(&lint);
    struct set_store *sets = lint.analysis.sets;
    struct packet_set ssh = set_none(sets);
    for (size_t i = 300; i-- > 0;) {
        struct packet_set one = set_of_match(sets, &lint.fixture->firewall->rules.items[i]->match);
        ssh = set_or(ssh, one);
        uint64_t before = set_store_effort(sets);
        assert_true(set_is_empty(set_certainly(one)));
        assert_in_range(set_store_effort(sets) - before, 1, 3);
        assert_true(set_equal(set_possibly(ssh), set_forget_unknowns(one, FIELD_SRC)));
        assert_true(set_equal(set_forget_unknowns(ssh, FIELD_DST), ssh));
    }
    lint_close(&lint);
}

static void a_long_chain_of_heads_is_walked_only_as_far_as_a_scan_nests(void **state)
{
    (void)state;
    struct lint lint = lint_new();
    strbuf_add(&lint.text, "block in all head 1\n");
    for (unsigned i = 1; i < 200; i++)
        strbuf_format(&lint.text, "block in all head %u group %u\n", i + 1, i);
    lint_open(&lint);
    rule_vector heads = {0};
    groups_heads_above(lint.fixture->firewall->rules.items[199]->list, &heads);
    assert_in_range(heads.count, GROUP_DEPTH_LIMIT, GROUP_DEPTH_LIMIT + 1);
    vector_free(&heads);
    lint_close(&lint);
}

static void one_site_never_gets_the_possible_packets_of_another(void **state)
{
    (void)state;
    static const char *const texts[] = {"set min_ttl 77;\n", "set min_ttl 78;\n",
                                        "set min_ttl 77;\n"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        struct lint lint = lint_new();
        strbuf_add(&lint.text, texts[i]);
        lint_open(&lint);
        struct set_store *sets = lint.analysis.sets;
        struct packet_set low = set_and(set_of_number(sets, FIELD_TRAITS, TRAIT_LOW_TTL),
                                        set_of_number(sets, FIELD_TTL, 77));
        assert_int_equal(set_is_inhabited(set_and(low, set_possible(sets))), i == 1);
        lint_close(&lint);
    }
}

static struct lint random_lint(uint64_t seed, size_t count)
{
    struct lint lint = lint_new();
    struct random random = {seed};
    random_rules_write(&lint.text, &random, RANDOM_IPV6 | RANDOM_ODD | RANDOM_UNKNOWNS, count);
    return lint;
}

static void a_guess_is_what_a_pick_would_be(void **state)
{
    (void)state;
    struct lint lint = random_lint(1, 600);
    lint_open(&lint);
    const struct firewall *firewall = lint.fixture->firewall;
    size_t answers[ANSWER_UNKNOWN + 1] = {0};
    for (size_t i = 0; i + 1 < firewall->rules.count; i++) {
        const struct match *matches[] = {&firewall->rules.items[i]->match,
                                         &firewall->rules.items[i + i % 2]->match};
        struct packet_set among = list_packets(&lint.analysis, firewall->rules.items[i]->list);
        struct packet_set both = set_and_match(set_and_match(among, matches[0]), matches[1]);
        struct example guessed;
        struct example picked;
        enum answer answer = example_guess(among, matches, 2, &guessed);
        answers[answer]++;
        if (answer != ANSWER_UNKNOWN)
            assert_int_equal(example_pick(both, &picked), answer);
        if (answer == ANSWER_YES)
            assert_string_equal(example_text(&guessed, &lint.analysis.arena),
                                example_text(&picked, &lint.analysis.arena));
    }
    assert_true(answers[ANSWER_YES] > 100 && answers[ANSWER_NO] > 10);
    lint_close(&lint);
}

static void a_walk_and_a_search_find_the_same_overlaps(void **state)
{
    (void)state;
    enum {
        COUNT = 1500
    };
    static struct ternary_mask bounds[COUNT];
    struct random random = {2};
    for (size_t i = 0; i < COUNT; i++) {
        uint64_t mask = (UINT64_C(1) << (i % 50 == 0 ? 2 : 12)) - 1;
        uint64_t value = random_below(&random, 4096);
        bounds[i] = (struct ternary_mask){{value & mask}, {~value & mask}};
    }
    struct overlap_index *index = overlap_index_new(bounds, COUNT);
    id_vector found = {0};
    for (size_t i = 0; i < 200; i++) {
        struct overlap_walk walk = {index, .bound = bounds[i]};
        overlap_index_find(index, &bounds[i], &found);
        size_t count = 0;
        uint32_t id;
        for (uint32_t other = 0; other < COUNT; other++) {
            if (!ternary_masks_overlap(&bounds[i], &bounds[other]))
                continue;
            assert_true(overlap_walk_next(&walk, &id));
            assert_int_equal(id, other);
            assert_int_equal(found.items[count++], other);
        }
        assert_false(overlap_walk_next(&walk, &id));
        assert_int_equal(found.count, count);
        vector_free(&walk.ids);
    }
    vector_free(&found);
    overlap_index_free(index);
}

static bool always(void *context)
{
    (void)context;
    return true;
}

static void a_caller_can_stop_it(void **state)
{
    (void)state;
    struct lint lint = random_lint(3, 50);
    lint.fixture->site.must_stop = always;
    lint_open(&lint);
    assert_int_equal(effort_of(&lint, rules_decide), 0);
    lint_close(&lint);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(live_and_covered_rules_need_no_sets),
        cmocka_unit_test(a_cover_counts_only_where_the_scan_must_come_to_it),
        cmocka_unit_test(bypassed_bans_need_no_sets),
        cmocka_unit_test(bans_add_nothing_to_the_proof_that_replies_are_blocked),
        cmocka_unit_test(pairs_of_host_names_fit_in_few_nodes),
        cmocka_unit_test(many_unknowns_are_settled_as_few_are),
        cmocka_unit_test(a_long_chain_of_heads_is_walked_only_as_far_as_a_scan_nests),
        cmocka_unit_test(one_site_never_gets_the_possible_packets_of_another),
        cmocka_unit_test(a_guess_is_what_a_pick_would_be),
        cmocka_unit_test(a_walk_and_a_search_find_the_same_overlaps),
        cmocka_unit_test(a_caller_can_stop_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
