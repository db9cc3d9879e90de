/* Reading runs of values off a set, and their algebra. */
#include "analyzer/sets/runs.h"

#include <assert.h>

struct run_walk {
    struct arena *arena;
    unsigned first_variable;
    struct bits whole; /* the mask of the bits that count */
    int leaf;
    size_t most;
    run_vector runs;
    bool is_open; /* the last run reaches the values now being visited */
};

static void runs_collect(struct run_walk *walk, int node, struct bits prefix, unsigned depth)
{
    if (walk->runs.count > walk->most)
        return;
    if (node > NODE_TRUE) {
        unsigned variable = walk->first_variable + depth;
        runs_collect(walk, node_follow(node, variable, false), prefix, depth + 1);
        runs_collect(walk, node_follow(node, variable, true), bits_with_bit(prefix, depth),
                     depth + 1);
        return;
    }
    if (node == walk->leaf) {
        if (!walk->is_open)
            vector_push_in(walk->arena, &walk->runs, (struct address_range){.first = prefix});
        vector_last(&walk->runs)->last =
            bits_or(prefix, bits_and(walk->whole, bits_not(mask_from_length(depth))));
    }
    walk->is_open = node == walk->leaf;
}

struct address_ranges runs_of_set(struct arena *arena, struct packet_set values, enum field field,
                                  enum family family, int leaf, size_t most)
{
    struct run_walk walk = {
        .arena = arena,
        .first_variable = values.store->first_variable[field],
        .whole = mask_from_length(field_width(field, family)),
        .leaf = leaf,
        .most = most,
    };
    runs_collect(&walk, values.node, (struct bits){0}, 0);
    return runs_in(&walk.runs);
}

struct address_ranges runs_of_pool(const struct address_set *pool, enum family family)
{
    return family == FAMILY_INET ? pool->inet : pool->inet6;
}

struct address_ranges runs_touching(struct address_ranges runs, struct address_range window)
{
    size_t first = 0;
    for (size_t high = runs.count; first < high;) {
        size_t middle = first + (high - first) / 2;
        if (bits_compare(runs.items[middle].last, window.first) < 0)
            first = middle + 1;
        else
            high = middle;
    }
    size_t end = first;
    for (size_t high = runs.count; end < high;) {
        /* Most windows touch one run or none, so the next is tried first. */
        size_t middle = end <= first + 1 ? end : end + (high - end) / 2;
        if (bits_compare(runs.items[middle].first, window.last) <= 0)
            end = middle + 1;
        else
            high = middle;
    }
    return end == first ? (struct address_ranges){0}
                        : (struct address_ranges){runs.items + first, end - first};
}

struct address_range runs_span(struct address_ranges runs)
{
    assert(runs.count > 0);
    return (struct address_range){runs.items[0].first, runs.items[runs.count - 1].last, NULL};
}

static struct bits address_after(struct bits bits, enum family family)
{
    return address_add((struct address){bits, family}, 1).bits;
}

struct address_ranges runs_minus(struct arena *arena, struct address_ranges a,
                                 struct address_ranges b, enum family family)
{
    if (b.count == 0)
        return a;
    run_vector left = {0};
    for (size_t i = 0; i < a.count; i++) {
        struct address_range rest = a.items[i];
        struct address_ranges holes = runs_touching(b, rest);
        bool has_rest = true;
        for (size_t j = 0; j < holes.count; j++) {
            struct address_range hole = holes.items[j];
            if (bits_compare(rest.first, hole.first) < 0) {
                struct bits last = address_before(hole.first, family);
                vector_push_in(arena, &left, (struct address_range){rest.first, last, NULL});
            }
            has_rest = bits_compare(hole.last, rest.last) < 0;
            rest.first = address_after(hole.last, family);
        }
        if (has_rest)
            vector_push_in(arena, &left, rest);
    }
    return runs_in(&left);
}

struct address_ranges runs_common(struct arena *arena, struct address_ranges a,
                                  struct address_ranges b)
{
    if (a.count > b.count)
        return runs_common(arena, b, a);
    run_vector common = {0};
    for (size_t i = 0; i < a.count; i++) {
        struct address_ranges touching = runs_touching(b, a.items[i]);
        for (size_t j = 0; j < touching.count; j++)
            vector_push_in(arena, &common, run_common(a.items[i], touching.items[j]));
    }
    return runs_in(&common);
}

struct address_ranges runs_close_up(run_vector *runs, enum family family)
{
    size_t count = 0;
    for (size_t i = 0; i < runs->count; i++) {
        struct address_range run = runs->items[i];
        if (count > 0 && bits_equal(address_after(runs->items[count - 1].last, family), run.first))
            runs->items[count - 1].last = run.last;
        else
            runs->items[count++] = run;
    }
    runs->count = count;
    return runs_in(runs);
}

struct address_ranges runs_either(struct arena *arena, struct address_ranges a,
                                  struct address_ranges b, enum family family)
{
    b = runs_minus(arena, b, a, family);
    run_vector either = {0};
    for (size_t i = 0, j = 0; i < a.count || j < b.count;) {
        bool takes_a =
            j == b.count || (i < a.count && bits_compare(a.items[i].first, b.items[j].first) < 0);
        vector_push_in(arena, &either, takes_a ? a.items[i++] : b.items[j++]);
    }
    return runs_close_up(&either, family);
}

bool runs_meet(struct address_ranges a, struct address_ranges b)
{
    if (a.count > b.count)
        return runs_meet(b, a);
    for (size_t i = 0; i < a.count; i++) {
        if (runs_touching(b, a.items[i]).count > 0)
            return true;
    }
    return false;
}

bool runs_lie_within(struct address_ranges part, struct address_ranges whole)
{
    for (size_t i = 0; i < part.count; i++) {
        struct address_ranges around = runs_touching(whole, part.items[i]);
        if (around.count != 1 || bits_compare(around.items->first, part.items[i].first) > 0 ||
            bits_compare(around.items->last, part.items[i].last) < 0)
            return false;
    }
    return true;
}

static int run_compare(const void *a, const void *b)
{
    return bits_compare(((const struct address_range *)a)->first,
                        ((const struct address_range *)b)->first);
}

struct address_ranges runs_unite(run_vector *runs)
{
    vector_sort(runs, run_compare);
    size_t count = 0;
    for (size_t i = 0; i < runs->count; i++) {
        struct address_range run = runs->items[i];
        if (count == 0 || bits_compare(runs->items[count - 1].last, run.first) < 0)
            runs->items[count++] = run;
        else if (bits_compare(runs->items[count - 1].last, run.last) < 0)
            runs->items[count - 1].last = run.last;
    }
    runs->count = count;
    return runs_in(runs);
}

void runs_hull_halves(struct address_ranges runs, struct network hull,
                      struct address_range halves[2])
{
    unsigned length = (unsigned)mask_length(hull.mask);
    for (size_t i = 0; i < 2; i++) {
        struct address first = {i == 0 ? hull.bits : bits_with_bit(hull.bits, length), hull.family};
        struct address_range half = run_of_network(network_from_prefix(first, length + 1));
        struct address_range span = run_common(runs_span(runs_touching(runs, half)), half);
        halves[i] = run_of_network(run_hull(span, hull.family));
    }
}

struct address_range run_common(struct address_range a, struct address_range b)
{
    return (struct address_range){bits_compare(a.first, b.first) > 0 ? a.first : b.first,
                                  bits_compare(a.last, b.last) < 0 ? a.last : b.last, NULL};
}

struct address_range run_of_family(enum family family)
{
    return (struct address_range){.last = mask_from_length(family_width(family))};
}

struct address_range run_of_network(struct network network)
{
    return (struct address_range){network_first(network).bits, network_last(network).bits, NULL};
}

struct network run_hull(struct address_range run, enum family family)
{
    unsigned length = 0;
    while (length < family_width(family) &&
           bits_get(run.first, length) == bits_get(run.last, length))
        length++;
    struct address first = {bits_and(run.first, mask_from_length(length)), family};
    return network_from_prefix(first, length);
}

bool run_is_network(struct address_range run, enum family family)
{
    struct address_range hull = run_of_network(run_hull(run, family));
    return bits_equal(hull.first, run.first) && bits_equal(hull.last, run.last);
}

/* "and 1 more" would take the room of the item itself. */
size_t items_shown(size_t count)
{
    return count <= MOST_ITEMS_SHOWN + 1 ? count : MOST_ITEMS_SHOWN;
}

void items_left_print(struct strbuf *out, size_t count)
{
    if (items_shown(count) < count)
        strbuf_format(out, " and %zu more", count - items_shown(count));
}
