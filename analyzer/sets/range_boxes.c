/*
 * Field by field, in the diagram's order, the values that lead to the same node below are one side
 * of a box.
 */
#include "analyzer/sets/range_boxes.h"

#include "analyzer/sets/ranges.h"

struct branch {
    struct address_range run;
    int node; /* where the run leads */
};

struct field_walk {
    unsigned first_variable;
    unsigned end_variable;
    struct bits whole; /* the mask of the bits that count */
    size_t most_runs;
    VECTOR(struct branch) branches;
    int open_node; /* of the last branch, if that reaches the values now being visited */
};

struct box_walk {
    struct set_store *store;
    struct range_box box;
    size_t most_runs;
    box_visitor *visit;
    void *context;
};

static void branches_collect(struct field_walk *walk, int node, struct bits prefix, unsigned depth)
{
    if (walk->branches.count > walk->most_runs)
        return;
    if (node_variable(node) < walk->end_variable) {
        int below[2];
        node_branches(node, walk->first_variable + depth, below);
        branches_collect(walk, below[0], prefix, depth + 1);
        branches_collect(walk, below[1], bits_with_bit(prefix, depth), depth + 1);
        return;
    }
    if (node != NODE_FALSE) {
        if (node != walk->open_node)
            vector_push(&walk->branches, (struct branch){{.first = prefix}, node});
        vector_last(&walk->branches)->run.last =
            bits_or(prefix, bits_and(walk->whole, bits_not(mask_from_length(depth))));
    }
    walk->open_node = node;
}

static int branch_compare(const void *left, const void *right)
{
    const struct branch *a = left;
    const struct branch *b = right;
    return a->node != b->node ? a->node - b->node : bits_compare(a->run.first, b->run.first);
}

static struct address_range run_from_diagram(struct address_range run, enum field field)
{
    if (field_is_address(field))
        return run;
    return run_of_numbers(bits_to_number(field, run.first), bits_to_number(field, run.last));
}

static bool walk_unknowns(struct box_walk *walk, int node)
{
    if (node <= NODE_TRUE)
        return node == NODE_FALSE || walk->visit(walk->context, &walk->box);
    unsigned variable = node_variable(node);
    const struct unknown *unknown =
        walk->store->symbols->unknowns.items[variable - walk->store->first_unknown];
    bool goes_on = true;
    for (int holds = 1; holds >= 0 && goes_on; holds--) {
        vector_push(&walk->box.literals, (struct literal){unknown, holds});
        goes_on = walk_unknowns(walk, node_follow(node, variable, holds));
        walk->box.literals.count--;
    }
    return goes_on;
}

/* `place` is in field_order. */
static bool walk_fields(struct box_walk *walk, int node, size_t place)
{
    if (place == FIELD_COUNT)
        return walk_unknowns(walk, node);
    enum field field = field_order[place];
    unsigned first = walk->store->first_variable[field];
    struct field_walk values = {first, first + field_table[field].width,
                                mask_from_length(field_width(field, walk->box.family)),
                                walk->most_runs, .open_node = NODE_FALSE};
    branches_collect(&values, node, (struct bits){0}, 0);
    bool goes_on = values.branches.count <= walk->most_runs;
    vector_sort(&values.branches, branch_compare);

    run_vector side = {0};
    for (size_t i = 0; i < values.branches.count && goes_on; i++) {
        const struct branch *branch = &values.branches.items[i];
        vector_push(&side, run_from_diagram(branch->run, field));
        if (i + 1 < values.branches.count && branch[1].node == branch->node)
            continue;
        walk->box.values[field] = runs_in(&side);
        goes_on = walk_fields(walk, branch->node, place + 1);
        side.count = 0;
    }
    vector_free(&side);
    vector_free(&values.branches);
    return goes_on;
}

bool set_visit_boxes(struct packet_set set, enum family family, uint32_t fields, size_t most_runs,
                     box_visitor *visit, void *context)
{
    if (set_has_failed(set))
        return false;
    struct box_walk walk = {set.store, {family, .fields = fields}, most_runs, visit, context};
    int by_direction[2];
    node_branches(set.node, DIRECTION_VARIABLE, by_direction);
    bool goes_on = walk_fields(&walk, by_direction[0], 0) &&
                   (by_direction[1] == by_direction[0] || walk_fields(&walk, by_direction[1], 0));
    vector_free(&walk.box.literals);
    return goes_on;
}

static struct packet_set set_of_side(struct set_store *store, const struct range_box *box,
                                     enum field field)
{
    struct address_ranges side = box->values[field];
    if (field_is_address(field))
        return set_of_ranges(store, field, box->family, side);
    struct packet_set set = set_none(store);
    for (size_t i = 0; i < side.count; i++)
        set = set_or(set, set_of_range(store, field, bits_to_ipv4(side.items[i].first),
                                       bits_to_ipv4(side.items[i].last)));
    return set;
}

struct packet_set set_of_range_box(struct set_store *store, const struct range_box *box)
{
    struct set_scope scope = set_scope_enter(store);
    struct packet_set set = set_all(store);
    for (size_t i = FIELD_COUNT; i-- > 0;) {
        if ((box->fields >> field_order[i] & 1) != 0)
            set = set_and(set_of_side(store, box, field_order[i]), set);
    }
    return set_scope_keep(scope, set);
}

struct address_ranges set_values(struct arena *arena, struct packet_set set, enum field field,
                                 enum family family)
{
    struct set_scope scope = set_scope_enter(set.store);
    uint32_t others = ((1U << FIELD_COUNT) - 1) & ~(1U << field);
    struct packet_set values = set_possibly(
        set_forget_direction_and(set_and(set, set_of_family(set.store, family)), others));
    struct address_ranges read = {0};
    if (!set_has_failed(values))
        read = runs_of_set(arena, values, field, family, NODE_TRUE, MOST_VALUE_RUNS);
    set_scope_leave(scope);

    run_vector runs = {0};
    for (size_t i = 0; i < read.count; i++)
        vector_push_in(arena, &runs, run_from_diagram(read.items[i], field));
    return runs_in(&runs);
}
