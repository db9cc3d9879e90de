/*
 * Covers addresses with pools first, and what is left with networks and ranges. A pool is judged
 * by how many ends of the wanted runs it holds, since it is the ends that would have to be written.
 */
#include "analyzer/sets/address_list.h"

#include "engine/load/pools.h"

enum {
    ENDS_OF_A_RUN = 2,
    FEW_HOSTS = 8,
};

struct pool_offer {
    const struct known_pool *pool;
    size_t place; /* among the maker's pools */
    size_t ends;
    size_t overreach; /* how many unwanted runs it holds */
};

typedef VECTOR(struct pool_offer) offer_vector;

/* The ends of wanted runs that the pool holds. `held`, if given, marks those not to count again. */
static size_t count_ends(struct address_ranges wanted, struct address_ranges pool, bool *held)
{
    size_t count = 0;
    /* Each list is taken on to the other's next run, so a huge one is searched and not walked. */
    for (struct address_ranges rest = wanted; pool.count > 0; rest.items++, rest.count--) {
        runs_walk_to(&rest, pool.items[0]);
        if (rest.count == 0)
            break;
        const struct bits ends[ENDS_OF_A_RUN] = {rest.items->first, rest.items->last};
        for (size_t i = 0; i < ENDS_OF_A_RUN; i++) {
            size_t end = ENDS_OF_A_RUN * (size_t)(rest.items - wanted.items) + i;
            if (runs_walk_to(&pool, (struct address_range){ends[i], ends[i], NULL}).count == 0)
                continue;
            count += held == NULL || !held[end];
            if (held != NULL)
                held[end] = true;
        }
    }
    return count;
}

static size_t count_overlaps(struct address_ranges a, struct address_ranges b)
{
    if (a.count > b.count)
        return count_overlaps(b, a);
    size_t count = 0;
    for (size_t i = 0; i < a.count; i++)
        count += runs_walk_to(&b, a.items[i]).count;
    return count;
}

static int offer_compare(const void *left, const void *right)
{
    const struct pool_offer *a = left;
    const struct pool_offer *b = right;
    size_t for_a = a->ends + ENDS_OF_A_RUN * b->overreach;
    size_t for_b = b->ends + ENDS_OF_A_RUN * a->overreach;
    if (for_a != for_b)
        return for_a > for_b ? -1 : 1;
    return (a->place > b->place) - (a->place < b->place);
}

/* The pools that are of any use, the best first. */
static offer_vector offers_for(const struct list_maker *maker, struct address_ranges wanted,
                               struct address_ranges unwanted)
{
    offer_vector offers = {0};
    for (size_t i = 0; i < maker->pools.count; i++) {
        const struct known_pool *pool = maker->pools.items[i];
        struct address_ranges runs = runs_of_pool(pool->set, maker->family);
        size_t ends = count_ends(wanted, runs, NULL);
        if (ends > 0)
            vector_push_in(maker->arena, &offers,
                           (struct pool_offer){pool, i, ends, count_overlaps(runs, unwanted)});
    }
    vector_sort(&offers, offer_compare);
    return offers;
}

pool_vector address_list_likely_pools(const struct list_maker *maker, struct address_ranges wanted)
{
    offer_vector offers = offers_for(maker, wanted, (struct address_ranges){0});
    pool_vector pools = {0};
    for (size_t i = 0; i < offers.count; i++)
        vector_push_in(maker->arena, &pools, offers.items[i].pool);
    return pools;
}

size_t address_run_cost(struct address_range run, enum family family)
{
    if (run_is_network(run, family))
        return COST_NETWORK;
    struct address first = {run.first, family};
    bool is_few = bits_compare(address_add(first, 1).bits, run.last) < 0 &&
                  bits_compare(run.last, address_add(first, FEW_HOSTS).bits) < 0;
    return is_few ? COST_FEW_HOSTS : COST_RANGE;
}

/* For wanted runs that no unwanted one parts: one network, or two, or else a range. */
static void add_stretch(const struct list_maker *maker, struct address_list *list,
                        struct address_ranges wanted, struct address_ranges unwanted)
{
    struct address_range span = runs_span(wanted);
    struct network hull = run_hull(span, maker->family);
    if (runs_touching(unwanted, run_of_network(hull)).count == 0) {
        vector_push_in(maker->arena, &list->runs, run_of_network(hull));
        return;
    }
    struct address_range halves[2];
    runs_hull_halves(wanted, hull, halves);
    if (address_run_cost(span, maker->family) < COUNT_OF(halves) * COST_NETWORK ||
        runs_touching(unwanted, halves[0]).count + runs_touching(unwanted, halves[1]).count > 0) {
        vector_push_in(maker->arena, &list->runs, span);
        return;
    }
    for (size_t i = 0; i < COUNT_OF(halves); i++)
        vector_push_in(maker->arena, &list->runs, halves[i]);
}

/* It stops short once the list has more than `most` runs. */
static void add_runs(const struct list_maker *maker, struct address_list *list,
                     struct address_ranges wanted, struct address_ranges unwanted, size_t most)
{
    struct address_ranges ahead = unwanted;
    for (size_t first = 0, end = 1; first < wanted.count && list->runs.count <= most; end++) {
        if (end < wanted.count) {
            struct address_range gap = {wanted.items[end - 1].last, wanted.items[end].first, NULL};
            if (runs_walk_to(&ahead, gap).count == 0)
                continue;
        }
        /* A network that holds an unwanted run holds the nearest one on that side too. */
        size_t next = ahead.count == 0 ? unwanted.count : (size_t)(ahead.items - unwanted.items);
        struct address_ranges near = unwanted;
        if (end < wanted.count && next > 0)
            near = (struct address_ranges){ahead.items - 1, 2};
        add_stretch(maker, list, (struct address_ranges){wanted.items + first, end - first}, near);
        first = end;
    }
}

/* Returns the cost of taking out again what they hold of `unwanted`. */
static size_t add_pools(const struct list_maker *maker, struct address_list *list,
                        struct address_ranges wanted, struct address_ranges unwanted,
                        bool may_overreach)
{
    offer_vector offers = offers_for(maker, wanted, unwanted);
    bool *held = arena_alloc(maker->arena, ENDS_OF_A_RUN * wanted.count, sizeof(*held));
    size_t overreach = 0;
    for (size_t i = 0; i < offers.count; i++) {
        const struct pool_offer *offer = &offers.items[i];
        size_t price = ENDS_OF_A_RUN * offer->overreach;
        if (offer->ends <= price || (price > 0 && !may_overreach) ||
            count_ends(wanted, runs_of_pool(offer->pool->set, maker->family), held) <= price)
            continue;
        vector_push_in(maker->arena, &list->pools, offer->pool);
        overreach += offer->overreach;
    }
    return overreach * COST_NETWORK;
}

static int pool_compare(const void *left, const void *right)
{
    const struct known_pool *a = *(const struct known_pool *const *)left;
    const struct known_pool *b = *(const struct known_pool *const *)right;
    return (a > b) - (a < b);
}

struct address_list address_list_cover(const struct list_maker *maker, struct address_ranges wanted,
                                       struct address_ranges unwanted, bool may_overreach)
{
    struct address_list plain = {0};
    struct address_list named = {0};
    if (wanted.count == 0)
        return plain;
    size_t most = maker->cost_bound == 0 ? SIZE_MAX : maker->cost_bound / COST_NETWORK;
    size_t later_cost = add_pools(maker, &named, wanted, unwanted, may_overreach);
    if (named.pools.count == 0) {
        add_runs(maker, &plain, wanted, unwanted, most);
        return plain;
    }
    vector_sort(&named.pools, pool_compare); /* as the pool files have them */
    struct address_ranges in_pools = address_list_runs(maker, &named);
    add_runs(maker, &named, runs_minus(maker->arena, wanted, in_pools, maker->family), unwanted,
             most);
    size_t cost = address_list_cost(&named, maker->family) + later_cost;
    add_runs(maker, &plain, wanted, unwanted, LESSER(most, cost / COST_NETWORK));
    return cost < address_list_cost(&plain, maker->family) ? named : plain;
}

struct address_ranges address_list_runs(const struct list_maker *maker,
                                        const struct address_list *list)
{
    if (list->pools.count == 1 && list->runs.count == 0)
        return runs_of_pool(list->pools.items[0]->set, maker->family);
    run_vector all = {0};
    struct address_ranges large = {0}; /* too long to be sorted again */
    for (size_t i = 0; i <= list->pools.count; i++) {
        struct address_ranges runs = i < list->pools.count
                                         ? runs_of_pool(list->pools.items[i]->set, maker->family)
                                         : runs_in(&list->runs);
        if (runs.count > MANY_RUNS && runs.count > large.count) {
            struct address_ranges lesser = large;
            large = runs;
            runs = lesser;
        }
        for (size_t j = 0; j < runs.count; j++)
            vector_push_in(maker->arena, &all, runs.items[j]);
    }
    runs_unite(&all);
    if (large.count == 0 || all.count == 0)
        return large.count == 0 ? runs_in(&all) : large;
    return runs_either(maker->arena, large, runs_in(&all), maker->family);
}

size_t address_list_cost(const struct address_list *list, enum family family)
{
    size_t cost = 0;
    for (size_t i = 0; i < list->pools.count; i++)
        cost += list->pools.items[i]->other_version == NULL ? COST_POOL : COST_CHANGED_POOL;
    for (size_t i = 0; i < list->runs.count; i++)
        cost += address_run_cost(list->runs.items[i], family);
    return cost;
}

void pool_name_print(struct strbuf *out, const struct pool *pool)
{
    strbuf_format(out, "%s/%s", pool_kind_prefix(pool->kind), pool->name.text);
}

static void known_pool_print(struct strbuf *out, const struct known_pool *known)
{
    const struct pool *pool = known->set->pool;
    if (known->set->loose_entries.count > 0 || pool->missing_files.count > 0)
        strbuf_add(out, "the known networks of ");
    if (known->other_version != NULL)
        strbuf_add(out, known->is_old ? "the old " : "the new ");
    pool_name_print(out, pool);
}

void address_run_print(struct strbuf *out, struct address_range run, enum family family)
{
    bool is_host = bits_equal(run.first, run.last);
    if (!is_host && run_is_network(run, family)) {
        strbuf_add(out, network_text(run_hull(run, family)).text);
        return;
    }
    strbuf_add(out, address_text((struct address){run.first, family}).text);
    if (!is_host)
        strbuf_format(out, "-%s", address_text((struct address){run.last, family}).text);
}

void address_list_print(struct strbuf *out, const struct address_list *list, enum family family,
                        enum list_length length)
{
    size_t count = list->pools.count + list->runs.count;
    size_t shown = length == LIST_CUT ? items_shown(count) : count;
    for (size_t i = 0; i < shown; i++) {
        strbuf_add(out, i == 0 ? "" : ", ");
        if (i < list->pools.count)
            known_pool_print(out, list->pools.items[i]);
        else
            address_run_print(out, list->runs.items[i - list->pools.count], family);
    }
    if (length == LIST_CUT)
        items_left_print(out, count);
}
