/* Sets that say less than another: a field left free or rewritten, or the unknowns settled. */
#include "analyzer/sets/node_map.h"

enum {
    /* With more, BuDDy takes longer to read their list than it takes to see which a set tests. */
    FEW_UNKNOWNS = 200,
    LEAST_VARIABLES_REMEMBERED = 8,
};

static struct packet_set variables_from_anew(struct set_store *store, unsigned first,
                                             unsigned count)
{
    struct set_scope scope = set_scope_enter(store);
    struct packet_set variables = set_all(store);
    while (count-- > 0)
        variables = diagram_branch(first + count, set_none(store), variables);
    return set_scope_keep(scope, variables);
}

struct packet_set variables_from(struct set_store *store, unsigned first, unsigned count)
{
    if (count < LEAST_VARIABLES_REMEMBERED)
        return variables_from_anew(store, first, count);
    const uintptr_t key[] = {(uintptr_t) "variables_from", first, count};
    struct packet_set variables;
    if (!set_recall(store, key, sizeof(key), &variables)) {
        variables = variables_from_anew(store, first, count);
        set_remember(variables, key, sizeof(key));
    }
    return variables;
}

struct packet_set set_forget_bits(struct packet_set set, enum field field, struct bits mask)
{
    return diagram_exists(set, set_of_pattern(set.store, field, mask, mask));
}

struct packet_set set_forget(struct packet_set set, enum field field)
{
    return diagram_exists(
        set, variables_from(set.store, set.store->first_variable[field], field_table[field].width));
}

struct packet_set set_forget_direction(struct packet_set set)
{
    return diagram_exists(set, variables_from(set.store, DIRECTION_VARIABLE, 1));
}

struct packet_set set_forget_direction_and(struct packet_set set, uint32_t fields)
{
    struct set_store *store = set.store;
    struct packet_set variables;
    if (!set_recall(store, &fields, sizeof(fields), &variables)) {
        variables = variables_from(store, DIRECTION_VARIABLE, 1);
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            if ((fields >> field & 1) != 0)
                variables = set_and(variables, variables_from(store, store->first_variable[field],
                                                              field_table[field].width));
        }
        set_remember(variables, &fields, sizeof(fields));
    }
    return diagram_exists(set, variables);
}

struct packet_set set_forget_traits(struct packet_set set, uint32_t mask)
{
    return set_forget_bits(set, FIELD_TRAITS, bits_from_number(FIELD_TRAITS, mask));
}

/* Some of the unknowns. The members are alike in size, since it serves as a key. */
struct unknown_choice {
    bool (*takes)(const struct unknown *unknown, uintptr_t field);
    uintptr_t field;
};

static int variable_compare(const void *left, const void *right)
{
    return *(const int *)left - *(const int *)right;
}

/* The variables of the unknowns that the set tests, in order. False where they are many. */
static bool unknowns_tested(struct packet_set set, node_vector *variables)
{
    struct node_map met = {0};
    node_vector pending = {0};
    vector_push(&pending, set.node);
    while (pending.count > 0 && variables->count <= FEW_UNKNOWNS) {
        int node = pending.items[--pending.count];
        if (node <= NODE_TRUE || !node_map_add(&met, node, 0))
            continue;
        if (node_variable(node) >= set.store->first_unknown)
            vector_push(variables, (int)node_variable(node));
        vector_push(&pending, node_child(node, false));
        vector_push(&pending, node_child(node, true));
    }
    node_map_free(&met);
    vector_free(&pending);
    vector_sort(variables, variable_compare);
    return variables->count <= FEW_UNKNOWNS;
}

static struct packet_set variables_add(struct packet_set variables, unsigned variable,
                                       struct unknown_choice choice)
{
    struct set_store *store = variables.store;
    if (!choice.takes(store->symbols->unknowns.items[variable - store->first_unknown],
                      choice.field))
        return variables;
    return diagram_branch(variable, set_none(store), variables);
}

/* The conjunction of the chosen unknowns, or of those among them that the set tests. */
static struct packet_set unknown_variables(struct packet_set set, struct unknown_choice choice)
{
    struct set_store *store = set.store;
    unsigned count = store->variable_count - store->first_unknown;
    struct packet_set variables = set_all(store);
    node_vector tested = {0};
    if (count > FEW_UNKNOWNS && unknowns_tested(set, &tested)) {
        for (size_t i = tested.count; i-- > 0;)
            variables = variables_add(variables, (unsigned)tested.items[i], choice);
    } else if (count > 0 && !set_recall(store, &choice, sizeof(choice), &variables)) {
        for (unsigned variable = store->variable_count; variable-- > store->first_unknown;)
            variables = variables_add(variables, variable, choice);
        set_remember(variables, &choice, sizeof(choice));
    }
    vector_free(&tested);
    return variables;
}

static bool is_about_field(const struct unknown *unknown, uintptr_t field)
{
    return unknown->field == field;
}

struct packet_set set_forget_unknowns(struct packet_set set, enum field field)
{
    return diagram_exists(set,
                          unknown_variables(set, (struct unknown_choice){is_about_field, field}));
}

struct packet_set set_forget_nat_tags(struct packet_set set)
{
    for (size_t i = 0; i < set.store->nat_tags.count; i++)
        set = diagram_exists(set, set_of_unknown(set.store, set.store->nat_tags.items[i]));
    return set;
}

/* The members with one variable turned over. */
static struct packet_set set_flip(struct packet_set set, unsigned variable)
{
    struct packet_set is_one = variables_from(set.store, variable, 1);
    return diagram_branch(variable, diagram_exists(set_and(set, is_one), is_one),
                          diagram_exists(set_minus(set, is_one), is_one));
}

/* Adds each bit of the amount in turn: a bit of the field turns over where a carry reaches it. */
struct packet_set set_shift(struct packet_set set, enum field field, uint16_t amount)
{
    struct set_scope scope = set_scope_enter(set.store);
    unsigned first = set.store->first_variable[field];
    for (unsigned added = 0; added < field_table[field].width; added++) {
        if (!bits_get(bits_from_number(field, amount), added))
            continue;
        for (unsigned bit = 0; bit <= added; bit++) {
            struct packet_set carries = variables_from(set.store, first + bit + 1, added - bit);
            set = set_scope_keep(scope, diagram_choose(carries, set_flip(set, first + bit), set));
        }
    }
    return set;
}

struct packet_set set_image(struct packet_set set, enum field field, struct packet_set values)
{
    return set_and(set_forget(set, field), values);
}

struct packet_set set_preimage(struct packet_set set, enum field field, struct packet_set values)
{
    return set_forget(set_and(set, values), field);
}

static bool is_any(const struct unknown *unknown, uintptr_t field)
{
    (void)unknown;
    (void)field;
    return true;
}

struct packet_set set_possibly(struct packet_set set)
{
    return diagram_exists(set, unknown_variables(set, (struct unknown_choice){.takes = is_any}));
}

struct packet_set set_certainly(struct packet_set set)
{
    return diagram_for_all(set, unknown_variables(set, (struct unknown_choice){.takes = is_any}));
}

static bool lacks_mirror(const struct unknown *unknown, uintptr_t field)
{
    (void)field;
    return unknown->mirror == NULL;
}

struct packet_set set_possibly_per_packet(struct packet_set set)
{
    return diagram_exists(set,
                          unknown_variables(set, (struct unknown_choice){.takes = lacks_mirror}));
}

struct packet_set set_certainly_per_packet(struct packet_set set)
{
    return diagram_for_all(set,
                           unknown_variables(set, (struct unknown_choice){.takes = lacks_mirror}));
}
