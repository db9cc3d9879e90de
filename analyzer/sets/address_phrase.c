/*
 * Every phrase has the form "BASE within RANGE but not EXCEPTIONS, plus EXTRAS", of which most have
 * only a part or two. Some likely bases are tried. Each is made exact by the exceptions and extras
 * that it needs, and the one that is then easiest to read is taken.
 */
#include "analyzer/sets/address_phrase.h"

#include "analyzer/sets/address_list.h"
#include "analyzer/sets/ranges.h"

enum {
    /* Only a mask with holes makes more, and it can make billions. */
    MOST_RUNS = 1 << 19,
    MOST_MASKED_RUNS = 16,
    MOST_POOLS_TRIED_ALONE = 3,
};

struct wording {
    struct address_list base; /* empty for "any" */
    bool is_bounded;
    struct address_range bound;
    struct address_list exceptions;
    struct address_list extras;
};

struct wording_search {
    struct list_maker maker;
    struct address_ranges needed;
    struct address_ranges forbidden;
    struct wording best;
    size_t best_cost;
    /* The lists of a large pool's size that each try makes are freed as soon as it has lost. */
    struct arena trial_arena;
    struct arena best_arena;
};

static struct address_range all_addresses(enum family family)
{
    return (struct address_range){.last = mask_from_length(family_width(family))};
}

static struct address_ranges base_runs(const struct list_maker *maker,
                                       const struct wording *wording)
{
    struct address_range bound =
        wording->is_bounded ? wording->bound : all_addresses(maker->family);
    struct address_ranges window = {arena_copy(maker->arena, &bound, sizeof(bound)), 1};
    if (address_list_is_empty(&wording->base))
        return window;
    struct address_ranges runs = address_list_runs(maker, &wording->base);
    return wording->is_bounded ? runs_common(maker->arena, runs, window) : runs;
}

static size_t wording_cost(const struct wording *wording, enum family family)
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
static void try_wording(struct wording_search *search, struct wording wording)
{
    const struct list_maker *maker = &search->maker;
    struct arena *arena = maker->arena;
    if (wording_cost(&wording, maker->family) < search->best_cost) {
        struct address_ranges base = base_runs(maker, &wording);
        wording.exceptions = address_list_cover(maker, runs_common(arena, base, search->forbidden),
                                                runs_common(arena, base, search->needed), true);
        struct address_ranges told =
            runs_minus(arena, base, address_list_runs(maker, &wording.exceptions), maker->family);
        wording.extras =
            address_list_cover(maker, runs_minus(arena, search->needed, told, maker->family),
                               search->forbidden, false);
    }
    size_t cost = wording_cost(&wording, maker->family);
    if (cost < search->best_cost) {
        search->best = wording;
        search->best_cost = cost;
        arena_free(&search->best_arena);
        search->best_arena = *arena;
        *arena = (struct arena){0};
    }
    arena_free(arena);
}

static void try_runs(struct wording_search *search, const struct address_range *runs, size_t count)
{
    struct wording wording = {0};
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
        struct wording wording = {0};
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
        try_wording(search, (struct wording){base, .is_bounded = true, .bound = bound});
}

static void try_all(struct wording_search *search)
{
    struct address_list list =
        address_list_cover(&search->maker, search->needed, search->forbidden, true);
    try_wording(search, (struct wording){.base = list});
    if (search->best_cost <= COST_NETWORK)
        return;
    try_wording(search, (struct wording){0});
    /* No other base can do better, with the exception that it would need. */
    if (search->best_cost <= COST_POOL + COST_BUT + COST_POOL)
        return;
    try_pools_alone(search);
    try_networks(search);
    struct address_range span = runs_span(search->needed);
    try_runs(search, &span, 1);
    try_pools_within(search, run_of_network(run_hull(span, search->maker.family)));
    try_pools_within(search, span);
}

static void wording_print(struct strbuf *out, const struct wording *wording, enum family family)
{
    bool is_any = address_list_is_empty(&wording->base);
    strbuf_add(out, is_any ? "any" : "");
    address_list_print(out, &wording->base, family);
    if (wording->is_bounded) {
        strbuf_add(out, " within ");
        address_run_print(out, wording->bound, family);
    }
    if (!address_list_is_empty(&wording->exceptions))
        strbuf_add(out, is_any ? " but " : " but not ");
    address_list_print(out, &wording->exceptions, family);
    if (!address_list_is_empty(&wording->extras))
        strbuf_add(out, ", plus ");
    address_list_print(out, &wording->extras, family);
}

static struct packet_set set_of_list_pools(struct set_store *store, const struct address_list *list,
                                           enum field field, enum family family)
{
    struct arena arena = {0};
    struct list_maker maker = {.arena = &arena, .family = family};
    struct address_list pools = {.pools = list->pools};
    struct packet_set set = set_of_ranges(store, field, family, address_list_runs(&maker, &pools));
    arena_free(&arena);
    return set;
}

/* As in a rule, "any but 10.0.0.0/8" speaks of one family, and "any but pool/x" of both. */
static struct packet_set wording_in_family(struct set_store *store, const struct wording *wording,
                                           enum field field, enum family other)
{
    struct packet_set set = set_none(store);
    if (address_list_is_empty(&wording->base) && wording->exceptions.pools.count > 0)
        set = set_all(store);
    else if (!wording->is_bounded)
        set = set_of_list_pools(store, &wording->base, field, other);
    if (!set_is_empty(set))
        set = set_minus(set, set_of_list_pools(store, &wording->exceptions, field, other));
    return set_or(set, set_of_list_pools(store, &wording->extras, field, other));
}

/* The version of a changed pool that has all these addresses, where the other has none of them. */
static const struct known_pool *sole_holder(const struct set_store *store, struct arena *arena,
                                            struct address_ranges runs, enum family family)
{
    for (size_t i = 0; i < store->known_pools.count; i++) {
        const struct known_pool *pool = &store->known_pools.items[i];
        if (pool->other_version == NULL)
            continue;
        struct address_ranges own = runs_of_pool(pool->set, family);
        if (runs_touching(own, runs.items[0]).count > 0 &&
            runs_minus(arena, runs, own, family).count == 0 &&
            runs_common(arena, runs, runs_of_pool(pool->other_version, family)).count == 0)
            return pool;
    }
    return NULL;
}

/* Whether one address and one mask with holes describe the values. */
static bool masked_network_of(struct packet_set values, enum field field, struct network *network)
{
    int node = values.node;
    while (node > NODE_TRUE) {
        unsigned variable = node_variable(node);
        unsigned bit = variable - values.store->first_variable[field];
        bool is_one = node_follow(node, variable, false) == NODE_FALSE;
        if (!is_one && node_follow(node, variable, true) != NODE_FALSE)
            return false;
        network->mask = bits_with_bit(network->mask, bit);
        network->bits = is_one ? bits_with_bit(network->bits, bit) : network->bits;
        node = node_follow(node, variable, is_one);
    }
    return node == NODE_TRUE && mask_length(network->mask) < 0;
}

/* NULL unless they are those of such a mask, or all but those. */
static const char *mask_text(struct packet_set allowed, enum field field, enum family family,
                             struct arena *arena)
{
    struct network network = {.family = family};
    if (masked_network_of(allowed, field, &network))
        return arena_copy_string(arena, network_text(network).text);
    network = (struct network){.family = family};
    if (masked_network_of(set_not(allowed), field, &network))
        return arena_format(arena, "any but %s", network_text(network).text);
    return NULL;
}

static const char *uncounted_text(struct address_ranges runs, enum family family,
                                  struct arena *arena)
{
    struct strbuf text = {0};
    for (size_t i = 0; i < LESSER(runs.count, MOST_ITEMS_SHOWN); i++) {
        strbuf_add(&text, i == 0 ? "" : ", ");
        address_run_print(&text, runs.items[i], family);
    }
    strbuf_add(&text, runs.count > MOST_ITEMS_SHOWN ? " and many more" : "");
    return strbuf_finish(&text, arena);
}

/* Where addresses came to a pool or left it, they are the news, so its name is no stand-in. */
static const char *search_text(struct wording_search *search, const struct set_store *store,
                               struct arena *arena)
{
    enum family family = search->maker.family;
    const struct known_pool *holder =
        sole_holder(store, search->maker.arena, search->needed, family);
    for (size_t i = 0; i < store->known_pools.count; i++) {
        const struct known_pool *pool = &store->known_pools.items[i];
        if (pool != holder && runs_of_pool(pool->set, family).count > 0)
            vector_push(&search->maker.pools, pool);
    }
    try_all(search);
    struct strbuf text = {0};
    wording_print(&text, &search->best, family);
    if (holder != NULL) {
        strbuf_add(&text, holder->is_old ? " (removed from " : " (added to ");
        pool_name_print(&text, holder->set->pool);
        strbuf_add_char(&text, ')');
    }
    return strbuf_finish(&text, arena);
}

struct address_phrase address_phrase_find(struct packet_set needed, struct packet_set allowed,
                                          enum field field, enum family family, struct arena *arena)
{
    struct set_store *store = needed.store;
    struct address_phrase phrase = {.other_family = set_none(store)};
    struct arena scratch = {0};
    /* Two hosts that differ in one bit have such a mask too, but read better as a list. */
    if (runs_of_set(&scratch, allowed, field, family, NODE_TRUE, MOST_MASKED_RUNS).count >
        MOST_MASKED_RUNS)
        phrase.text = mask_text(allowed, field, family, arena);
    if (phrase.text != NULL) {
        arena_free(&scratch);
        return phrase;
    }
    struct wording_search search = {
        .maker = {.arena = &search.trial_arena, .family = family},
        .needed = runs_of_set(&scratch, needed, field, family, NODE_TRUE, MOST_RUNS),
        .forbidden = runs_of_set(&scratch, allowed, field, family, NODE_FALSE, MOST_RUNS),
        .best_cost = SIZE_MAX,
    };
    if (GREATER(search.needed.count, search.forbidden.count) > MOST_RUNS) {
        phrase.text = uncounted_text(search.needed, family, arena);
    } else {
        phrase.text = search_text(&search, store, arena);
        phrase.other_family = wording_in_family(store, &search.best, field, family_other(family));
    }
    vector_free(&search.maker.pools);
    arena_free(&search.trial_arena);
    arena_free(&search.best_arena);
    arena_free(&scratch);
    return phrase;
}
