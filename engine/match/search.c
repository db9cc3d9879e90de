/* Searching a match index: candidates are gathered in batches, and handed out in order. */
#include <string.h>

#include "engine/match/tree.h"

enum {
    SHORT_LEAF = 16, /* not worth a binary search */
    PREFETCHED_ENTRIES = 4,
};

void match_search_start(struct match_search *search, const struct match_index *index,
                        const struct fields *fields, const struct oracle *oracle)
{
    search->index = index;
    search->fields = fields;
    search->oracle = oracle;
    search->key = match_key_of(fields);
    search->end = 0;
    search->taken = 0;
    search->count = 0;
}

/* Without branches, which would be guessed wrong half the time. */
static bool entry_admits(const struct match_entry *entry, const struct match_key *key)
{
    uint64_t differing = 0;
    for (unsigned word = 0; word < KEY_MAIN_WORDS; word++)
        differing |= (key->word[word] ^ entry->value[word]) & entry->mask[word];
    uint16_t src = (uint16_t)(key->word[KEY_NUMBERS] >> KEY_SRC_PORT_SHIFT);
    uint16_t dst = (uint16_t)(key->word[KEY_NUMBERS] >> KEY_DST_PORT_SHIFT);
    int margins = (src - entry->src_port.low) | (entry->src_port.high - src) |
                  (dst - entry->dst_port.low) | (entry->dst_port.high - dst);
    return (differing | (uint64_t)(margins < 0)) == 0;
}

/* Keeps the batch in order, and draws its end in to where it is complete. */
static void batch_add(struct match_search *search, const struct match_entry *entry)
{
    if (search->count == MATCH_BATCH_SIZE) {
        uint32_t latest = search->batch[MATCH_BATCH_SIZE - 1].position;
        search->end = GREATER(latest, entry->position);
        if (entry->position > latest)
            return;
        search->count--;
    }
    unsigned place = search->count++;
    for (; place > 0 && search->batch[place - 1].position > entry->position; place--)
        search->batch[place] = search->batch[place - 1];
    search->batch[place] = (struct match_candidate){entry->position, entry->is_exact};
    if (entry->ends_batch) {
        search->count = place + 1;
        search->end = entry->position + 1;
    }
}

static void leaf_gather(struct match_search *search, const struct match_node *leaf, uint32_t from)
{
    const struct match_entry *entry = &search->index->entries[leaf->first];
    const struct match_entry *end = entry + leaf->count;
    for (size_t span = leaf->count; span > SHORT_LEAF; span -= span / 2) {
        if (entry[span / 2].position < from)
            entry += span / 2;
    }
    for (; entry < end && entry->position < search->end; entry++) {
        if (entry_admits(entry, &search->key) && entry->position >= from)
            batch_add(search, entry);
    }
}

static void leaf_prefetch(const struct match_index *index, const struct match_node *leaf)
{
    for (uint32_t i = leaf->first; i < leaf->first + LESSER(leaf->count, PREFETCHED_ENTRIES); i++) {
        PREFETCH(&index->entries[i]);
        PREFETCH(index->owners[i]);
    }
}

/*
 * Goes down a chain of rests, and only then into the children that it met. A large index is
 * mostly out of the cache, and in this order its parts are fetched side by side.
 */
static void node_gather(struct match_search *search, const struct match_node *node, uint32_t from)
{
    const struct match_index *index = search->index;
    const struct match_node *met[MATCH_TREE_DEPTH + 1];
    size_t count = 0;
    while (node->mask != 0 && node->earliest < search->end) {
        const struct match_node *rest = &index->nodes[node->first];
        met[count] = rest + 1 + match_node_slot(node, &search->key);
        PREFETCH(met[count++]);
        node = rest;
    }
    met[count++] = node;
    for (size_t i = 0; i < count && index->is_large; i++)
        leaf_prefetch(index, met[i]);
    for (size_t i = 0; i < count; i++) {
        if (met[i]->earliest >= search->end)
            continue;
        if (met[i]->mask == 0)
            leaf_gather(search, met[i], from);
        else
            node_gather(search, met[i], from);
    }
}

static void batch_gather(struct match_search *search, uint32_t from)
{
    search->taken = 0;
    search->count = 0;
    search->end = MATCH_NONE;
    node_gather(search, search->index->nodes, from);
}

uint32_t match_search_next(struct match_search *search, uint32_t from)
{
    for (;;) {
        for (; search->taken < search->count; search->taken++) {
            struct match_candidate next = search->batch[search->taken];
            if (next.position >= from &&
                (next.is_certain || match_holds(search->index->matches[next.position],
                                                search->fields, search->oracle)))
                return next.position;
        }
        if (search->end == MATCH_NONE)
            return MATCH_NONE;
        batch_gather(search, GREATER(from, search->end));
    }
}

void match_forecast_make(struct match_forecast *forecast, const struct match_index *index,
                         const struct fields *fields)
{
    struct match_search search;
    match_search_start(&search, index, fields, NULL);
    forecast->index = index;
    forecast->key = match_key_of(fields);
    batch_gather(&search, 0);
    bool all_fit = search.count <= MATCH_FORECAST_SIZE;
    forecast->end = all_fit ? search.end : search.batch[MATCH_FORECAST_SIZE].position;
    forecast->count = all_fit ? search.count : MATCH_FORECAST_SIZE;
    for (unsigned i = 0; i < forecast->count; i++) {
        forecast->batch[i].position = search.batch[i].position;
        forecast->batch[i].is_certain = search.batch[i].is_certain;
    }
}

void match_search_heed(struct match_search *search, const struct match_forecast *forecast)
{
    if (forecast->index != search->index || !match_keys_are_equal(&forecast->key, &search->key))
        return;
    search->end = forecast->end;
    search->count = forecast->count;
    memcpy(search->batch, forecast->batch, sizeof(forecast->batch));
}
