/*
 * Some likely bases are tried. Each is made exact by the exceptions and extras that it needs, and
 * the one that is then easiest to read is taken.
 */
#include "analyzer/sets/address_wording.h"

enum {
    MOST_POOLS_TRIED_ALONE = 3,
    COST_OF_A_LONG_LIST = 500 * COST_NETWORK,
};

struct wording_search {
    struct list_maker maker;
    struct address_ranges needed;
    struct address_ranges forbidden;
    struct address_wording best;
    size_t best_cost;
    /* The lists of a large pool's size that each try makes are freed as soon as it has lost. */
    struct arena trial_arena;
    struct arena best_arena;
};

static struct address_ranges base_runs(const struct list_maker *maker,
                                       const struct address_wording *wording)
{
    struct address_range bound =
        wording->is_bounded ? wording->bound : run_of_family(maker->family);
    struct address_ranges window = {arena_copy(maker->arena, &bound, sizeof(bound)), 1};
    if (address_list_is_empty(&wording->base))
        return window;
    struct address_ranges runs = address_list_runs(maker, &wording->base);
    return wording->is_bounded ? runs_common(maker->arena, runs, window) : runs;
}

static size_t wording_cost(const struct address_wording *wording, enum family family)
{
    size_t cost = GREATER(address_list_cost(&wording->base, family), COST_ANY);
    if (wording->is_bounded)
        cost += COST_WITHIN + address_run_cost(wording->bound, family);
    if (!address_list_is_empty(&wording->exceptions))
        cost += COST_BUT + address_list_cost(&wording->exceptions, family);
    if (!address_list_is_empty(&wording->extras))
        cost += COST_PLUS + address_list_cost(&wording->extras, family);
    return cost;
}

/* Completes a wording that has only its base, and keeps it if it is the best so far. */
static void try_wording(struct wording_search *search, struct address_wording wording)
{
    const struct list_maker *maker = &search->maker;
    struct arena *arena = maker->arena;
    struct address_ranges base = {0};
    if (wording_cost(&wording, maker->family) < search->best_cost) {
        base = base_runs(maker, &wording);
        struct address_ranges excess = runs_common(arena, base, search->forbidden);
        if (excess.count > 0)
            wording.exceptions =
                address_list_cover(maker, excess, runs_common(arena, base, search->needed), true);
    }
    if (wording_cost(&wording, maker->family) < search->best_cost) {
        struct address_ranges told =
            runs_minus(arena, base, address_list_runs(maker, &wording.exceptions), maker->family);
        wording.extras =
            address_list_cover(maker, runs_minus(arena, search->needed, told, maker->family),
                               search->forbidden, false);
    }
    size_t cost = wording_cost(&wording, maker->family);
    if (cost < search->best_cost) {
        search->best = wording;
        search->best_cost = search->maker.cost_bound = cost;
        arena_free(&search->best_arena);
        search->best_arena = *arena;
        *arena = (struct arena){0};
    }
    arena_free(arena);
}

static void try_runs(struct wording_search *search, const struct address_range *runs, size_t count)
{
    struct address_wording wording = {0};
    for (size_t i = 0; i < count; i++)
        vector_push_in(search->maker.arena, &wording.base.runs, runs[i]);
    runs_unite(&wording.base.runs);
    try_wording(search, wording);
}

/* The network around all that is needed, then the two around its halves, and so on. */
static void try_networks(struct wording_search *search)
{
    enum family family = search->maker.family;
    struct address_range hulls[MOST_ITEMS_SHOWN];
    hulls[0] = run_of_network(run_hull(runs_span(search->needed), family));
    for (size_t count = 1;; count++) {
        try_runs(search, hulls, count);
        size_t widest = count;
        int shortest = (int)family_width(family);
        struct address_range halves[2];
        for (size_t i = 0; i < count; i++) {
            struct network hull = run_hull(hulls[i], family);
            if (mask_length(hull.mask) >= shortest)
                continue;
            runs_hull_halves(search->needed, hull, halves);
            /* Nothing is gained by splitting a network into its two whole halves. */
            if (runs_minus(search->maker.arena, (struct address_ranges){&hulls[i], 1},
                           (struct address_ranges){halves, 2}, family)
                    .count > 0) {
                widest = i;
                shortest = mask_length(hull.mask);
            }
        }
        if (widest == count || count == COUNT_OF(hulls))
            return;
        runs_hull_halves(search->needed, run_hull(hulls[widest], family), halves);
        hulls[widest] = halves[0];
        hulls[count] = halves[1];
    }
}

/* A pool may be the base although it holds much that is forbidden, if that has a short name too. */
static void try_pools_alone(struct wording_search *search)
{
    const struct known_pool *pools[MOST_POOLS_TRIED_ALONE];
    pool_vector likely = address_list_likely_pools(&search->maker, search->needed);
    size_t count = LESSER(likely.count, COUNT_OF(pools));
    for (size_t i = 0; i < count; i++)
        pools[i] = likely.items[i];
    for (size_t i = 0; i < count; i++) {
        struct address_wording wording = {0};
        vector_push_in(search->maker.arena, &wording.base.pools, pools[i]);
        try_wording(search, wording);
    }
}

static void try_pools_within(struct wording_search *search, struct address_range bound)
{
    if (search->best_cost <= COST_POOL + COST_WITHIN + COST_NETWORK)
        return;
    struct address_list base = address_list_cover(&search->maker, search->needed,
                                                  runs_touching(search->forbidden, bound), true);
    if (base.pools.count > 0)
        try_wording(search, (struct address_wording){base, .is_bounded = true, .bound = bound});
}

static void try_all(struct wording_search *search, bool takes_pains)
{
    struct address_list list =
        address_list_cover(&search->maker, search->needed, search->forbidden, true);
    try_wording(search, (struct address_wording){.base = list});
    if (search->best_cost <= COST_NETWORK)
        return;
    try_wording(search, (struct address_wording){0});
    /* No other base can do better, with the exception that it would need. */
    if (search->best_cost <= COST_POOL + COST_BUT + COST_POOL)
        return;
    try_pools_alone(search);
    if (!takes_pains)
        return;
    try_networks(search);
    struct address_range span = runs_span(search->needed);
    try_runs(search, &span, 1);
    try_pools_within(search, run_of_network(run_hull(span, search->maker.family)));
    try_pools_within(search, span);
}

/* Where there are many runs, a short wording is sought first, as that spares writing long ones. */
static void search_run(struct wording_search *search)
{
    bool are_many = search->needed.count > MANY_RUNS;
    if (are_many) {
        search->best_cost = search->maker.cost_bound = COST_OF_A_LONG_LIST;
        try_all(search, true);
        if (search->best_cost < COST_OF_A_LONG_LIST)
            return;
    }
    search->best_cost = SIZE_MAX;
    search->maker.cost_bound = 0;
    try_all(search, !are_many);
}

static struct address_list list_copy(struct arena *arena, const struct address_list *list)
{
    struct address_list copy = {0};
    for (size_t i = 0; i < list->pools.count; i++)
        vector_push_in(arena, &copy.pools, list->pools.items[i]);
    for (size_t i = 0; i < list->runs.count; i++)
        vector_push_in(arena, &copy.runs, list->runs.items[i]);
    return copy;
}

struct address_wording address_wording_find(const struct list_maker *maker,
                                            struct address_ranges needed,
                                            struct address_ranges forbidden)
{
    struct wording_search search = {*maker, needed, .forbidden = forbidden};
    search.maker.arena = &search.trial_arena;
    search_run(&search);
    struct address_wording best = search.best;
    best.base = list_copy(maker->arena, &best.base);
    best.exceptions = list_copy(maker->arena, &best.exceptions);
    best.extras = list_copy(maker->arena, &best.extras);
    arena_free(&search.trial_arena);
    arena_free(&search.best_arena);
    return best;
}

void address_wording_print(struct strbuf *out, const struct address_wording *wording,
                           enum family family, enum list_length length)
{
    bool is_any = address_list_is_empty(&wording->base);
    strbuf_add(out, is_any ? "any" : "");
    address_list_print(out, &wording->base, family, length);
    if (wording->is_bounded) {
        strbuf_add(out, " within ");
        address_run_print(out, wording->bound, family);
    }
    if (!address_list_is_empty(&wording->exceptions))
        strbuf_add(out, is_any ? " but " : " but not ");
    address_list_print(out, &wording->exceptions, family, length);
    if (!address_list_is_empty(&wording->extras))
        strbuf_add(out, ", plus ");
    address_list_print(out, &wording->extras, family, length);
}
