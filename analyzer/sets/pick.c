/* Picks a member of a set: each field in turn takes the most natural value that is left to it. */
#include "analyzer/sets/example.h"

#include "analyzer/sets/store.h"
#include "base/text.h"
#include "engine/packet/text.h"

enum {
    MOST_FAVOURITES = 5,
    MOST_ADDRESS_TRIES = 3,
    EFFORT_OF_A_DESCENT = 20,
    ICMP_ECHO_REQUEST = 8,
    ICMP_UNREACHABLE = 3,
    ICMPV6_ECHO_REQUEST = 128,
    ICMPV6_UNREACHABLE = 1,
};

/* Tried in order. Where none fits, the value is as like `model` as the set allows, bit by bit. */
struct taste {
    uint32_t favourites[MOST_FAVOURITES];
    uint32_t count;
    uint32_t model;
};

#define AS_TASTE(id, keyword, width, usual, ...) [FIELD_##id] = {.model = (usual)}

/* Any other field prefers zero. Interface 1 is the first that the rules name. */
static const struct taste number_tastes[FIELD_NUMBER_COUNT] = {
    [FIELD_PROTOCOL] = {{PROTO_TCP, PROTO_UDP, PROTO_ICMP, PROTO_GRE, PROTO_ESP}, 5, 4},
    [FIELD_TRAITS] = {{0, TRAIT_FRAG | TRAIT_FRAG_BODY, TRAIT_FRAG, TRAIT_IPOPTS}, 4, 0},
    [FIELD_TRANSPORT] = {.model = 1},
    [FIELD_TCP_FLAGS] = {{TCP_SYN, TCP_ACK, TCP_SYN | TCP_ACK, TCP_RST}, 4, 0},
    [FIELD_ICMP_TYPE] = {{ICMP_ECHO_REQUEST, ICMP_UNREACHABLE}, 2, 0},
    [FIELD_INTERFACE] = {{1, 2, 3}, 3, INTERFACE_OTHER},
    [FIELD_DST_PORT] = {{80, 22, 443, 8080}, 4, 1},
    [FIELD_SRC_PORT] = {{40000, 50000, 1024, 1023}, 4, 1},
    HEADER_NUMBERS(AS_TASTE),
};

static const struct taste udp_port_taste = {{53, 123, 5000}, 3, 1};
static const struct taste icmpv6_type_taste = {{ICMPV6_ECHO_REQUEST, ICMPV6_UNREACHABLE}, 2, 0};
static const struct taste ipv6_protocol_taste = {
    {PROTO_TCP, PROTO_UDP, PROTO_ICMPV6, PROTO_GRE, PROTO_ESP}, 5, 4};

struct address_taste {
    struct bits favourites[3];
    struct bits model;
};

/* clang-format off */
#define IPV4(a, b, c, d) {(uint64_t)(a) << 56 | (uint64_t)(b) << 48 | (uint64_t)(c) << 40 | (uint64_t)(d) << 32, 0}
#define IPV6(top, host) {UINT64_C(top) << 16, (host)}

/* By FIELD_FAMILY, then source and destination. These are the addresses kept for documentation. */
static const struct address_taste address_tastes[2][2] = {
    {
        {{IPV4(198, 51, 100, 7), IPV4(203, 0, 113, 7), IPV4(10, 0, 0, 1)}, IPV4(0, 0, 0, 1)},
        {{IPV4(192, 0, 2, 1), IPV4(203, 0, 113, 1), IPV4(10, 0, 0, 1)}, IPV4(0, 0, 0, 1)},
    },
    {
        {{IPV6(0x20010db80001, 7), IPV6(0xfd0000000001, 7), IPV6(0xfe8000000000, 7)}, {0, 1}},
        {{IPV6(0x20010db80002, 1), IPV6(0xfd0000000002, 1), IPV6(0xfe8000000000, 1)}, {0, 1}},
    },
};
/* clang-format on */

/* What some matches plainly ask of one field. They may ask more, in tests of other kinds. */
struct demand {
    struct bits value;
    struct bits mask;
    uint32_t low; /* of a number */
    uint32_t high;
};

/* False where the field can then have no value. */
static bool demand_add_bits(struct demand *demand, struct bits value, struct bits mask)
{
    struct bits common = bits_and(demand->mask, mask);
    bool agrees = bits_equal(bits_and(demand->value, common), bits_and(value, common));
    demand->value = bits_or(demand->value, bits_and(value, mask));
    demand->mask = bits_or(demand->mask, mask);
    return agrees;
}

/* Likewise. */
static bool demands_add(struct demand demands[FIELD_COUNT], const struct test *test)
{
    if (test->negated || test->field == FIELD_COUNT)
        return true;
    struct demand *demand = &demands[test->field];
    switch (test->kind) {
    case TEST_RANGE:
        demand->low = GREATER(demand->low, test->range.low);
        demand->high = LESSER(demand->high, test->range.high);
        return demand->low <= demand->high;
    case TEST_BITS:
        return demand_add_bits(demand, bits_from_number(test->field, test->bits.value),
                               bits_from_number(test->field, test->bits.mask));
    case TEST_NETWORK:
        return demand_add_bits(demand, test->network.bits, test->network.mask);
    default:
        return true;
    }
}

/* The number in the range that keeps most of this one's bits, from the highest down. */
static uint32_t bend_into_range(uint32_t number, uint32_t low, uint32_t high)
{
    for (uint32_t bit = UINT32_C(1) << 31; bit != 0 && low < high; bit >>= 1) {
        uint32_t middle = high & ~(bit - 1);
        if (((low ^ high) & bit) == 0)
            continue;
        if ((number & bit) != 0)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

/* Whether the value meets the demand, once it is bent if it may be. */
static bool demand_fit(const struct demand *demand, enum field field, struct bits *value,
                       bool may_bend)
{
    struct bits fitted = bits_or(bits_and(*value, bits_not(demand->mask)), demand->value);
    if (!field_is_address(field)) {
        uint32_t number = bits_to_number(field, fitted);
        if (number < demand->low || number > demand->high)
            fitted = bits_from_number(field, bend_into_range(number, demand->low, demand->high));
    }
    if (may_bend)
        *value = fitted;
    return bits_equal(*value, fitted);
}

/*
 * A descent through two diagrams at once, which spares building their intersection. It never
 * turns back, so it can get stuck although they do share a member.
 */
struct descent {
    struct set_store *store;
    struct foothold set;
    struct foothold guide;
    const struct demand *demands; /* by field; may be NULL */
    struct fields fields;
};

static bool descend(struct foothold *set, struct foothold *guide, unsigned variable, bool value)
{
    int in_set = set->variable == variable ? node_child(set->node, value) : set->node;
    int in_guide = guide->variable == variable ? node_child(guide->node, value) : guide->node;
    if (in_set == NODE_FALSE || in_guide == NODE_FALSE)
        return false;
    if (in_set != set->node)
        *set = foothold_at(in_set);
    if (in_guide != guide->node)
        *guide = foothold_at(in_guide);
    return true;
}

/* Takes `value` for the field. If `may_bend`, bits that do not fit are flipped in it. */
static bool descend_field(struct descent *descent, enum field field, struct bits *value,
                          bool may_bend)
{
    if (descent->demands != NULL && !demand_fit(&descent->demands[field], field, value, may_bend))
        return false;
    unsigned first = descent->store->first_variable[field];
    unsigned end = first + field_table[field].width;
    struct foothold set = descent->set;
    struct foothold guide = descent->guide;
    for (unsigned variable; (variable = LESSER(set.variable, guide.variable)) < end;) {
        bool wanted = bits_get(*value, variable - first);
        if (descend(&set, &guide, variable, wanted))
            continue;
        if (!may_bend || !descend(&set, &guide, variable, !wanted))
            return false;
        struct bits bit = bits_with_bit((struct bits){0}, variable - first);
        *value = wanted ? bits_and(*value, bits_not(bit)) : bits_or(*value, bit);
    }
    descent->set = set;
    descent->guide = guide;
    return true;
}

/* `fields` has the values chosen so far. */
static const struct taste *taste_for(enum field field, const struct fields *fields)
{
    uint32_t protocol = fields->number[FIELD_PROTOCOL];
    if (field == FIELD_PROTOCOL && fields_family(fields) == FAMILY_INET6)
        return &ipv6_protocol_taste;
    if (field == FIELD_DST_PORT && protocol == PROTO_UDP)
        return &udp_port_taste;
    if (field == FIELD_ICMP_TYPE && protocol == PROTO_ICMPV6)
        return &icmpv6_type_taste;
    return &number_tastes[field];
}

static bool choose_number(struct descent *descent, enum field field)
{
    const struct taste *taste = taste_for(field, &descent->fields);
    for (size_t i = 0; i <= taste->count; i++) {
        bool is_model = i == taste->count;
        uint32_t number = is_model ? taste->model : taste->favourites[i];
        if (field == FIELD_INTERFACE && number > descent->store->symbols->interface_names.count)
            continue;
        struct bits value = bits_from_number(field, number);
        if (descend_field(descent, field, &value, is_model)) {
            descent->fields.number[field] = bits_to_number(field, value);
            return true;
        }
    }
    return false;
}

/* The end of the packet at which the firewall itself could be. */
static enum field near_end(const struct fields *fields)
{
    return fields->direction == DIRECTION_IN ? FIELD_DST : FIELD_SRC;
}

/* A network's own address, a packet to its sender, or the firewall at the far end would puzzle. */
static bool is_puzzling(const struct descent *descent, enum field field, struct bits value)
{
    const struct site *site = descent->store->site;
    struct address address = {value, fields_family(&descent->fields)};
    for (size_t i = 0; i < site->interfaces.count && field != near_end(&descent->fields); i++) {
        struct network own = site->interfaces.items[i].network;
        if (address_equal(address, (struct address){own.bits, own.family}))
            return true;
    }
    for (size_t i = 0; i < site->interfaces.count; i++) {
        struct network network = site->interfaces.items[i].network;
        if (network.family == address.family &&
            mask_length(network.mask) + 1 < (int)family_width(network.family) &&
            address_equal(address, network_first(network)))
            return true;
    }
    return field == FIELD_DST && bits_equal(value, descent->fields.src);
}

static bool try_address(struct descent *descent, enum field field, struct bits value)
{
    if (is_puzzling(descent, field, value) || !descend_field(descent, field, &value, false))
        return false;
    *(field == FIELD_SRC ? &descent->fields.src : &descent->fields.dst) = value;
    return true;
}

/* An address that --if gives to the packet's interface. */
static bool try_own_address(struct descent *descent, enum field field)
{
    const struct site *site = descent->store->site;
    const char *name =
        symbols_interface_name(descent->store->symbols, descent->fields.number[FIELD_INTERFACE]);
    for (size_t i = 0; i < site->interfaces.count; i++) {
        const struct interface_network *own = &site->interfaces.items[i];
        if (own->network.family == fields_family(&descent->fields) &&
            text_equal(own->interface, name) && try_address(descent, field, own->network.bits))
            return true;
    }
    return false;
}

/* Bends the model to fit, and moves on to the next address while the result is puzzling. */
static bool bend_address(struct descent *descent, enum field field, struct bits model)
{
    struct address address = {model, fields_family(&descent->fields)};
    for (unsigned tries = 1;; tries++) {
        struct descent trial = *descent;
        if (!descend_field(&trial, field, &address.bits, true))
            return false;
        if (tries == MOST_ADDRESS_TRIES || !is_puzzling(descent, field, address.bits)) {
            *(field == FIELD_SRC ? &trial.fields.src : &trial.fields.dst) = address.bits;
            *descent = trial;
            return true;
        }
        address = address_add(address, 1);
    }
}

static bool choose_address(struct descent *descent, enum field field)
{
    const struct address_taste *taste =
        &address_tastes[descent->fields.number[FIELD_FAMILY]][field == FIELD_DST];
    if (field == near_end(&descent->fields) && try_own_address(descent, field))
        return true;
    for (size_t i = 0; i < COUNT_OF(taste->favourites); i++) {
        if (try_address(descent, field, taste->favourites[i]))
            return true;
    }
    return bend_address(descent, field, taste->model);
}

/* What is left of a set below the fields is a condition on the unknowns. */
static struct packet_set choose_unknowns(struct set_store *store, int node)
{
    struct packet_set unknowns = set_all(store);
    while (node != NODE_TRUE) {
        unsigned variable = node_variable(node);
        bool needed = node_follow(node, variable, false) == NODE_FALSE;
        if (needed)
            unknowns = set_and(unknowns, variables_from(store, variable, 1));
        node = node_follow(node, variable, needed);
    }
    return set_pin(unknowns);
}

/* ANSWER_NO only says that the descent got stuck. With set_all() for a guide, it cannot. */
static enum answer pick_guided(struct packet_set set, struct packet_set guide,
                               const struct demand *demands, struct example *example)
{
    if (set_has_failed(set) || set_has_failed(guide))
        return ANSWER_UNKNOWN;
    set.store->effort += EFFORT_OF_A_DESCENT;
    struct descent descent = {set.store,
                              foothold_at(set.node),
                              foothold_at(guide.node),
                              demands,
                              {.direction = DIRECTION_IN}};
    if (!descend(&descent.set, &descent.guide, DIRECTION_VARIABLE, false)) {
        descent.fields.direction = DIRECTION_OUT;
        if (!descend(&descent.set, &descent.guide, DIRECTION_VARIABLE, true))
            return ANSWER_NO;
    }
    for (size_t i = 0; i < FIELD_COUNT; i++) {
        enum field field = field_order[i];
        bool chosen = field_is_address(field) ? choose_address(&descent, field)
                                              : choose_number(&descent, field);
        if (!chosen)
            return ANSWER_NO;
    }
    *example = (struct example){descent.fields, choose_unknowns(set.store, descent.set.node)};
    return set_has_failed(example->unknowns) ? ANSWER_UNKNOWN : ANSWER_YES;
}

static enum answer pick_within(struct packet_set set, struct packet_set kind,
                               struct example *example)
{
    if (pick_guided(set, kind, NULL, example) == ANSWER_YES)
        return ANSWER_YES;
    return pick_guided(set_and(set, kind), set_all(set.store), NULL, example);
}

enum answer example_pick(struct packet_set set, struct example *example)
{
    struct set_store *store = set.store;
    const struct packet_set kinds[] = {store->natural, store->plain, store->ordinary, store->odd};
    struct set_scope scope = set_scope_enter(store);
    enum answer answer = ANSWER_NO;
    for (size_t i = 0; i < COUNT_OF(kinds) && answer == ANSWER_NO && !set_is_empty(set); i++) {
        answer = pick_within(set, kinds[i], example);
        struct example certain;
        if (answer == ANSWER_YES && example->unknowns.node != NODE_TRUE &&
            pick_within(set_certainly(set), kinds[i], &certain) == ANSWER_YES)
            *example = certain;
    }
    set_scope_leave(scope);
    return answer;
}

static bool demands_lie_in(const struct demand demands[FIELD_COUNT], enum field field,
                           struct network network)
{
    uint32_t family = network.family == FAMILY_INET6;
    return demands[FIELD_FAMILY].low == family && demands[FIELD_FAMILY].high == family &&
           bits_equal(bits_and(demands[field].mask, network.mask), network.mask) &&
           bits_equal(bits_and(demands[field].value, network.mask), network.bits);
}

/* The most natural kind of packet that the addresses leave. Adds the traits that they bring. */
static struct packet_set demands_kind(struct set_store *store, struct demand demands[FIELD_COUNT])
{
    bool is_unusual = false;
    for (size_t i = 0; i < UNUSUAL_NETWORK_COUNT && !is_unusual; i++)
        is_unusual = demands_lie_in(demands, FIELD_SRC, store->unusual[i]) ||
                     demands_lie_in(demands, FIELD_DST, store->unusual[i]);
    if (!is_unusual)
        return store->natural;
    struct bits multicast = bits_from_number(FIELD_TRAITS, TRAIT_MCAST | TRAIT_MBCAST);
    if (demands_lie_in(demands, FIELD_DST, multicast_network(FAMILY_INET)) ||
        demands_lie_in(demands, FIELD_DST, multicast_network(FAMILY_INET6)))
        demand_add_bits(&demands[FIELD_TRAITS], multicast, multicast);
    return store->plain;
}

/*
 * Each choice is the first that the demands and the diagrams leave open. So where it ends in a
 * member, a descent that knew the whole set would have chosen the same.
 */
enum answer example_guess(struct packet_set among, const struct match *const *matches, size_t count,
                          struct example *example)
{
    struct demand demands[FIELD_COUNT];
    for (enum field field = 0; field < FIELD_COUNT; field++)
        demands[field] = (struct demand){.high = UINT32_MAX};
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < matches[i]->count; j++) {
            if (!demands_add(demands, &matches[i]->tests[j]))
                return ANSWER_NO;
        }
    }
    struct packet_set kind = demands_kind(among.store, demands);
    bool is_member = pick_guided(among, kind, demands, example) == ANSWER_YES &&
                     example->unknowns.node == NODE_TRUE;
    for (size_t i = 0; i < count && is_member; i++)
        is_member = example_matches(example, matches[i]);
    return is_member ? ANSWER_YES : ANSWER_UNKNOWN;
}
