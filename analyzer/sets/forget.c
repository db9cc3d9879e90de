/* Sets that say less than another: a field left free or rewritten, or the unknowns settled. */
#include "analyzer/sets/store.h"

struct packet_set variables_from(struct set_store *store, unsigned first, unsigned count)
{
    struct set_scope scope = set_scope_enter(store);
    struct packet_set variables = set_all(store);
    while (count-- > 0)
        variables = diagram_branch(first + count, set_none(store), variables);
    return set_scope_keep(scope, variables);
}

struct packet_set set_forget_bits(struct packet_set set, enum field field, struct bits mask)
{
    return diagram_exists(set, set_of_pattern(set.store, field, mask, mask));
}

struct packet_set set_forget(struct packet_set set, enum field field)
{
    return set_forget_bits(set, field, mask_from_length(field_table[field].width));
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

struct packet_set set_forget_unknowns(struct packet_set set, enum field field)
{
    const struct symbols *symbols = set.store->symbols;
    struct set_scope scope = set_scope_enter(set.store);
    struct packet_set variables = set_all(set.store);
    for (size_t id = symbols->unknowns.count; id-- > 0;) {
        if (symbols->unknowns.items[id]->field == field)
            variables = set_and(set_of_unknown(set.store, symbols->unknowns.items[id]), variables);
    }
    return set_scope_keep(scope, diagram_exists(set, variables));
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

static struct packet_set unknown_variables(struct set_store *store)
{
    const void *key = &store->first_unknown;
    struct packet_set variables;
    if (!set_recall(store, (const void *)&key, sizeof(key), &variables)) {
        variables = variables_from(store, store->first_unknown,
                                   store->variable_count - store->first_unknown);
        set_remember(variables, (const void *)&key, sizeof(key));
    }
    return variables;
}

struct packet_set set_possibly(struct packet_set set)
{
    return diagram_exists(set, unknown_variables(set.store));
}

struct packet_set set_certainly(struct packet_set set)
{
    return diagram_for_all(set, unknown_variables(set.store));
}

static struct packet_set per_packet_variables(struct set_store *store)
{
    const void *key = &store->variable_count;
    struct packet_set variables = set_all(store);
    if (set_recall(store, (const void *)&key, sizeof(key), &variables))
        return variables;
    struct set_scope scope = set_scope_enter(store);
    for (size_t id = store->symbols->unknowns.count; id-- > 0;) {
        const struct unknown *unknown = store->symbols->unknowns.items[id];
        if (unknown->mirror == NULL)
            variables = set_and(set_of_unknown(store, unknown), variables);
    }
    set_remember(variables, (const void *)&key, sizeof(key));
    return set_scope_keep(scope, variables);
}

struct packet_set set_possibly_per_packet(struct packet_set set)
{
    return diagram_exists(set, per_packet_variables(set.store));
}

struct packet_set set_certainly_per_packet(struct packet_set set)
{
    return diagram_for_all(set, per_packet_variables(set.store));
}
