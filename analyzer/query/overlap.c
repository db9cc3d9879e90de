/*
 * A tree that sorts ternary masks by one bit at each node: those with a zero, with a one, with
 * either.
 */
#include "analyzer/query/overlap.h"

#include "base/memory.h"

enum {
    LEAF_ITEMS = 12,
    SAMPLE_ITEMS = 24, /* looked at to choose a node's bit */
};

enum index_side {
    SIDE_ZERO,
    SIDE_ONE,
    SIDE_EITHER,
    SIDE_COUNT,
};

struct item {
    struct ternary_mask bound;
    uint32_t id;
};

struct place {
    size_t word;
    uint64_t bit; /* 0 where no bit tells the items apart */
};

struct node {
    struct item *items;
    size_t count;
    struct ternary_mask common; /* holds every item below */
    struct place split;
    struct node *children[SIDE_COUNT];
};

struct overlap_index {
    struct arena arena;
    struct node *root;
};

static enum index_side side_of(const struct ternary_mask *bound, struct place place)
{
    if (bound->ones[place.word] & place.bit)
        return SIDE_ONE;
    return bound->zeros[place.word] & place.bit ? SIDE_ZERO : SIDE_EITHER;
}

static struct ternary_mask common_mask(const struct item *items, size_t count)
{
    struct ternary_mask common = items[0].bound;
    for (size_t i = 1; i < count; i++) {
        for (size_t word = 0; word < TERNARY_MASK_WORDS; word++) {
            common.ones[word] &= items[i].bound.ones[word];
            common.zeros[word] &= items[i].bound.zeros[word];
        }
    }
    return common;
}

/* The bits of a word that are zero in some item and one in another. */
static uint64_t disputed_bits(const struct item *items, size_t count, size_t word)
{
    uint64_t ones = 0;
    uint64_t zeros = 0;
    for (size_t i = 0; i < count; i++) {
        ones |= items[i].bound.ones[word];
        zeros |= items[i].bound.zeros[word] & ~items[i].bound.ones[word];
    }
    return ones & zeros;
}

/* How many pairs of a sample the bit tells apart, and one more for being disputed at all. */
static size_t split_merit(const struct item *items, size_t count, struct place place)
{
    size_t sides[SIDE_COUNT] = {0};
    for (size_t i = 0; i < count; i += count / SAMPLE_ITEMS + 1)
        sides[side_of(&items[i].bound, place)]++;
    return sides[SIDE_ZERO] * sides[SIDE_ONE] + 1;
}

static struct place choose_split(const struct item *items, size_t count)
{
    struct place best = {0};
    size_t best_merit = 0;
    for (size_t word = 0; word < TERNARY_MASK_WORDS; word++) {
        for (uint64_t left = disputed_bits(items, count, word); left != 0; left &= left - 1) {
            struct place place = {word, left & ~(left - 1)};
            size_t merit = split_merit(items, count, place);
            if (merit >= best_merit) {
                best = place;
                best_merit = merit;
            }
        }
    }
    return best;
}

/* Moves the items of one side to the front, and counts them. */
static size_t gather_side(struct item *items, size_t count, struct place place,
                          enum index_side side)
{
    size_t gathered = 0;
    for (size_t i = 0; i < count; i++) {
        if (side_of(&items[i].bound, place) == side) {
            struct item displaced = items[gathered];
            items[gathered++] = items[i];
            items[i] = displaced;
        }
    }
    return gathered;
}

/* No bit is chosen twice on one path, which bounds the depth. */
static struct node *node_build(struct arena *arena, struct item *items, size_t count)
{
    if (count == 0)
        return NULL;
    struct node *node = arena_new(arena, struct node);
    *node = (struct node){.items = items, .count = count, .common = common_mask(items, count)};
    if (count > LEAF_ITEMS)
        node->split = choose_split(items, count);
    for (enum index_side side = 0; side < SIDE_COUNT && node->split.bit != 0; side++) {
        size_t taken = side == SIDE_EITHER ? count : gather_side(items, count, node->split, side);
        node->children[side] = node_build(arena, items, taken);
        items += taken;
        count -= taken;
    }
    return node;
}

struct overlap_index *overlap_index_new(const struct ternary_mask *bounds, size_t count)
{
    struct overlap_index *index = memory_alloc(1, sizeof(*index));
    struct item *items = arena_alloc(&index->arena, count, sizeof(*items));
    for (size_t i = 0; i < count; i++)
        items[i] = (struct item){bounds[i], (uint32_t)i};
    index->root = node_build(&index->arena, items, count);
    return index;
}

static void node_search(const struct node *node, const struct ternary_mask *bound, id_vector *ids)
{
    if (node == NULL || !ternary_masks_overlap(&node->common, bound))
        return;
    if (node->split.bit != 0) {
        for (enum index_side side = 0; side < SIDE_COUNT; side++)
            node_search(node->children[side], bound, ids);
        return;
    }
    for (size_t i = 0; i < node->count; i++) {
        if (ternary_masks_overlap(&node->items[i].bound, bound))
            vector_push(ids, node->items[i].id);
    }
}

static int id_compare(const void *left, const void *right)
{
    uint32_t a = *(const uint32_t *)left;
    uint32_t b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

struct overlap_index *overlap_index_of_list(const struct rule_list *list)
{
    struct ternary_mask *bounds = memory_alloc(list->rules.count, sizeof(*bounds));
    for (size_t i = 0; i < list->rules.count; i++)
        bounds[i] = ternary_mask_of_match(&list->rules.items[i]->match);
    struct overlap_index *overlaps = overlap_index_new(bounds, list->rules.count);
    free(bounds);
    return overlaps;
}

void overlap_index_find(const struct overlap_index *index, const struct ternary_mask *bound,
                        id_vector *ids)
{
    ids->count = 0;
    node_search(index->root, bound, ids);
    vector_sort(ids, id_compare);
}

void overlap_index_free(struct overlap_index *index)
{
    if (index == NULL)
        return;
    arena_free(&index->arena);
    free(index);
}
