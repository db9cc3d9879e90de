/*
 * A set with its two ends exchanged. BuDDy's own renaming puts each variable back in order by
 * itself, which takes minutes where one address is in a large pool. Here the set is taken apart at
 * the border between two fields, so that each piece keeps its order when it moves.
 */
#include "analyzer/sets/node_map.h"

/* Two fields of one width, whose variables lie in a row. */
struct border {
    unsigned first;
    unsigned middle;
    unsigned end;
};

/* One pass over the nodes of a set. What it makes stays held until the caller's scope is left. */
struct pass {
    struct set_store *store;
    struct border border;
    int exit; /* of the piece in hand: the node to which the upper field leads */
    struct node_map made;
};

typedef struct packet_set node_mapper(struct pass *pass, int node);

static struct packet_set map_once(struct pass *pass, int node, node_mapper *map)
{
    if (node <= NODE_TRUE)
        return map(pass, node);
    struct packet_set set = {.store = pass->store};
    if (node_map_get(&pass->made, node, &set.node))
        return set;
    set = map(pass, node);
    node_map_add(&pass->made, node, set.node);
    return set;
}

/* The node's test, made on `variable`, above what its branches become. */
static struct packet_set map_branches(struct pass *pass, int node, unsigned variable,
                                      node_mapper *map)
{
    const int children[] = {node_child(node, false), node_child(node, true)};
    struct packet_set zero = map_once(pass, children[0], map);
    struct packet_set one = map_once(pass, children[1], map);
    if (zero.node == children[0] && one.node == children[1] && variable == node_variable(node))
        return (struct packet_set){pass->store, node};
    return diagram_branch(variable, zero, one);
}

static struct packet_set run_pass(struct pass pass, int node, node_mapper *map)
{
    struct set_scope scope = set_scope_enter(pass.store);
    pass.made = (struct node_map){0};
    struct packet_set set = map(&pass, node);
    node_map_free(&pass.made);
    return set_scope_keep(scope, set);
}

/* The values of the upper field that lead to the exit, as values of the lower. */
static struct packet_set lower_condition(struct pass *pass, int node)
{
    const struct border *border = &pass->border;
    if (node_variable(node) >= border->middle)
        return node == pass->exit ? set_all(pass->store) : set_none(pass->store);
    return map_branches(pass, node, node_variable(node) + (border->middle - border->first),
                        lower_condition);
}

/* An exit, with its tests of the lower field made on the upper. */
static struct packet_set raise_exit(struct pass *pass, int node)
{
    const struct border *border = &pass->border;
    if (node_variable(node) >= border->end)
        return (struct packet_set){pass->store, node};
    return map_branches(pass, node, node_variable(node) - (border->middle - border->first),
                        raise_exit);
}

static void exits_collect(const struct border *border, int node, struct node_map *met,
                          node_vector *exits)
{
    if (node == NODE_FALSE || !node_map_add(met, node, 0))
        return;
    if (node_variable(node) >= border->middle) {
        vector_push(exits, node);
        return;
    }
    exits_collect(border, node_child(node, false), met, exits);
    exits_collect(border, node_child(node, true), met, exits);
}

static struct packet_set exchange_fields(struct pass *pass, int node)
{
    if (node_variable(node) >= pass->border.end)
        return (struct packet_set){pass->store, node};
    if (node_variable(node) < pass->border.first)
        return map_branches(pass, node, node_variable(node), exchange_fields);

    struct node_map met = {0};
    node_vector exits = {0};
    exits_collect(&pass->border, node, &met, &exits);
    node_map_free(&met);

    struct set_scope scope = set_scope_enter(pass->store);
    struct packet_set set = set_none(pass->store);
    for (size_t i = 0; i < exits.count; i++) {
        struct pass piece = {pass->store, pass->border, .exit = exits.items[i]};
        struct packet_set condition = run_pass(piece, node, lower_condition);
        set = set_scope_keep(
            scope, set_or(set, set_and(run_pass(piece, piece.exit, raise_exit), condition)));
    }
    vector_free(&exits);
    return set;
}

static struct packet_set exchange_unknowns(struct pass *pass, int node)
{
    const struct set_store *store = pass->store;
    if (node <= NODE_TRUE)
        return (struct packet_set){pass->store, node};
    unsigned variable = node_variable(node);
    const struct unknown *mirror =
        variable < store->first_unknown
            ? NULL
            : store->symbols->unknowns.items[variable - store->first_unknown]->mirror;
    return map_branches(pass, node, mirror == NULL ? variable : store->first_unknown + mirror->id,
                        exchange_unknowns);
}

static struct packet_set set_exchange(struct packet_set set, enum field upper, enum field lower)
{
    const unsigned *first = set.store->first_variable;
    struct border border = {first[upper], first[lower], first[lower] + field_table[lower].width};
    return set_has_failed(set)
               ? set
               : run_pass((struct pass){set.store, .border = border}, set.node, exchange_fields);
}

struct packet_set set_mirror(struct packet_set set)
{
    struct set_store *store = set.store;
    struct set_scope scope = set_scope_enter(store);
    set = set_exchange(set_exchange(set, FIELD_DST_PORT, FIELD_SRC_PORT), FIELD_SRC, FIELD_DST);
    if (store->variable_count > store->first_unknown && !set_has_failed(set))
        set = run_pass((struct pass){.store = store}, set.node, exchange_unknowns);
    return set_scope_keep(scope, set);
}
