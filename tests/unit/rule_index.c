/* The index against the plain scan, which is its reference. */
#include "tests/support/fixture.h"
#include "tests/support/random_rules.h"
#include "tests/support/unit.h"

static void trail_add(void *context, const struct scan_step *step)
{
    uint64_t *trail = context;
    *trail = hash_mix(*trail + ((uint64_t)step->rule->id << 16 | step->depth << 8 | step->event));
}

static bool every_other_unknown_holds(void *context, const struct unknown *unknown)
{
    return (unknown->id + *(unsigned *)context) % 2 == 0;
}

static void scans_agree(const struct firewall *firewall, const struct rule_index *index,
                        const struct fields *fields, unsigned parity)
{
    struct oracle oracle = {every_other_unknown_holds, .context = &parity};
    uint64_t plain_trail = 0;
    uint64_t indexed_trail = 0;
    struct scan_hooks hooks = {.oracle = &oracle, .observe = trail_add, .context = &plain_trail};
    struct scan_result plain = scan_filter(firewall, fields, &hooks);
    hooks.index = index;
    hooks.context = &indexed_trail;
    struct scan_result indexed = scan_filter(firewall, fields, &hooks);

    assert_ptr_equal(indexed.rule, plain.rule);
    assert_ptr_equal(indexed.last, plain.last);
    assert_int_equal(indexed.verdict, plain.verdict);
    assert_int_equal(indexed.state_failed, plain.state_failed);
    assert_int_equal(indexed_trail, plain_trail);

    /* Groups are searched with the same key, and must not take the main list's forecast. */
    const struct rule_list *list =
        firewall->filter[fields->direction][fields->number[FIELD_FAMILY]];
    struct match_forecast forecast = {index->lists[list->id], .key = match_key_of(fields)};
    match_forecasts_make(&forecast, 1);
    hooks.forecast = &forecast;
    indexed_trail = 0;
    assert_ptr_equal(scan_filter(firewall, fields, &hooks).rule, plain.rule);
    assert_int_equal(indexed_trail, plain_trail);
}

static void random_rulesets_scan_alike(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 150; seed++) {
        struct random random = {seed};
        unsigned features = seed % 3 == 0 ? RANDOM_ALL : random_below(&random, RANDOM_ALL + 1);
        struct strbuf rules = {0};
        random_rules_write(&rules, &random, features, seed % 10 == 0 ? 400 : 1 + seed % 60);
        struct fixture *fixture = fixture_new();
        fixture->site.dialect = &dialect_table[seed % 2 == 0 ? DIALECT_5 : DIALECT_MANUAL];
        fixture_load(fixture, strbuf_text(&rules), NULL, random_pools);

        const struct rule_index *index = rule_index_build(&fixture->site.arena, fixture->firewall);
        for (unsigned i = 0; i < 100; i++) {
            struct fields fields = random_fields(&random, features, &fixture->symbols);
            scans_agree(fixture->firewall, index, &fields, i);
        }
        fixture_free(fixture);
        strbuf_free(&rules);
    }
}

/* Mostly prefixes of either family, and now and then a mask with holes. */
static struct test random_network_test(struct random *random, enum field field)
{
    struct network network = {
        .bits = {random_next(random) & 0x0303030300000003, random_next(random) & 3},
        .mask = mask_from_length(random_below(random, 4) == 0 ? 128 : random_below(random, 40)),
    };
    if (random_below(random, 10) == 0)
        network.mask.high &= random_next(random);
    return test_network(field, network);
}

static struct match random_match(struct random *random, struct arena *arena)
{
    uint32_t low = random_below(random, 64);
    const struct test choices[] = {
        random_network_test(random, FIELD_SRC),
        random_network_test(random, FIELD_DST),
        test_range(FIELD_SRC_PORT, low, low + random_below(random, 40)),
        test_equal(FIELD_DST_PORT, random_below(random, 8)),
        test_equal(FIELD_PROTOCOL, random_below(random, 3)),
        test_range(FIELD_INTERFACE, 1, 1 + random_below(random, 2)),
        test_equal(FIELD_TTL, random_below(random, 2)),
    };
    struct test tests[4];
    size_t count = random_below(random, COUNT_OF(tests) + 1);
    for (size_t i = 0; i < count; i++) {
        tests[i] = choices[random_below(random, COUNT_OF(choices))];
        tests[i].negated = random_below(random, 12) == 0;
    }
    return match_of_test(arena, test_all(arena, tests, count));
}

static struct fields random_wide_fields(struct random *random)
{
    struct fields fields = {
        .src = {random_next(random) & 0x0303030300000003, random_next(random) & 3},
        .dst = {random_next(random) & 0x0303030300000003, random_next(random) & 3},
    };
    fields.number[FIELD_SRC_PORT] = random_below(random, 110);
    fields.number[FIELD_DST_PORT] = random_below(random, 8);
    fields.number[FIELD_PROTOCOL] = random_below(random, 3);
    fields.number[FIELD_INTERFACE] = random_below(random, 4);
    fields.number[FIELD_TTL] = random_below(random, 2);
    return fields;
}

/*
 * Far more hold than one batch takes, and the search skips ahead as `skip` does. A third of the
 * searches get a forecast of their own, and a third one that was made for another packet.
 */
static void a_search_finds_every_match_in_order(void **state)
{
    (void)state;
    enum {
        COUNT = 3000
    };
    struct random random = {1};
    struct arena arena = {0};
    struct match *matches = arena_alloc(&arena, COUNT, sizeof(*matches));
    struct indexed_match *items = arena_alloc(&arena, COUNT, sizeof(*items));
    for (size_t i = 0; i < COUNT; i++) {
        matches[i] = random_match(&random, &arena);
        items[i] = (struct indexed_match){&matches[i], random_below(&random, 50) == 0};
    }
    const struct match_index *index = match_index_build(&arena, items, COUNT);

    struct match_forecast forecast = {0};
    for (int round = 0; round < 300; round++) {
        struct fields fields = random_wide_fields(&random);
        struct match_search search;
        match_search_start(&search, index, &fields, NULL);
        if (round % 3 == 0) {
            forecast = (struct match_forecast){index, .key = match_key_of(&fields)};
            match_forecasts_make(&forecast, 1);
        }
        if (round % 3 != 2)
            match_search_heed(&search, &forecast);
        for (uint32_t from = 0; from < COUNT;) {
            uint32_t expected = from;
            while (expected < COUNT && !match_holds(&matches[expected], &fields, NULL))
                expected++;
            assert_int_equal(match_search_next(&search, from),
                             expected == COUNT ? MATCH_NONE : expected);
            from = expected + 1 + (random_below(&random, 20) == 0 ? random_below(&random, 200) : 0);
        }
    }
    arena_free(&arena);
}

static void search_agrees(const struct match *matches, uint32_t count, const struct fields *fields,
                          const struct match_forecast *forecast)
{
    struct match_search search;
    match_search_start(&search, forecast->index, fields, NULL);
    match_search_heed(&search, forecast);
    uint32_t from = 0;
    for (uint32_t position = 0; position < count; position++) {
        if (!match_holds(&matches[position], fields, NULL))
            continue;
        assert_int_equal(match_search_next(&search, from), position);
        from = position + 1;
    }
    assert_int_equal(match_search_next(&search, from), MATCH_NONE);
}

/* The lists of a whole batch overflow, and its packets are for several indexes in any order. */
static void forecasts_made_together_hold(void **state)
{
    (void)state;
    static const uint32_t sizes[] = {3000, 200, 3, 0};
    struct random random = {2};
    struct arena arena = {0};
    struct match *matches = arena_alloc(&arena, sizes[0], sizeof(*matches));
    struct indexed_match *items = arena_alloc(&arena, sizes[0], sizeof(*items));
    for (size_t i = 0; i < sizes[0]; i++) {
        matches[i] = random_match(&random, &arena);
        items[i] = (struct indexed_match){&matches[i], i > 1000 && random_below(&random, 5) == 0};
    }
    const struct match_index *indexes[COUNT_OF(sizes)];
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        indexes[i] = match_index_build(&arena, items, sizes[i]);

    for (uint32_t round = 0; round < 8; round++) {
        struct fields fields[MATCH_MOST_FORECASTS];
        struct match_forecast forecasts[MATCH_MOST_FORECASTS];
        size_t chosen[MATCH_MOST_FORECASTS];
        for (size_t i = 0; i < MATCH_MOST_FORECASTS; i++) {
            chosen[i] = random_below(&random, 1 + round % COUNT_OF(sizes));
            fields[i] = random_wide_fields(&random);
            forecasts[i] =
                (struct match_forecast){indexes[chosen[i]], .key = match_key_of(&fields[i])};
        }
        match_forecasts_make(forecasts, MATCH_MOST_FORECASTS);
        for (size_t i = 0; i < MATCH_MOST_FORECASTS; i++)
            search_agrees(matches, sizes[chosen[i]], &fields[i], &forecasts[i]);
    }
    arena_free(&arena);
}

static void interfaces_beyond_the_key_stay_apart(void **state)
{
    (void)state;
    struct test tests[4];
    struct match matches[COUNT_OF(tests)];
    struct indexed_match items[COUNT_OF(tests)];
    for (uint32_t i = 0; i < COUNT_OF(tests); i++) {
        tests[i] = test_equal(FIELD_INTERFACE, KEY_LAST_INTERFACE - 1 + i);
        matches[i] = (struct match){&tests[i], 1};
        items[i] = (struct indexed_match){&matches[i], true};
    }
    struct arena arena = {0};
    const struct match_index *index = match_index_build(&arena, items, COUNT_OF(items));
    for (uint32_t i = 0; i <= COUNT_OF(tests); i++) {
        const struct fields fields = {.number[FIELD_INTERFACE] = KEY_LAST_INTERFACE - 1 + i};
        struct match_forecast forecast = {index, .key = match_key_of(&fields)};
        match_forecasts_make(&forecast, 1);
        search_agrees(matches, COUNT_OF(matches), &fields, &forecast);
    }
    arena_free(&arena);
}

static void an_empty_index_finds_nothing(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct match_search search;
    match_search_start(&search, match_index_build(&arena, NULL, 0), &(struct fields){0}, NULL);
    assert_int_equal(match_search_next(&search, 0), MATCH_NONE);
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_rulesets_scan_alike),
        cmocka_unit_test(a_search_finds_every_match_in_order),
        cmocka_unit_test(forecasts_made_together_hold),
        cmocka_unit_test(interfaces_beyond_the_key_stay_apart),
        cmocka_unit_test(an_empty_index_finds_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
