/* Loops that are spread over processes, and lint with --jobs. */
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "analyzer/analyzer.h"
#include "analyzer/query/spread.h"
#include "analyzer/sets/node_use.h"
#include "base/hashmap.h"
#include "base/random.h"
#include "reports/findings/json.h"
#include "tests/support/fixture.h"
#include "tests/support/unit.h"

enum {
    ITEMS = 300,
    OPERATIONS_OF_AN_ITEM = 1000,
    NO_ITEM = ITEMS,
    PINS_OF_AN_ITEM = 8,
    FEW_NODES = 280000,
};

struct loop {
    struct set_store *store;
    struct findings findings;
    pid_t caller;
    size_t deadly;  /* a worker dies at this item */
    size_t limited; /* this item passes a limit, and leaves it to the next to report */
    size_t squares[ITEMS];
};

static void work(void *context, size_t index)
{
    struct loop *loop = context;
    if (index == loop->deadly && getpid() != loop->caller)
        _exit(EXIT_FAILURE);
    for (size_t i = 0; i < OPERATIONS_OF_AN_ITEM; i++)
        set_and(set_all(loop->store), set_none(loop->store));
    set_store_report_limit(loop->store, &loop->findings, (struct span){0}, "the item before");
    if (index == loop->limited)
        set_beyond_model(loop->store);
    loop->squares[index] = index * index;
    finding_set_fix(findings_add(&loop->findings, CHECK_SHADOWED, (struct span){0}, "%zu", index),
                    "mend %zu", index);
}

static void carry(void *context, size_t index, struct cargo *cargo)
{
    cargo_move(cargo, &((struct loop *)context)->squares[index], sizeof(size_t));
}

/* Checks that all is as after a plain loop, and returns how many items the workers did. */
static size_t loop_run(unsigned jobs, size_t count, size_t deadly, size_t limited)
{
    struct fixture *fixture = fixture_new();
    fixture->site.jobs = jobs;
    fixture_load(fixture, "pass in all", NULL, NULL);
    struct loop loop = {set_store_new(fixture->firewall), .caller = getpid(), deadly, limited};
    size_t dealt =
        spread_run(loop.store, &(struct spread){count, work, carry, &loop, &loop.findings});

    struct arena *arena = &loop.findings.arena;
    assert_int_equal(loop.findings.list.count, count + (limited != NO_ITEM));
    for (size_t i = 0; i < count; i++) {
        const struct finding *finding = loop.findings.list.items[i + (i > limited)];
        assert_int_equal(loop.squares[i], i * i);
        assert_string_equal(finding->message, arena_format(arena, "%zu", i));
        assert_string_equal(finding_fix_text(finding), arena_format(arena, "mend %zu", i));
    }
    findings_free(&loop.findings);
    set_store_free(loop.store);
    fixture_free(fixture);
    return dealt;
}

static void workers_do_most_of_a_long_loop(void **state)
{
    (void)state;
    assert_in_range(loop_run(2, ITEMS, NO_ITEM, NO_ITEM), ITEMS - 10, ITEMS);
    assert_in_range(loop_run(5, ITEMS, NO_ITEM, NO_ITEM), ITEMS - 10, ITEMS);
}

static void a_short_loop_or_one_job_forks_nothing(void **state)
{
    (void)state;
    assert_int_equal(loop_run(5, 15, NO_ITEM, NO_ITEM), 0);
    assert_int_equal(loop_run(1, ITEMS, NO_ITEM, NO_ITEM), 0);
    assert_int_equal(loop_run(0, ITEMS, NO_ITEM, NO_ITEM), 0);
}

static void the_caller_does_what_a_worker_could_not(void **state)
{
    (void)state;
    assert_in_range(loop_run(3, ITEMS, 100, NO_ITEM), 0, 2);
    assert_in_range(loop_run(3, ITEMS, NO_ITEM, 100), 90, 100);
}

/* Bans, dead rules, wrong protocols and replies with no way back. */
static const char *faulty_rules(struct arena *arena, size_t count)
{
    static const unsigned ports[] = {22, 53, 80, 123, 443, 3306};
    struct random random = {1};
    struct strbuf text = {0};
    strbuf_add(&text, "block in all\nblock out all\n");
    for (size_t i = 0; i < count; i++) {
        unsigned client = (unsigned)random_below(&random, 250);
        if (i % 10 == 0)
            strbuf_format(&text, "block in quick from 172.%zu.%u.0/24 to any\n", 16 + i % 3,
                          client);
        else
            strbuf_format(&text,
                          "pass in quick on em0 proto %s from 172.16.%u.0/%u to 10.0.%zu.%zu "
                          "port = %u%s\n",
                          i % 3 == 0 ? "udp" : "tcp", i % 7 == 0 ? 0 : client, i % 7 == 0 ? 0 : 24,
                          i / 200, 1 + i % 200, ports[random_below(&random, COUNT_OF(ports))],
                          i % 8 == 0 ? "" : " keep state");
    }
    return strbuf_finish(&text, arena);
}

static long faults_of_children(void)
{
    struct rusage usage;
    getrusage(RUSAGE_CHILDREN, &usage);
    return usage.ru_minflt;
}

/* As JSON, which the caller frees. */
static char *lint_report(const char *rules, const char *pools, unsigned jobs, enum limit_id limit,
                         uint64_t value)
{
    struct fixture *fixture = fixture_new();
    fixture->site.jobs = jobs;
    fixture->site.limits.value[limit] = value;
    fixture_load(fixture, rules, NULL, pools);
    bool enabled[CHECK_COUNT];
    for (enum check_id id = 0; id < CHECK_COUNT; id++)
        enabled[id] = true;
    long faults = faults_of_children();
    analyzer_lint(fixture->firewall, enabled, &fixture->findings);
    assert_int_equal(faults_of_children() > faults, jobs > 1);
    assert_true(findings_count_of(&fixture->findings, CHECK_WRONG_TRANSPORT) > 0);

    char *report = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&report, &size);
    findings_json_write(out, &fixture->findings);
    fclose(out);
    fixture_free(fixture);
    return report;
}

static void lint_says_the_same_with_any_jobs(void **state)
{
    (void)state;
    static const uint64_t steps[] = {200000, 2};
    static const unsigned jobs[] = {2, 5};
    struct arena arena = {0};
    const char *rules = faulty_rules(&arena, 1500);
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        char *alone = lint_report(rules, NULL, 1, LIMIT_ANALYSIS_STEPS, steps[i]);
        for (size_t j = 0; j < COUNT_OF(jobs); j++) {
            char *shared = lint_report(rules, NULL, jobs[j], LIMIT_ANALYSIS_STEPS, steps[i]);
            assert_string_equal(shared, alone);
            free(shared);
        }
        free(alone);
    }
    arena_free(&arena);
}

/* Scattered hosts, whose set needs more than FEW_NODES. */
static const char *large_pool(struct arena *arena)
{
    struct random random = {1};
    struct strbuf text = {0};
    strbuf_add(&text, "pool ipf/tree (name large;) {");
    for (size_t i = 0; i < 40000; i++)
        strbuf_format(&text, " %u.%u.%u.%u;", 1 + random_below(&random, 99),
                      random_below(&random, 256), random_below(&random, 256),
                      random_below(&random, 256));
    strbuf_add(&text, " };\n");
    return strbuf_finish(&text, arena);
}

static void lint_runs_out_of_nodes_at_the_same_rules(void **state)
{
    (void)state;
    struct arena arena = {0};
    const char *pools = large_pool(&arena);
    const char *rules = arena_format(&arena,
                                     "%s"
                                     "block in quick proto 47 from pool/large to 0.0.0.0/1\n"
                                     "block in quick proto 47 from pool/large to 128.0.0.0/1\n"
                                     "pass in proto 47 from pool/large to any\n",
                                     faulty_rules(&arena, 1500));
    char *alone = lint_report(rules, pools, 1, LIMIT_ANALYSIS_NODES, FEW_NODES);
    char *shared = lint_report(rules, pools, 3, LIMIT_ANALYSIS_NODES, FEW_NODES);
    assert_non_null(strstr(alone, "analysis-nodes"));
    assert_string_equal(shared, alone);
    free(alone);
    free(shared);
    arena_free(&arena);
}

static void pin_addresses(void *context, size_t index)
{
    struct set_store *store = context;
    for (uint32_t i = 0; i < PINS_OF_AN_ITEM && !set_store_has_passed_limit(store); i++) {
        struct set_scope scope = set_scope_enter(store);
        struct fields fields = {.dst.high = hash_mix(index * PINS_OF_AN_ITEM + i) << 32};
        set_pin(set_of_fields(store, &fields));
        for (size_t j = 0; j < OPERATIONS_OF_AN_ITEM; j++)
            set_and(set_all(store), set_none(store));
        set_scope_leave(scope);
    }
}

/* Each worker has room for its share, but one process has none for all. */
static void what_workers_pin_is_added_up(void **state)
{
    (void)state;
    struct fixture *fixture = fixture_new();
    fixture->site.limits.value[LIMIT_ANALYSIS_NODES] = FEW_NODES;
    fixture_load(fixture, "pass in all", NULL, NULL);
    struct set_store *store = set_store_new(fixture->firewall);
    set_store_set_jobs(store, 16);
    assert_true(spread_run(store, &(struct spread){10, pin_addresses, .context = store}) > 0);
    assert_false(set_store_needs_fresh_start(store));
    assert_int_equal(spread_run(store, &(struct spread){ITEMS, pin_addresses, .context = store}),
                     0);
    assert_true(set_store_has_passed_limit(store));
    assert_true(set_store_needs_fresh_start(store));
    set_store_free(store);
    fixture_free(fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(workers_do_most_of_a_long_loop),
        cmocka_unit_test(a_short_loop_or_one_job_forks_nothing),
        cmocka_unit_test(the_caller_does_what_a_worker_could_not),
        cmocka_unit_test(lint_says_the_same_with_any_jobs),
        cmocka_unit_test(lint_runs_out_of_nodes_at_the_same_rules),
        cmocka_unit_test(what_workers_pin_is_added_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
