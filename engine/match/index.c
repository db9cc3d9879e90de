/* Building a match index: choosing, for each branch, the bits that split its matches best. */
#include <math.h>
#include <string.h>

#include "base/hashmap.h"
#include "base/memory.h"
#include "engine/match/tree.h"

enum {
    LEAF_SIZE = 16,     /* so few are tried faster than they are split */
    LAST_LEAF_SIZE = 4, /* the same for the rest of all rests, which every packet meets */
    SAMPLE_SIZE = 128,  /* matches on which a split is judged */
    DONOR_COUNT = 12,   /* matches whose masks are tried as splits */
    TRIAL_HASH_BITS = 9,
    FEW_NAMED = 32, /* so few matches with names are tried in turn */
};

/* The stretches of the key that a branch may hash. */
static const struct key_part {
    enum key_word word;
    uint64_t mask;
} key_parts[] = {
    {KEY_DST_HIGH, UINT64_MAX},
    {KEY_SRC_HIGH, UINT64_MAX},
    {KEY_NUMBERS, UINT64_MAX},
    {KEY_NUMBERS, (uint64_t)UINT16_MAX << KEY_DST_PORT_SHIFT},
    {KEY_NUMBERS, (uint64_t)UINT16_MAX << KEY_SRC_PORT_SHIFT},
    {KEY_NUMBERS, (uint64_t)UINT8_MAX << KEY_PROTOCOL_SHIFT},
    {KEY_NUMBERS, UINT64_MAX << KEY_INTERFACE_SHIFT},
    {KEY_DST_LOW, UINT64_MAX},
    {KEY_SRC_LOW, UINT64_MAX},
};

struct builder {
    const struct indexed_match *items;
    struct match_pattern *patterns; /* by position */
    uint32_t *order;                /* positions, gathered leaf by leaf */
    uint32_t *spare;
    struct arena *arena;
    struct match_entry *entries; /* beside `order` */
};

/* The matches beneath one node: a stretch of `order`, ascending. */
struct members {
    uint32_t first;
    uint32_t count;
};

/* 0 for the rest, else one more than the slot. */
static uint32_t child_of(const struct match_split *split, const struct match_pattern *pattern)
{
    if ((pattern->mask.word[split->word] & split->mask) != split->mask)
        return 0;
    return 1 + (uint32_t)match_hash_slot(match_split_hash(split, &pattern->value));
}

/* The member that lies `step` of `steps` along. */
static const struct match_pattern *member_at(const struct builder *builder, struct members members,
                                             uint32_t step, uint32_t steps)
{
    uint64_t offset = (uint64_t)step * members.count / steps;
    return &builder->patterns[builder->order[members.first + offset]];
}

/* A guess at the work of searching so many matches, once they too have been split. */
static double search_cost(double count)
{
    return sqrt(count);
}

/* For a packet that is like one of the members. */
static double split_cost(const struct builder *builder, struct members members,
                         const struct match_split *split)
{
    uint8_t sizes[(1 << TRIAL_HASH_BITS) + 1] = {0};
    uint32_t samples = LESSER(members.count, SAMPLE_SIZE);
    uint32_t colliding_pairs = 0;
    for (uint32_t i = 0; i < samples; i++) {
        uint32_t child = child_of(split, member_at(builder, members, i, samples));
        colliding_pairs += child == 0 ? 0 : sizes[child];
        sizes[child]++;
    }
    bool all_fare_alike = sizes[0] == samples || colliding_pairs == samples * (samples - 1) / 2;
    if (all_fare_alike)
        return HUGE_VAL;
    double scale = (double)members.count / samples;
    double child_size = 1 + scale * 2 * colliding_pairs / (samples - sizes[0]);
    return search_cost(child_size) + search_cost(scale * sizes[0]);
}

static bool mask_is_among(const uint64_t *masks, size_t count, uint64_t mask)
{
    for (size_t i = 0; i < count; i++) {
        if (masks[i] == mask)
            return true;
    }
    return false;
}

/* It has no mask where nothing splits the members. */
static struct match_split split_choose(const struct builder *builder, struct members members,
                                       unsigned depth)
{
    /* With their parent's, values that shared a slot there would share one again. */
    const uint64_t multiplier = hash_mix(depth + 1) | 1;
    struct match_split best = {0};
    double least_cost = HUGE_VAL;
    uint32_t donors = LESSER(members.count, DONOR_COUNT);
    for (const struct key_part *part = key_parts; part < key_parts + COUNT_OF(key_parts); part++) {
        uint64_t tried[DONOR_COUNT];
        for (uint32_t i = 0; i < donors; i++) {
            tried[i] = member_at(builder, members, i, donors)->mask.word[part->word] & part->mask;
            if (tried[i] == 0 || mask_is_among(tried, i, tried[i]))
                continue;
            struct match_split trial = {tried[i], multiplier, (uint8_t)part->word,
                                        64 - MATCH_MARK_BITS - TRIAL_HASH_BITS};
            double cost = split_cost(builder, members, &trial);
            if (cost < least_cost) {
                least_cost = cost;
                best = trial;
            }
        }
    }
    return best;
}

/* Groups the members by child, and returns where each child's members end. Free the result. */
static uint32_t *members_distribute(struct builder *builder, struct members members,
                                    const struct match_split *split, uint32_t child_count)
{
    uint32_t *order = builder->order + members.first;
    uint32_t *places = memory_alloc(child_count + 1, sizeof(*places));
    for (uint32_t i = 0; i < members.count; i++)
        places[child_of(split, &builder->patterns[order[i]]) + 1]++;
    for (uint32_t child = 1; child < child_count; child++)
        places[child] += places[child - 1];
    for (uint32_t i = 0; i < members.count; i++)
        builder->spare[places[child_of(split, &builder->patterns[order[i]])]++] = order[i];
    memcpy(order, builder->spare, members.count * sizeof(*order));
    return places;
}

/* About one slot for each member that the branch hashes. */
static uint8_t hash_bits_for(const struct builder *builder, struct members members,
                             const struct match_split *split)
{
    uint32_t hashed = 0;
    for (uint32_t i = 0; i < members.count; i++)
        hashed += child_of(split, &builder->patterns[builder->order[members.first + i]]) != 0;
    uint8_t bits = 2;
    while (UINT32_C(1) << bits < hashed)
        bits++;
    return bits;
}

static struct match_entry entry_make(const struct builder *builder, uint32_t position,
                                     uint32_t next)
{
    const struct match_pattern *pattern = &builder->patterns[position];
    return (struct match_entry){
        .src = pattern->value.word[KEY_SRC_HIGH],
        .src_mask = pattern->mask.word[KEY_SRC_HIGH],
        .dst = pattern->value.word[KEY_DST_HIGH],
        .dst_mask = pattern->mask.word[KEY_DST_HIGH],
        .least = pattern->least,
        .most = pattern->most,
        .candidate = position << 1 | (pattern->is_exact ? CANDIDATE_IS_CERTAIN : 0),
        .end =
            pattern->is_exact && builder->items[position].likely_last ? position + 1 : MATCH_NONE,
        .next = next,
    };
}

static struct match_node leaf_build(const struct builder *builder, struct members members)
{
    struct match_node leaf = {.entries = builder->entries + members.first,
                              .earliest = MATCH_NONE,
                              .count = members.count};
    for (uint32_t i = members.first + members.count; i-- > members.first;) {
        builder->entries[i] = entry_make(builder, builder->order[i], leaf.earliest);
        leaf.earliest = builder->order[i];
    }
    return leaf;
}

static struct match_node node_build(struct builder *builder, struct members members, unsigned depth)
{
    struct match_split split = {0};
    if (members.count > (members.first == 0 ? LAST_LEAF_SIZE : LEAF_SIZE) &&
        depth < MATCH_TREE_DEPTH)
        split = split_choose(builder, members, depth);
    if (split.mask == 0)
        return leaf_build(builder, members);

    uint8_t hash_bits = hash_bits_for(builder, members, &split);
    uint32_t slots = UINT32_C(1) << hash_bits;
    split.shift = 64 - MATCH_MARK_BITS - hash_bits;
    struct match_branch *branch =
        arena_alloc(builder->arena, 1, sizeof(*branch) + slots * sizeof(branch->marks[0]));
    branch->split = split;
    branch->children = arena_alloc(builder->arena, slots, sizeof(*branch->children));
    const uint32_t *order = builder->order + members.first;
    const struct match_node node = {.branch = branch, .earliest = order[0]};

    uint32_t *ends = members_distribute(builder, members, &split, 1 + slots);
    for (uint32_t i = ends[0]; i < members.count; i++) {
        uint64_t hash = match_split_hash(&split, &builder->patterns[order[i]].value);
        branch->marks[match_hash_slot(hash)] |= UINT32_C(1) << match_hash_mark(hash);
    }
    branch->rest = node_build(builder, (struct members){members.first, ends[0]}, depth + 1);
    for (uint32_t slot = 0; slot < slots; slot++) {
        struct members own = {members.first + ends[slot], ends[slot + 1] - ends[slot]};
        branch->children[slot] = node_build(builder, own, depth + 1);
    }
    free(ends);
    return node;
}

/* A match under one of the names that it demands. */
struct filing {
    uint32_t name; /* 0 for none, else one more than the unknown's id */
    uint32_t position;
};

static int filing_compare(const void *left, const void *right)
{
    const struct filing *a = left;
    const struct filing *b = right;
    if (a->name != b->name)
        return a->name < b->name ? -1 : 1;
    return (a->position > b->position) - (a->position < b->position);
}

static bool test_demands_name(const struct test *test)
{
    return test->kind == TEST_UNKNOWN && !test->negated &&
           (test->unknown->field == FIELD_SRC || test->unknown->field == FIELD_DST);
}

/* Ids are given as names are met, so one that many rules share tends to have the lower id. */
static uint32_t match_latest_name(const struct match *match)
{
    uint32_t name = 0;
    for (size_t i = 0; i < match->count; i++) {
        if (test_demands_name(&match->tests[i]))
            name = GREATER(name, match->tests[i].unknown->id + 1);
    }
    return name;
}

static void named_trees_build(struct builder *builder, struct match_index *index, uint32_t count)
{
    size_t named_count = 0;
    for (uint32_t position = 0; position < count; position++)
        named_count += match_latest_name(builder->items[position].match) != 0;
    if (named_count <= FEW_NAMED)
        return;
    struct filing *filings = memory_alloc(count, sizeof(*filings));
    for (uint32_t position = 0; position < count; position++)
        filings[position] =
            (struct filing){match_latest_name(builder->items[position].match), position};
    qsort(filings, count, sizeof(*filings), filing_compare);

    struct named_tree *named = arena_alloc(builder->arena, named_count, sizeof(*named));
    builder->entries = arena_alloc_lines(builder->arena, count, sizeof(*builder->entries));
    index->named = named;
    index->unnamed = leaf_build(builder, (struct members){0});
    for (uint32_t first = 0, end = 0; first < count; first = end) {
        uint32_t name = filings[first].name;
        for (; end < count && filings[end].name == name; end++)
            builder->order[end] = filings[end].position;
        struct match_node root = node_build(builder, (struct members){first, end - first}, 0);
        if (name == 0)
            index->unnamed = root;
        else
            named[index->named_count++] = (struct named_tree){name - 1, root};
    }
    free(filings);
}

const struct match_index *match_index_build(struct arena *arena, const struct indexed_match *items,
                                            size_t count)
{
    struct builder builder = {
        .items = items,
        .patterns = memory_alloc(count, sizeof(*builder.patterns)),
        .order = memory_alloc(count, sizeof(*builder.order)),
        .spare = memory_alloc(count, sizeof(*builder.spare)),
        .arena = arena,
        .entries = arena_alloc_lines(arena, count, sizeof(*builder.entries)),
    };
    const struct match **matches = arena_alloc(arena, count, sizeof(*matches));
    for (uint32_t position = 0; position < count; position++) {
        matches[position] = items[position].match;
        builder.patterns[position] = match_pattern_of(items[position].match);
        builder.order[position] = position;
    }

    struct match_index *index = arena_new(arena, struct match_index);
    index->root = node_build(&builder, (struct members){0, (uint32_t)count}, 0);
    index->matches = matches;
    named_trees_build(&builder, index, (uint32_t)count);
    free(builder.patterns);
    free(builder.order);
    free(builder.spare);
    return index;
}
