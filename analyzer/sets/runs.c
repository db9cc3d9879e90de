/* Reading runs of values off a set, and their algebra. */
#include "analyzer/sets/runs.h"

#include <assert.h>
#include <string.h>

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

enum run_end {
    RUN_FIRST,
    RUN_LAST,
};

/* Whether a run ends before the value, or starts no later. */
static bool run_precedes(const struct address_range *run, enum run_end end, struct bits value)
{
    return end == RUN_LAST ? bits_compare(run->last, value) < 0
                           : bits_compare(run->first, value) <= 0;
}

static size_t count_preceding(struct address_ranges runs, size_t low, size_t high, enum run_end end,
                              struct bits value)
{
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (run_precedes(&runs.items[middle], end, value))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* In strides that double, so the cost goes with the count and not with the list. */
static size_t count_few_preceding(struct address_ranges runs, enum run_end end, struct bits value)
{
    size_t low = 0;
    size_t high = 0;
    while (high < runs.count && run_precedes(&runs.items[high], end, value)) {
        low = high + 1;
        high = 2 * high + 1;
    }
    return count_preceding(runs, low, LESSER(high, runs.count), end, value);
}

static struct address_ranges runs_from(struct address_ranges runs, size_t first)
{
    return first == runs.count ? (struct address_ranges){0}
                               : (struct address_ranges){runs.items + first, runs.count - first};
}

static struct address_ranges runs_starting_by(struct address_ranges runs, struct bits value)
{
    if (runs.count > 0)
        runs.count = count_few_preceding(runs, RUN_FIRST, value);
    return runs.count == 0 ? (struct address_ranges){0} : runs;
}

struct address_ranges runs_touching(struct address_ranges runs, struct address_range window)
{
    size_t passed = count_preceding(runs, 0, runs.count, RUN_LAST, window.first);
    return runs_starting_by(runs_from(runs, passed), window.last);
}

struct address_ranges runs_walk_to(struct address_ranges *runs, struct address_range window)
{
    *runs = runs_from(*runs, count_few_preceding(*runs, RUN_LAST, window.first));
    return runs_starting_by(*runs, window.last);
}

struct address_range runs_span(struct address_ranges runs)
{
    assert(runs.count > 0);
    return (struct address_range){runs.items[0].first, runs.items[runs.count - 1].last, NULL};
}

static bool runs_are_one(struct address_ranges a, struct address_ranges b)
{
    return a.items == b.items && a.count == b.count;
}

/* A list is worked out twice, first to count it, since growing one of a pool's size costs more. */
struct run_writer {
    struct address_range *items; /* NULL while counting */
    size_t count;
    enum family family;
};

typedef void run_operation(struct run_writer *out, struct address_ranges a,
                           struct address_ranges b);

static struct address_ranges runs_compute(struct arena *arena, run_operation *operation,
                                          struct address_ranges a, struct address_ranges b,
                                          enum family family)
{
    struct run_writer out = {.family = family};
    operation(&out, a, b);
    if (out.count == 0)
        return (struct address_ranges){0};
    out = (struct run_writer){arena_alloc(arena, out.count, sizeof(*out.items)), 0, family};
    operation(&out, a, b);
    return (struct address_ranges){out.items, out.count};
}

static void runs_write(struct run_writer *out, const struct address_range *runs, size_t count)
{
    if (out->items != NULL && count > 0)
        memcpy(out->items + out->count, runs, count * sizeof(*runs));
    out->count += count;
}

static void run_write(struct run_writer *out, struct address_range run)
{
    runs_write(out, &run, 1);
}

static void write_minus(struct run_writer *out, struct address_ranges a, struct address_ranges b)
{
    while (a.count > 0) {
        struct address_range rest = a.items[0];
        struct address_ranges holes = runs_walk_to(&b, rest);
        size_t done = 1;
        if (holes.count == 0) {
            done = b.count == 0 ? a.count : count_few_preceding(a, RUN_LAST, b.items->first);
            runs_write(out, a.items, done);
        }
        bool has_rest = false;
        for (size_t i = 0; i < holes.count; i++) {
            struct address_range hole = holes.items[i];
            if (bits_compare(rest.first, hole.first) < 0)
                run_write(out, (struct address_range){
                                   rest.first, address_before(hole.first, out->family), NULL});
            has_rest = bits_compare(hole.last, rest.last) < 0;
            rest.first = address_after(hole.last, out->family);
        }
        if (has_rest)
            run_write(out, rest);
        a = runs_from(a, done);
    }
}

struct address_ranges runs_minus(struct arena *arena, struct address_ranges a,
                                 struct address_ranges b, enum family family)
{
    if (runs_are_one(a, b))
        return (struct address_ranges){0};
    return runs_meet(a, b) ? runs_compute(arena, write_minus, a, b, family) : a;
}

static void write_common(struct run_writer *out, struct address_ranges few,
                         struct address_ranges many)
{
    for (size_t i = 0; i < few.count && many.count > 0; i++) {
        struct address_ranges near = runs_walk_to(&many, few.items[i]);
        if (near.count > 0)
            run_write(out, run_common(few.items[i], near.items[0]));
        if (near.count > 1) {
            runs_write(out, near.items + 1, near.count - 2);
            run_write(out, run_common(few.items[i], near.items[near.count - 1]));
        }
    }
}

struct address_ranges runs_common(struct arena *arena, struct address_ranges a,
                                  struct address_ranges b)
{
    if (a.count > b.count)
        return runs_common(arena, b, a);
    return runs_compute(arena, write_common, a, b, FAMILY_ANY);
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

static void write_either(struct run_writer *out, struct address_ranges a, struct address_ranges b)
{
    struct address_range open = {0};
    size_t i = 0;
    size_t j = 0;
    while (i < a.count || j < b.count) {
        bool takes_a =
            j == b.count || (i < a.count && bits_compare(a.items[i].first, b.items[j].first) < 0);
        const struct address_range *run = takes_a ? &a.items[i++] : &b.items[j++];
        if (i + j == 1) {
            open = *run;
        } else if (bits_compare(run->first, open.last) > 0 &&
                   !bits_equal(address_after(open.last, out->family), run->first)) {
            run_write(out, open);
            open = *run;
        } else if (bits_compare(run->last, open.last) > 0) {
            open.last = run->last;
        }
    }
    if (i + j > 0)
        run_write(out, open);
}

struct address_ranges runs_either(struct arena *arena, struct address_ranges a,
                                  struct address_ranges b, enum family family)
{
    return runs_compute(arena, write_either, a, b, family);
}

bool runs_meet(struct address_ranges a, struct address_ranges b)
{
    if (a.count > b.count)
        return runs_meet(b, a);
    if (a.count == 1)
        return runs_touching(b, a.items[0]).count > 0;
    for (size_t i = 0; i < a.count && b.count > 0; i++) {
        if (runs_walk_to(&b, a.items[i]).count > 0)
            return true;
    }
    return false;
}

bool runs_lie_within(struct address_ranges part, struct address_ranges whole)
{
    if (runs_are_one(part, whole))
        return true;
    while (part.count > 0) {
        struct address_ranges around = runs_walk_to(&whole, part.items[0]);
        if (around.count != 1 || bits_compare(around.items->first, part.items[0].first) > 0)
            return false;
        struct address_ranges inside = runs_starting_by(part, around.items->last);
        if (bits_compare(around.items->last, runs_span(inside).last) < 0)
            return false;
        part = runs_from(part, inside.count);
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
    /* The mask ends above the highest bit in which the two ends differ. */
    struct bits loose = {run.first.high ^ run.last.high, run.first.low ^ run.last.low};
    for (unsigned shift = 1; shift < 64; shift *= 2)
        loose = (struct bits){loose.high | loose.high >> shift, loose.low | loose.low >> shift};
    if (loose.high != 0)
        loose.low = UINT64_MAX;
    struct bits mask = bits_and(bits_not(loose), run_of_family(family).last);
    return (struct network){bits_and(run.first, mask), mask, family};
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
