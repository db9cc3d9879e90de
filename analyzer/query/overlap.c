/*
 * A tree that sorts ternary masks by one bit at each node: those with a zero, with a one, with
 * either.
 */
#include "analyzer/query/overlap.h"

#include <limits.h>
#include <string.h>

#include "base/memory.h"

enum {
    LEAF_ITEMS = 32,
    SAMPLE_ITEMS = 24, /* looked at to choose a node's bit */
    /* A wide mask overlaps most items. Trying the next few shows that sooner than the tree does. */
    MOST_PROBED = 256,
    FEW_IDS = 24,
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
    struct node *roots[KIND_COUNT];
    struct item *items;
    uint32_t *places; /* in `items`, by id */
    size_t count;
};

static enum index_side side_of(const struct ternary_mask *bound, struct place place)
{
    if (bound->ones[place.word] & place.bit)
        return SIDE_ONE;
    return bound->zeros[place.word] & place.bit ? SIDE_ZERO : SIDE_EITHER;
}

/* The bits that all the items fix, and those that any does. */
static void masks_combine(const struct item *items, size_t count, struct ternary_mask *all,
                          struct ternary_mask *any)
{
    struct ternary_mask in_all = items[0].bound;
    struct ternary_mask in_any = {0};
    for (size_t i = 0; i < count; i++) {
        const struct ternary_mask *bound = &items[i].bound;
        for (size_t word = 0; word < TERNARY_MASK_WORDS; word++) {
            in_all.ones[word] &= bound->ones[word];
            in_all.zeros[word] &= bound->zeros[word];
            in_any.ones[word] |= bound->ones[word];
            in_any.zeros[word] |= bound->zeros[word] & ~bound->ones[word];
        }
    }
    *all = in_all;
    *any = in_any;
}

/* How often each bit of a word was set, in a byte for each, so that eight are added at once. */
struct bit_counts {
    uint64_t lanes[CHAR_BIT];
};

static void bit_counts_add(struct bit_counts *counts, uint64_t word)
{
    for (unsigned lane = 0; lane < CHAR_BIT; lane++)
        counts->lanes[lane] += word >> lane & UINT64_C(0x0101010101010101);
}

static size_t bit_count_at(const struct bit_counts *counts, unsigned bit)
{
    return counts->lanes[bit % CHAR_BIT] >> (bit - bit % CHAR_BIT) & UCHAR_MAX;
}

/* Of the bits that are zero in some item and one in another, it tells apart most pairs of a sample.
 */
static struct place choose_split(const struct item *items, size_t count,
                                 const struct ternary_mask *any)
{
    struct place best = {0};
    size_t most_pairs = 0;
    for (size_t word = 0; word < TERNARY_MASK_WORDS; word++) {
        uint64_t disputed = any->ones[word] & any->zeros[word];
        struct bit_counts ones = {0};
        struct bit_counts zeros = {0};
        for (size_t i = 0; disputed != 0 && i < count; i += count / SAMPLE_ITEMS + 1) {
            bit_counts_add(&ones, items[i].bound.ones[word]);
            bit_counts_add(&zeros, items[i].bound.zeros[word] & ~items[i].bound.ones[word]);
        }
        for (unsigned bit = 0; disputed != 0; bit++, disputed >>= 1) {
            size_t pairs = bit_count_at(&ones, bit) * bit_count_at(&zeros, bit);
            if ((disputed & 1) != 0 && pairs >= most_pairs) {
                best = (struct place){word, UINT64_C(1) << bit};
                most_pairs = pairs;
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
    *node = (struct node){.items = items, .count = count};
    struct ternary_mask any;
    masks_combine(items, count, &node->common, &any);
    if (count > LEAF_ITEMS)
        node->split = choose_split(items, count, &any);
    for (enum index_side side = 0; side < SIDE_COUNT && node->split.bit != 0; side++) {
        size_t taken = side == SIDE_EITHER ? count : gather_side(items, count, node->split, side);
        node->children[side] = node_build(arena, items, taken);
        items += taken;
        count -= taken;
    }
    return node;
}

enum rule_kind rule_kind(const struct rule *rule)
{
    const struct filter_rule *ir = rule->ir;
    if ((ir->action != ACTION_PASS && ir->action != ACTION_BLOCK) || rule->group != NULL ||
        (ir->keep.state && !ir->quick))
        return KIND_INTRICATE;
    return ir->action == ACTION_PASS ? KIND_PLAIN_PASS : KIND_PLAIN_BLOCK;
}

static struct overlap_index *index_start(size_t count)
{
    struct overlap_index *index = memory_alloc(1, sizeof(*index));
    index->items = arena_alloc(&index->arena, count, sizeof(*index->items));
    index->places = arena_alloc(&index->arena, count, sizeof(*index->places));
    return index;
}

/* The items from `first` on are all of this kind. */
static void index_plant(struct overlap_index *index, enum rule_kind kind, size_t first)
{
    index->roots[kind] = first == index->count ? NULL
                                               : node_build(&index->arena, &index->items[first],
                                                            index->count - first);
    for (size_t i = first; i < index->count; i++)
        index->places[index->items[i].id] = (uint32_t)i;
}

struct overlap_index *overlap_index_new(const struct ternary_mask *bounds, size_t count)
{
    struct overlap_index *index = index_start(count);
    for (uint32_t id = 0; id < count; id++)
        index->items[index->count++] = (struct item){bounds[id], id};
    index_plant(index, KIND_INTRICATE, 0);
    return index;
}

static void node_search(const struct node *node, const struct ternary_mask *bound, id_vector *ids)
{
    if (node == NULL || !ternary_masks_overlap(&node->common, bound))
        return;
    if (node->split.bit != 0) {
        enum index_side own = side_of(bound, node->split);
        for (enum index_side side = 0; side < SIDE_COUNT; side++) {
            if (side == own || side == SIDE_EITHER || own == SIDE_EITHER)
                node_search(node->children[side], bound, ids);
        }
        return;
    }
    for (size_t i = 0; i < node->count; i++) {
        if (ternary_masks_overlap(&node->items[i].bound, bound))
            vector_push(ids, node->items[i].id);
    }
}

static void few_ids_sort(id_vector *ids)
{
    for (size_t sorted = 1; sorted < ids->count; sorted++) {
        uint32_t id = ids->items[sorted];
        size_t place = sorted;
        for (; place > 0 && ids->items[place - 1] > id; place--)
            ids->items[place] = ids->items[place - 1];
        ids->items[place] = id;
    }
}

/* Byte by byte, since qsort() would take longer than the search. All are below `limit`. */
static void many_ids_sort(id_vector *ids, size_t limit)
{
    uint32_t *unsorted = memory_resize(NULL, ids->count, sizeof(*unsorted));
    for (unsigned shift = 0; (uint64_t)limit >> shift != 0; shift += CHAR_BIT) {
        memcpy(unsorted, ids->items, ids->count * sizeof(*unsorted));
        uint32_t ends[UCHAR_MAX + 1] = {0};
        for (size_t i = 0; i < ids->count; i++)
            ends[unsorted[i] >> shift & UCHAR_MAX]++;
        for (size_t byte = 1; byte <= UCHAR_MAX; byte++)
            ends[byte] += ends[byte - 1];
        for (size_t i = ids->count; i-- > 0;)
            ids->items[--ends[unsorted[i] >> shift & UCHAR_MAX]] = unsorted[i];
    }
    free(unsorted);
}

struct overlap_index *overlap_index_of_rules(const struct rule *const *rules, size_t count)
{
    struct overlap_index *index = index_start(count);
    uint8_t *kinds = memory_alloc(count, sizeof(*kinds));
    for (uint32_t id = 0; id < count; id++)
        kinds[id] = (uint8_t)rule_kind(rules[id]);
    for (enum rule_kind kind = 0; kind < KIND_COUNT; kind++) {
        size_t first = index->count;
        for (uint32_t id = 0; id < count; id++) {
            if (kinds[id] == kind)
                index->items[index->count++] =
                    (struct item){ternary_mask_of_match(&rules[id]->match), id};
        }
        index_plant(index, kind, first);
    }
    free(kinds);
    return index;
}

struct overlap_index *overlap_index_of_list(const struct rule_list *list)
{
    return overlap_index_of_rules((const struct rule *const *)list->rules.items, list->rules.count);
}

void overlap_index_find(const struct overlap_index *index, const struct ternary_mask *bound,
                        id_vector *ids)
{
    overlap_index_find_kinds(index, bound, UINT_MAX, ids);
}

void overlap_index_find_kinds(const struct overlap_index *index, const struct ternary_mask *bound,
                              unsigned kinds, id_vector *ids)
{
    ids->count = 0;
    for (enum rule_kind kind = 0; kind < KIND_COUNT; kind++) {
        if ((kinds >> kind & 1) != 0)
            node_search(index->roots[kind], bound, ids);
    }
    if (ids->count <= FEW_IDS)
        few_ids_sort(ids);
    else
        many_ids_sort(ids, index->count);
}

bool overlap_walk_next(struct overlap_walk *walk, uint32_t *id)
{
    const struct overlap_index *index = walk->index;
    for (size_t probed = 0; !walk->has_searched && walk->next < index->count; probed++) {
        *id = (uint32_t)walk->next++;
        if (ternary_masks_overlap(&index->items[index->places[*id]].bound, &walk->bound))
            return true;
        if (probed == MOST_PROBED) {
            overlap_index_find(index, &walk->bound, &walk->ids);
            walk->has_searched = true;
        }
    }
    while (walk->ids_passed < walk->ids.count) {
        *id = walk->ids.items[walk->ids_passed++];
        if (*id >= walk->next)
            return true;
    }
    return false;
}

void overlap_index_free(struct overlap_index *index)
{
    if (index == NULL)
        return;
    arena_free(&index->arena);
    free(index);
}
