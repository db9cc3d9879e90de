/* The algebra of runs, and the words chosen with it, against plain tables of addresses. */
#include <string.h>

#include "analyzer/sets/address_wording.h"
#include "tests/support/random_site.h"
#include "tests/support/unit.h"

enum {
    USUAL_SEEDS = 300,
    SMALL_SPACE = 200,
    /* Room for more than MANY_RUNS. */
    LARGE_SPACE = 40000,
    SEEDS_FOR_ONE_LARGE = 25,
};

/* Some addresses in a row, which may be the first or the last of their family. */
struct space {
    struct arena arena;
    struct address first;
    size_t size;
};

static struct bits space_address(const struct space *space, size_t place)
{
    return address_add(space->first, place).bits;
}

static bool *table_new(struct space *space)
{
    return arena_alloc(&space->arena, space->size, sizeof(bool));
}

static bool *random_table(struct space *space, struct random *random)
{
    static const uint32_t stretches[] = {2, 3, 10, 100};
    uint32_t stretch = RANDOM_PICK(random, stretches);
    bool *table = table_new(space);
    bool is_in = random_below(random, 2) == 0;
    for (size_t i = 0; i < space->size; i++) {
        is_in ^= random_below(random, stretch) == 0;
        table[i] = is_in;
    }
    return table;
}

static struct address_ranges runs_of_table(struct space *space, const bool *table)
{
    run_vector runs = {0};
    for (size_t i = 0; i < space->size; i++) {
        struct bits address = space_address(space, i);
        if (table[i])
            vector_push_in(&space->arena, &runs, (struct address_range){address, address, NULL});
    }
    return runs_close_up(&runs, space->first.family);
}

static bool runs_have(struct address_ranges runs, struct bits address)
{
    return runs_touching(runs, (struct address_range){address, address, NULL}).count > 0;
}

static void assert_runs_are(struct space *space, struct address_ranges runs, const bool *table)
{
    struct address_ranges expected = runs_of_table(space, table);
    assert_int_equal(runs.count, expected.count);
    for (size_t i = 0; i < runs.count; i++) {
        assert_true(bits_equal(runs.items[i].first, expected.items[i].first));
        assert_true(bits_equal(runs.items[i].last, expected.items[i].last));
    }
}

static void algebra_check(struct space *space, const bool *in_a, const bool *in_b)
{
    struct address_ranges a = runs_of_table(space, in_a);
    struct address_ranges b = runs_of_table(space, in_b);
    bool *minus = table_new(space);
    bool *common = table_new(space);
    bool *either = table_new(space);
    for (size_t i = 0; i < space->size; i++) {
        minus[i] = in_a[i] && !in_b[i];
        common[i] = in_a[i] && in_b[i];
        either[i] = in_a[i] || in_b[i];
        assert_int_equal(runs_have(a, space_address(space, i)), in_a[i]);
    }
    enum family family = space->first.family;
    assert_runs_are(space, runs_minus(&space->arena, a, b, family), minus);
    assert_runs_are(space, runs_common(&space->arena, a, b), common);
    assert_runs_are(space, runs_either(&space->arena, a, b, family), either);
    assert_int_equal(runs_meet(a, b), runs_of_table(space, common).count > 0);
    assert_int_equal(runs_lie_within(a, b), runs_of_table(space, minus).count == 0);
    assert_true(runs_lie_within(runs_of_table(space, common), a));
    assert_false(runs_meet(runs_of_table(space, minus), b));
}

/* What is needed is a pool, or all but the pool, with a few or with many addresses turned over. */
static void wording_check(struct space *space, struct random *random, const bool *in_pool)
{
    struct address_set set = {.inet = runs_of_table(space, in_pool)};
    set.inet6 = set.inet;
    struct known_pool pool = {.set = &set};
    struct list_maker maker = {.arena = &space->arena, .family = space->first.family};
    vector_push_in(&space->arena, &maker.pools, &pool);

    bool is_turned = random_below(random, 2) == 0;
    uint32_t rarity = random_below(random, 2) == 0 ? 3 : (uint32_t)space->size / 3;
    bool *needed = table_new(space);
    bool *forbidden = table_new(space);
    for (size_t i = 0; i < space->size; i++) {
        needed[i] = i == 0 || (in_pool[i] ^ is_turned ^ (random_below(random, rarity) == 0)) != 0;
        forbidden[i] = !needed[i];
    }
    struct address_wording words =
        address_wording_find(&maker, runs_of_table(space, needed), runs_of_table(space, forbidden));

    struct address_ranges base = address_list_runs(&maker, &words.base);
    struct address_ranges exceptions = address_list_runs(&maker, &words.exceptions);
    struct address_ranges extras = address_list_runs(&maker, &words.extras);
    for (size_t i = 0; i < space->size; i++) {
        struct bits address = space_address(space, i);
        bool is_in_base =
            (address_list_is_empty(&words.base) || runs_have(base, address)) &&
            (!words.is_bounded || runs_have((struct address_ranges){&words.bound, 1}, address));
        assert_int_equal((is_in_base && !runs_have(exceptions, address)) ||
                             runs_have(extras, address),
                         needed[i]);
    }
}

static void runs_agree_with_tables(void **state)
{
    (void)state;
    struct seed_range seeds = seeds_to_try(USUAL_SEEDS);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random random = {seed};
        struct space space = {.size = seed % SEEDS_FOR_ONE_LARGE == 0 ? LARGE_SPACE : SMALL_SPACE};
        space.first.family = random_below(&random, 2) == 0 ? FAMILY_INET : FAMILY_INET6;
        /* At the start of the family, at its end, or across the two words of an IPv6 address. */
        uint32_t where = random_below(&random, 3);
        if (where == 2)
            space.first.bits.high = UINT64_C(1) << 60;
        for (size_t left = where == 0 ? 0 : space.size / where; left > 0; left--)
            space.first.bits = address_before(space.first.bits, space.first.family);

        const bool *table = random_table(&space, &random);
        algebra_check(&space, table, random_table(&space, &random));
        wording_check(&space, &random, table);
        arena_free(&space.arena);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(runs_agree_with_tables)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
