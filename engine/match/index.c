/* Building a match index: choosing, for each branch, the bits that split its matches best. */
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "engine/match/tree.h"

enum {
    LEAF_SIZE = 6,     /* so few are tried faster than they are split */
    SAMPLE_SIZE = 128, /* matches on which a split is judged */
    DONOR_COUNT = 12,  /* matches whose masks are tried as splits */
    TRIAL_HASH_BITS = 9,
    LARGE_INDEX = 2000,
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
    VECTOR(struct match_node) nodes;
};

/* The matches beneath one node: a stretch of `order`, ascending. */
struct members {
    uint32_t first;
    uint32_t count;
};

/* 0 for the rest, else one more than the slot. */
static uint32_t child_of(const struct match_node *branch, const struct match_pattern *pattern)
{
    if ((pattern->mask.word[branch->word] & branch->mask) != branch->mask)
        return 0;
    return 1 + match_node_slot(branch, &pattern->value);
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
                         const struct match_node *branch)
{
    uint8_t sizes[(1 << TRIAL_HASH_BITS) + 1] = {0};
    uint32_t samples = LESSER(members.count, SAMPLE_SIZE);
    uint32_t colliding_pairs = 0;
    for (uint32_t i = 0; i < samples; i++) {
        uint32_t child = child_of(branch, member_at(builder, members, i, samples));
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

/* A node with no mask where nothing splits the members. */
static struct match_node split_choose(const struct builder *builder, struct members members)
{
    struct match_node best = {0};
    double least_cost = HUGE_VAL;
    uint32_t donors = LESSER(members.count, DONOR_COUNT);
    for (const struct key_part *part = key_parts; part < key_parts + COUNT_OF(key_parts); part++) {
        uint64_t tried[DONOR_COUNT];
        for (uint32_t i = 0; i < donors; i++) {
            tried[i] = member_at(builder, members, i, donors)->mask.word[part->word] & part->mask;
            if (tried[i] == 0 || mask_is_among(tried, i, tried[i]))
                continue;
            struct match_node trial = {
                .mask = tried[i], .word = (uint8_t)part->word, .hash_bits = TRIAL_HASH_BITS};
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
                                    const struct match_node *branch, uint32_t child_count)
{
    uint32_t *order = builder->order + members.first;
    uint32_t *places = memory_alloc(child_count + 1, sizeof(*places));
    for (uint32_t i = 0; i < members.count; i++)
        places[child_of(branch, &builder->patterns[order[i]]) + 1]++;
    for (uint32_t child = 1; child < child_count; child++)
        places[child] += places[child - 1];
    for (uint32_t i = 0; i < members.count; i++)
        builder->spare[places[child_of(branch, &builder->patterns[order[i]])]++] = order[i];
    memcpy(order, builder->spare, members.count * sizeof(*order));
    return places;
}

/* About one slot for each member that the branch hashes. */
static uint8_t hash_bits_for(const struct builder *builder, struct members members,
                             const struct match_node *branch)
{
    uint32_t hashed = 0;
    for (uint32_t i = 0; i < members.count; i++)
        hashed += child_of(branch, &builder->patterns[builder->order[members.first + i]]) != 0;
    uint8_t bits = 2;
    while (UINT32_C(1) << bits < hashed)
        bits++;
    return bits;
}

static struct match_node node_build(struct builder *builder, struct members members, unsigned depth)
{
    uint32_t earliest = members.count == 0 ? MATCH_NONE : builder->order[members.first];
    struct match_node node = {0};
    if (members.count > LEAF_SIZE && depth < MATCH_TREE_DEPTH)
        node = split_choose(builder, members);
    if (node.mask == 0)
        return (struct match_node){0, members.first, members.count, earliest, 0, 0};

    node.earliest = earliest;
    node.hash_bits = hash_bits_for(builder, members, &node);
    node.first = (uint32_t)builder->nodes.count;
    uint32_t child_count = 1 + (UINT32_C(1) << node.hash_bits);
    for (uint32_t i = 0; i < child_count; i++)
        vector_push(&builder->nodes, (struct match_node){0});

    uint32_t *ends = members_distribute(builder, members, &node, child_count);
    for (uint32_t i = 0, start = 0; i < child_count; start = ends[i++]) {
        struct members own = {members.first + start, ends[i] - start};
        /* Values that share a slot would share it again. */
        unsigned child_depth = own.count == members.count ? MATCH_TREE_DEPTH : depth + 1;
        struct match_node child = node_build(builder, own, child_depth);
        builder->nodes.items[node.first + i] = child;
    }
    free(ends);
    return node;
}

static const struct match_entry *entries_build(struct arena *arena, const struct builder *builder,
                                               size_t count)
{
    struct match_entry *entries = arena_alloc_lines(arena, count, sizeof(*entries));
    for (size_t i = 0; i < count; i++) {
        uint32_t position = builder->order[i];
        const struct match_pattern *pattern = &builder->patterns[position];
        entries[i] = (struct match_entry){
            .src_port = pattern->src_port,
            .dst_port = pattern->dst_port,
            .position = position,
            .is_exact = pattern->is_exact,
            .ends_batch = pattern->is_exact && builder->items[position].likely_last,
        };
        memcpy(entries[i].value, pattern->value.word, sizeof(entries[i].value));
        memcpy(entries[i].mask, pattern->mask.word, sizeof(entries[i].mask));
    }
    return entries;
}

static const void **owners_build(struct arena *arena, const struct builder *builder, size_t count)
{
    const void **owners = arena_alloc(arena, count, sizeof(*owners));
    for (size_t i = 0; i < count; i++)
        owners[i] = builder->items[builder->order[i]].owner;
    return owners;
}

const struct match_index *match_index_build(struct arena *arena, const struct indexed_match *items,
                                            size_t count)
{
    struct builder builder = {
        .items = items,
        .patterns = memory_alloc(count, sizeof(*builder.patterns)),
        .order = memory_alloc(count, sizeof(*builder.order)),
        .spare = memory_alloc(count, sizeof(*builder.spare)),
    };
    const struct match **matches = arena_alloc(arena, count, sizeof(*matches));
    for (uint32_t position = 0; position < count; position++) {
        matches[position] = items[position].match;
        builder.patterns[position] = match_pattern_of(items[position].match);
        builder.order[position] = position;
    }
    vector_push(&builder.nodes, (struct match_node){0});
    struct match_node root = node_build(&builder, (struct members){0, (uint32_t)count}, 0);
    builder.nodes.items[0] = root;

    struct match_index *index = arena_new(arena, struct match_index);
    index->nodes = memcpy(arena_alloc_lines(arena, builder.nodes.count, sizeof(root)),
                          builder.nodes.items, builder.nodes.count * sizeof(root));
    index->entries = entries_build(arena, &builder, count);
    index->owners = owners_build(arena, &builder, count);
    index->matches = matches;
    index->is_large = count >= LARGE_INDEX;
    vector_free(&builder.nodes);
    free(builder.patterns);
    free(builder.order);
    free(builder.spare);
    return index;
}
