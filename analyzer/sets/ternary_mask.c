/* The bits on which all the packets of a match or of a set agree. */
#include "analyzer/sets/ternary_mask.h"

#include <limits.h>

#include "analyzer/sets/store.h"

enum {
    /* A set that fans out further than this seldom agrees on anything below. */
    WIDEST_FRONTIER = 96,
    /* Past so many nodes, the real intersection is hardly dearer. */
    MOST_NODES_PROBED = 128,
};

/* Where a field's top bit lies in a ternary mask. An address takes two words. */
static const struct place {
    bool is_kept;
    unsigned word;
    unsigned shift;
} places[FIELD_COUNT] = {
    [FIELD_DST_PORT] = {true, 0, 0},   [FIELD_SRC_PORT] = {true, 0, 16},
    [FIELD_PROTOCOL] = {true, 0, 32},  [FIELD_FAMILY] = {true, 0, 40},
    [FIELD_INTERFACE] = {true, 0, 41}, [FIELD_SRC] = {true, 1, 0},
    [FIELD_DST] = {true, 3, 0},
};

static void ternary_mask_fix(struct ternary_mask *bound, enum field field, struct bits value,
                             struct bits mask)
{
    struct place place = places[field];
    if (!place.is_kept)
        return;
    bound->ones[place.word] |= (value.high & mask.high) >> place.shift;
    bound->zeros[place.word] |= (~value.high & mask.high) >> place.shift;
    if (field_is_address(field)) {
        bound->ones[place.word + 1] |= value.low & mask.low;
        bound->zeros[place.word + 1] |= ~value.low & mask.low;
    }
}

static void ternary_mask_fix_number(struct ternary_mask *bound, enum field field, uint32_t value,
                                    uint32_t mask)
{
    ternary_mask_fix(bound, field, bits_from_number(field, value), bits_from_number(field, mask));
}

/* The high bits that two numbers, and so all between them, have in common. */
static uint32_t common_prefix_mask(uint32_t low, uint32_t high)
{
    uint32_t mask = UINT32_MAX;
    while (((low ^ high) & mask) != 0)
        mask <<= 1;
    return mask;
}

struct ternary_mask ternary_mask_of_match(const struct match *match)
{
    struct ternary_mask bound = {0};
    for (size_t i = 0; i < match->count; i++) {
        const struct test *test = &match->tests[i];
        if (test->negated)
            continue;
        if (test->kind == TEST_RANGE) {
            ternary_mask_fix_number(&bound, test->field, test->range.low,
                                    common_prefix_mask(test->range.low, test->range.high));
        } else if (test->kind == TEST_BITS) {
            ternary_mask_fix_number(&bound, test->field, test->bits.value, test->bits.mask);
        } else if (test->kind == TEST_NETWORK) {
            ternary_mask_fix(&bound, test->field, test->network.bits, test->network.mask);
        }
    }
    return bound;
}

/* The nodes that the set's members reach, once the variables above some point have values. */
struct frontier {
    struct foothold nodes[WIDEST_FRONTIER];
    size_t count;
    unsigned next_variable;
};

static bool frontier_add(struct frontier *frontier, int node)
{
    if (node == NODE_FALSE)
        return true;
    for (size_t i = 0; i < frontier->count; i++) {
        if (frontier->nodes[i].node == node)
            return true;
    }
    if (frontier->count == WIDEST_FRONTIER)
        return false;
    frontier->nodes[frontier->count] = foothold_at(node);
    frontier->next_variable =
        LESSER(frontier->next_variable, frontier->nodes[frontier->count].variable);
    frontier->count++;
    return true;
}

/* Moves past the next variable, noting which values it can take. False where it grows too wide. */
static bool frontier_advance(struct frontier *frontier, bool can_be[2])
{
    int testing[WIDEST_FRONTIER];
    size_t testing_count = 0;
    size_t count = frontier->count;
    unsigned variable = frontier->next_variable;
    frontier->count = 0;
    frontier->next_variable = UINT_MAX;
    for (size_t i = 0; i < count; i++) {
        struct foothold hold = frontier->nodes[i];
        if (hold.variable == variable) {
            testing[testing_count++] = hold.node;
            continue;
        }
        can_be[0] = can_be[1] = true;
        frontier->nodes[frontier->count++] = hold;
        frontier->next_variable = LESSER(frontier->next_variable, hold.variable);
    }
    for (size_t i = 0; i < testing_count; i++) {
        for (unsigned value = 0; value < 2; value++) {
            int child = node_child(testing[i], value);
            can_be[value] |= child != NODE_FALSE;
            if (!frontier_add(frontier, child))
                return false;
        }
    }
    return true;
}

struct ternary_mask ternary_mask_of_set(struct packet_set set)
{
    struct ternary_mask bound = {0};
    if (!set_is_inhabited(set))
        return bound;
    struct frontier frontier;
    frontier.count = 0;
    frontier.next_variable = UINT_MAX;
    frontier_add(&frontier, set.node);
    for (size_t i = 0; i < FIELD_COUNT; i++) {
        enum field field = field_order[i];
        unsigned first = set.store->first_variable[field];
        while (frontier.next_variable < first + field_table[field].width) {
            unsigned variable = frontier.next_variable;
            bool can_be[2] = {false, false};
            if (!frontier_advance(&frontier, can_be))
                return bound;
            if (variable >= first && can_be[0] != can_be[1]) {
                struct bits bit = bits_with_bit((struct bits){0}, variable - first);
                ternary_mask_fix(&bound, field, can_be[1] ? bit : (struct bits){0}, bit);
            }
        }
    }
    return bound;
}

/* A search for a member of a set that has the bits of a bound. */
struct member_search {
    const struct set_store *store;
    const struct ternary_mask *bound;
    size_t steps;
    int dead_ends[MOST_NODES_PROBED]; /* some of them, by node */
};

/*
 * The node tests only fields that a mask keeps. `rank` is a place in field_order that is not past
 * the node's field.
 */
static bool member_may_exist(struct member_search *search, int node, size_t rank)
{
    if (node <= NODE_TRUE)
        return node == NODE_TRUE;
    int *dead_end = &search->dead_ends[node % MOST_NODES_PROBED];
    if (*dead_end == node)
        return false;
    unsigned variable = node_variable(node);
    const unsigned *first = search->store->first_variable;
    if (variable >= search->store->first_unknown || ++search->steps > MOST_NODES_PROBED)
        return true;
    while (rank + 1 < FIELD_COUNT && variable >= first[field_order[rank + 1]])
        rank++;

    struct place place = places[field_order[rank]];
    unsigned offset = place.shift + variable - first[field_order[rank]];
    int branches[2];
    node_branches(node, variable, branches);
    for (unsigned value = 0; value < 2; value++) {
        const uint64_t *barred = value == 0 ? search->bound->ones : search->bound->zeros;
        bool is_barred = (barred[place.word + offset / 64] >> (63 - offset % 64) & 1) != 0;
        if (!is_barred && member_may_exist(search, branches[value], rank))
            return true;
    }
    *dead_end = node;
    return false;
}

/* A hole in the ports is mostly one protocol's. */
static const uint32_t shadow_fields[] = {1U << FIELD_PROTOCOL | 1U << FIELD_DST_PORT,
                                         1U << FIELD_DST, 1U << FIELD_SRC};

struct set_shadows set_shadows_of(struct packet_set set)
{
    struct set_shadows shadows;
    for (size_t i = 0; i < COUNT_OF(shadow_fields); i++)
        shadows.of_field[i] =
            set_forget_direction_and(set, ~(shadow_fields[i] | 1U << FIELD_FAMILY));
    return shadows;
}

/* Only the first word of each is looked at. */
static bool ternary_mask_fixes_any(const struct ternary_mask *bound, uint32_t fields)
{
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        struct place place = places[field];
        if ((fields >> field & 1) != 0 &&
            ((bound->ones[place.word] | bound->zeros[place.word]) << place.shift &
             mask_from_length(field_table[field].width).high) != 0)
            return true;
    }
    return false;
}

bool set_shadows_meet(const struct set_shadows *shadows, const struct ternary_mask *bound)
{
    for (size_t i = 0; i < COUNT_OF(shadows->of_field); i++) {
        /* The last is always asked, which settles the family. */
        if (i + 1 < COUNT_OF(shadow_fields) && !ternary_mask_fixes_any(bound, shadow_fields[i]))
            continue;
        struct packet_set shadow = shadows->of_field[i];
        struct member_search search = {shadow.store, .bound = bound};
        if (!set_has_failed(shadow) && !member_may_exist(&search, shadow.node, 0))
            return false;
    }
    return true;
}

static void words_mirror(uint64_t *mirrored, const uint64_t *words)
{
    const uint64_t port = UINT16_MAX;
    unsigned upper = 48 - places[FIELD_DST_PORT].shift;
    unsigned lower = 48 - places[FIELD_SRC_PORT].shift;
    mirrored[0] = (words[0] & ~(port << upper | port << lower)) |
                  (words[0] >> upper & port) << lower | (words[0] >> lower & port) << upper;
    for (unsigned i = 0; i < 2; i++) {
        mirrored[places[FIELD_SRC].word + i] = words[places[FIELD_DST].word + i];
        mirrored[places[FIELD_DST].word + i] = words[places[FIELD_SRC].word + i];
    }
}

struct ternary_mask ternary_mask_mirror(const struct ternary_mask *bound)
{
    struct ternary_mask mirrored;
    words_mirror(mirrored.ones, bound->ones);
    words_mirror(mirrored.zeros, bound->zeros);
    return mirrored;
}

struct network ternary_mask_prefix(const struct ternary_mask *bound, enum field field)
{
    unsigned word = places[field].word;
    struct bits ones = {bound->ones[word], bound->ones[word + 1]};
    struct bits known = bits_or(ones, (struct bits){bound->zeros[word], bound->zeros[word + 1]});
    unsigned length = 0;
    while (length < field_table[field].width && bits_get(known, length))
        length++;
    struct bits mask = mask_from_length(length);
    return (struct network){bits_and(ones, mask), mask, FAMILY_ANY};
}

void ternary_mask_narrow(struct ternary_mask *bound, const struct ternary_mask *other)
{
    for (size_t i = 0; i < TERNARY_MASK_WORDS; i++) {
        bound->ones[i] |= other->ones[i];
        bound->zeros[i] |= other->zeros[i];
    }
}
