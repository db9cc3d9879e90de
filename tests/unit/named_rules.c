/* The index of rules by the names that they demand, against the plain scan. */
#include "base/random.h"
#include "engine/filter/scan.h"
#include "tests/support/fixture.h"
#include "tests/support/unit.h"

enum {
    RULES = 600,
    NAMES = 25,
};

struct world {
    struct unknown_list truths;
    size_t questions;
};

static bool world_holds(void *context, const struct unknown *unknown)
{
    struct world *world = context;
    world->questions++;
    for (size_t i = 0; i < world->truths.count; i++) {
        if (world->truths.items[i] == unknown)
            return true;
    }
    return false;
}

static bool world_list(void *context, struct unknown_list *list)
{
    *list = ((const struct world *)context)->truths;
    return true;
}

static void end_write(struct strbuf *text, struct random *random, const char *word)
{
    unsigned kind = random_below(random, 100);
    if (kind < 10)
        strbuf_format(text, " %s any", word);
    else
        strbuf_format(text, " %s %shost%u.example", word, kind == 10 ? "!" : "",
                      random_below(random, NAMES));
}

static struct fixture *named_fixture(struct random *random)
{
    struct strbuf text = {0};
    for (size_t i = 0; i < RULES; i++) {
        strbuf_format(&text, "%s in%s proto tcp", i % 3 == 0 ? "block" : "pass",
                      i % 20 == 0 ? " quick" : "");
        end_write(&text, random, "from");
        end_write(&text, random, "to");
        strbuf_format(&text, " port = %u\n", 1 + random_below(random, 2));
    }
    struct fixture *fixture = fixture_new();
    fixture_load(fixture, strbuf_text(&text), NULL, NULL);
    strbuf_free(&text);
    return fixture;
}

static void a_scan_skips_only_rules_for_other_names(void **state)
{
    (void)state;
    struct random random = {1};
    struct fixture *fixture = named_fixture(&random);
    const struct rule_index *index = rule_index_build(&fixture->site.arena, fixture->firewall);
    uint64_t plain_matches[RULES] = {0};
    uint64_t indexed_matches[RULES] = {0};
    size_t plain_questions = 0;
    size_t indexed_questions = 0;
    for (uint32_t round = 0; round < 2000; round++) {
        struct world world = {0};
        for (size_t id = 0; id < fixture->symbols.unknowns.count; id++) {
            if (random_below(&random, NAMES) == 0 && world.truths.count < ORACLE_MOST_LISTED)
                world.truths.items[world.truths.count++] = fixture->symbols.unknowns.items[id];
        }
        const struct fields fields = {.direction = DIRECTION_IN,
                                      .number = {[FIELD_PROTOCOL] = PROTO_TCP,
                                                 [FIELD_TRANSPORT] = 1,
                                                 [FIELD_DST_PORT] = 1 + round % 2}};
        const struct oracle oracle = {world_holds, &world, world_list};
        struct scan_hooks hooks = {.oracle = &oracle, .matches = plain_matches};
        const struct rule *decider = scan_filter(fixture->firewall, &fields, &hooks).rule;
        plain_questions += world.questions;

        world.questions = 0;
        hooks = (struct scan_hooks){.oracle = &oracle, .index = index, .matches = indexed_matches};
        assert_ptr_equal(scan_filter(fixture->firewall, &fields, &hooks).rule, decider);
        indexed_questions += world.questions;
    }
    assert_memory_equal(indexed_matches, plain_matches, sizeof(plain_matches));
    assert_in_range(indexed_questions, 1, plain_questions / 5);
    fixture_free(fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_scan_skips_only_rules_for_other_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
