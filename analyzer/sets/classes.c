/* Grows a box around one member of a set, for as long as it stays inside the set. */
#include "analyzer/sets/classes.h"

#include "analyzer/sets/address_phrase.h"
#include "analyzer/sets/box.h"
#include "analyzer/sets/example.h"

enum {
    /* No decoder knows it, so a class that has it is one of "any protocol but". */
    PROTO_EXPERIMENT = 253,
};

/* What a reader would least like to see in a class is let go first. */
static const enum field release_order[FIELD_COUNT] = {
    FIELD_TRANSPORT, HEADER_NUMBER_FIELDS, FIELD_SECURITY,
    FIELD_OPTIONS,   FIELD_TRAITS,         FIELD_ICMP_CODE,
    FIELD_TCP_FLAGS, FIELD_ICMP_TYPE,      FIELD_SRC_PORT,
    FIELD_SRC,       FIELD_DST_PORT,       FIELD_DST,
    FIELD_INTERFACE, FIELD_PROTOCOL,       FIELD_FAMILY,
};

struct growth {
    struct set_store *store;
    struct box box;
    struct packet_set context;
    struct packet_set outside; /* what the box must never touch */
};

static struct packet_set box_packets(const struct box *box)
{
    struct set_scope scope = set_scope_enter(box->unknowns.store);
    struct packet_set packets = box->unknowns;
    for (size_t i = FIELD_COUNT; i-- > 0;)
        packets = set_and(box->values[field_order[i]], packets);
    return set_scope_keep(scope, set_and(box->direction, packets));
}

static bool is_free(struct packet_set values)
{
    return values.node == NODE_TRUE;
}

/* Gives one side of the box wider values, unless that takes it outside. */
static bool try_widening(struct growth *growth, struct packet_set *side, struct packet_set wider)
{
    struct packet_set narrower = *side;
    *side = wider;
    struct set_scope scope = set_scope_enter(growth->store);
    bool fits = set_is_empty(set_and(box_packets(&growth->box), growth->outside));
    set_scope_leave(scope);
    if (!fits)
        *side = narrower;
    return fits;
}

/* The values of one field, or without one of the unknowns, that occur in the set. */
static struct packet_set values_in(struct packet_set set, enum field field)
{
    struct set_store *store = set.store;
    if (field == FIELD_COUNT)
        return diagram_exists(set, variables_from(store, 0, store->first_unknown));
    unsigned first = store->first_variable[field];
    unsigned end = first + field_table[field].width;
    return diagram_exists(set, set_and(variables_from(store, 0, first),
                                       variables_from(store, end, store->variable_count - end)));
}

/* The unknowns on which the example's place in the set depends, each with its value. */
static struct packet_set unknowns_needed(const struct growth *growth, const struct example *example)
{
    struct set_store *store = growth->store;
    struct packet_set bad =
        values_in(set_and(growth->outside, set_of_fields(store, &example->fields)), FIELD_COUNT);
    struct packet_set needed = set_has_failed(bad) ? bad : set_all(store);
    for (int node = bad.node; node > NODE_TRUE;) {
        unsigned variable = node_variable(node);
        struct packet_set literal = variables_from(store, variable, 1);
        bool holds = example_is_in(example, literal);
        needed = holds ? set_and(needed, literal) : set_minus(needed, literal);
        node = node_follow(node, variable, holds);
    }
    return needed;
}

static void start_at(struct growth *growth, const struct example *example)
{
    struct box *box = &growth->box;
    box->family = fields_family(&example->fields);
    box->direction = set_of_direction(growth->store, example->fields.direction);
    box->unknowns = unknowns_needed(growth, example);
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        box->values[field] =
            set_of_pattern(growth->store, field, fields_bits(&example->fields, field),
                           mask_from_length(field_width(field, box->family)));
        if (field_is_flags(field))
            box->flags[field] = (struct bit_match){example->fields.number[field], UINT32_MAX};
    }
}

/* Clear flags go first, so that a class is told by what its packets have. */
static void release_flags(struct growth *growth, enum field field)
{
    struct bit_match *flags = &growth->box.flags[field];
    const uint32_t rounds[] = {~flags->value, flags->value};
    flags->mask = bits_to_number(field, mask_from_length(field_table[field].width));
    for (size_t i = 0; i < COUNT_OF(rounds); i++) {
        for (uint32_t left = rounds[i] & flags->mask; left != 0; left &= left - 1) {
            uint32_t bit = left & ~(left - 1);
            struct bit_match wider = {flags->value & ~bit, flags->mask & ~bit};
            if (try_widening(growth, &growth->box.values[field],
                             set_of_bits(growth->store, field, wider)))
                *flags = wider;
        }
    }
}

static bool tests_ports(const struct box *box)
{
    return !is_free(box->values[FIELD_SRC_PORT]) || !is_free(box->values[FIELD_DST_PORT]);
}

/* Whether the field says how other fields of the box are to be read. */
static bool gives_meaning(const struct box *box, enum field field)
{
    const struct packet_set *values = box->values;
    bool tests_icmp = !is_free(values[FIELD_ICMP_TYPE]) || !is_free(values[FIELD_ICMP_CODE]);
    if (field == FIELD_PROTOCOL)
        return tests_icmp || tests_ports(box) || !is_free(values[FIELD_TCP_FLAGS]);
    return field == FIELD_FAMILY && (!is_free(values[FIELD_SRC]) || !is_free(values[FIELD_DST]) ||
                                     !is_free(values[FIELD_OPTIONS]));
}

/* Gives the field every value that the other fields leave room for. */
static void stretch_field(struct growth *growth, enum field field)
{
    struct box *box = &growth->box;
    box->values[field] = set_all(growth->store);
    box->values[field] = set_not(values_in(set_and(box_packets(box), growth->outside), field));
}

/*
 * Stretches the flags before other fields are let go, or each kind of packet would be a class. A
 * packet with no TCP header counts as having no flags and port 0, so the two kinds are kept apart.
 */
static void stretch_tcp_flags(struct growth *growth, struct packet_set transport)
{
    growth->box.values[FIELD_TRANSPORT] = transport;
    stretch_field(growth, FIELD_TCP_FLAGS);
}

static void release_fields(struct growth *growth)
{
    struct box *box = &growth->box;
    struct packet_set transport = box->values[FIELD_TRANSPORT];
    for (size_t i = 0; i < FIELD_COUNT; i++) {
        enum field field = release_order[i];
        if (gives_meaning(box, field))
            continue;
        bool released = try_widening(growth, &box->values[field], set_all(growth->store));
        if (field_is_flags(field) && released)
            box->flags[field] = (struct bit_match){0};
        else if (field_is_flags(field))
            release_flags(growth, field);
        else if (field == FIELD_TCP_FLAGS && !released)
            stretch_tcp_flags(growth, transport);
    }
    try_widening(growth, &box->direction, set_all(growth->store));
}

static void stretch_fields(struct growth *growth)
{
    struct box *box = &growth->box;
    for (size_t i = FIELD_COUNT; i-- > 0;) {
        enum field field = release_order[i];
        bool is_tied = field == FIELD_TRANSPORT && !is_free(box->values[FIELD_TCP_FLAGS]);
        if (!is_free(box->values[field]) && !field_is_flags(field) && !gives_meaning(box, field) &&
            !is_tied)
            stretch_field(growth, field);
    }
    if (tests_ports(box) && is_free(box->values[FIELD_TCP_FLAGS])) {
        try_widening(growth, &box->values[FIELD_PROTOCOL],
                     set_or(set_of_number(growth->store, FIELD_PROTOCOL, PROTO_TCP),
                            set_of_number(growth->store, FIELD_PROTOCOL, PROTO_UDP)));
    }
}

/*
 * A stretched field also has all the values that the context rules out. Whether words are plainer
 * without them. "Any but" is the only way to tell unnamed protocols and interfaces.
 */
static bool is_plainer(struct packet_set needed, struct packet_set allowed, enum field field)
{
    if (field == FIELD_PROTOCOL)
        return !values_have_number(needed, field, PROTO_EXPERIMENT);
    if (field == FIELD_INTERFACE)
        return !values_have_number(needed, field, INTERFACE_OTHER);
    if (field_is_address(field) || field_is_flags(field) || field == FIELD_TCP_FLAGS)
        return false;
    return set_node_count(needed) < set_node_count(allowed);
}

/* Finds the values that occur in the class. False at the node limit. */
static bool read_values(const struct box *box, struct packet_set packets,
                        struct box_reading *reading)
{
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        reading->needed[field] =
            is_free(box->values[field]) ? box->values[field] : values_in(packets, field);
        if (set_has_failed(reading->needed[field]))
            return false;
    }
    return !set_has_failed(packets);
}

/* Takes out of the box values that add no packet, where they would add words. */
static void make_plain(struct box *box, struct packet_set packets,
                       const struct box_reading *reading)
{
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        if (is_plainer(reading->needed[field], box->values[field], field))
            box->values[field] = reading->needed[field];
    }
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        struct packet_set one_way = set_of_direction(packets.store, direction);
        if (set_is_subset(packets, one_way))
            box->direction = one_way;
    }
}

/*
 * Puts the addresses in words. Returns the packets of the other family that the same words stand
 * for, if those belong in the class too. If not, the family has to be named.
 */
static struct packet_set read_addresses(const struct growth *growth, struct box_reading *reading,
                                        struct arena *arena)
{
    static const enum field ends[] = {FIELD_SRC, FIELD_DST};
    const struct box *box = &growth->box;
    struct box twin = *box;
    twin.values[FIELD_FAMILY] = set_of_family(growth->store, family_other(box->family));
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        enum field field = ends[i];
        struct address_phrase phrase = {"any", set_all(growth->store)};
        if (!is_free(box->values[field]))
            phrase = address_phrase_find(reading->needed[field], box->values[field], field,
                                         box->family, arena);
        reading->addresses[i] = phrase.text;
        twin.values[field] = phrase.other_family;
    }
    if (is_free(box->values[FIELD_FAMILY]))
        return set_none(growth->store);
    struct packet_set packets = set_and(box_packets(&twin), growth->context);
    /* These have other names in the other family. */
    bool is_alike = is_free(box->values[FIELD_ICMP_TYPE]) && is_free(box->values[FIELD_OPTIONS]);
    if (is_alike && set_is_empty(set_and(packets, growth->outside)))
        return packets;
    reading->names_family = !set_is_empty(packets);
    return set_none(growth->store);
}

/* The packets of the grown box, which `found` describes unless they are the failed set. */
static struct packet_set describe(struct growth *growth, struct arena *arena,
                                  struct packet_class *found)
{
    struct box_reading reading = {0};
    struct packet_set packets = set_and(box_packets(&growth->box), growth->context);
    if (!read_values(&growth->box, packets, &reading))
        return set_failed(growth->store);
    make_plain(&growth->box, packets, &reading);
    packets = set_or(packets, read_addresses(growth, &reading, arena));
    if (!set_has_failed(packets)) {
        struct strbuf text = {0};
        box_print(&text, &growth->box, &reading);
        *found = (struct packet_class){strbuf_finish(&text, arena), packets};
    }
    return packets;
}

enum answer packet_class_find(struct packet_set set, struct packet_set context, struct arena *arena,
                              struct packet_class *found)
{
    struct set_scope scope = set_scope_enter(set.store);
    struct example example;
    enum answer answer = example_pick(set_and(set, context), &example);
    if (answer != ANSWER_YES) {
        set_scope_leave(scope);
        return answer;
    }
    struct growth growth = {
        .store = set.store, .context = context, .outside = set_minus(context, set)};
    start_at(&growth, &example);
    release_fields(&growth);
    stretch_fields(&growth);
    struct packet_set packets = describe(&growth, arena, found);
    return set_has_failed(set_scope_keep(scope, packets)) ? ANSWER_UNKNOWN : ANSWER_YES;
}
