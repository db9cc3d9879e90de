/* Searching a match index: candidates are gathered in batches, and handed out in order. */
#include <stdlib.h>
#include <string.h>

#include "engine/match/tree.h"

enum {
    SHORT_LEAF = 16, /* not worth a binary search */
};

/* The making of one batch. */
struct gathering {
    struct match_search *search;
    struct match_key key;
    uint32_t from;
    unsigned count;
};

/* Keeps the batch in order, and draws its end in to where it is complete. */
static void batch_add(struct gathering *gathering, const struct match_entry *entry)
{
    struct match_search *search = gathering->search;
    unsigned place = gathering->count;
    for (; place > 0 && search->batch[place - 1] > entry->candidate; place--)
        search->batch[place] = search->batch[place - 1];
    search->batch[place] = entry->candidate;
    search->end = LESSER(search->end, entry->end);
    if (gathering->count < MATCH_BATCH_SIZE)
        gathering->count++;
    else
        search->end =
            LESSER(search->end, match_candidate_position(search->batch[MATCH_BATCH_SIZE]));
}

static void leaf_gather(struct gathering *gathering, const struct match_node *leaf)
{
    const struct match_search *search = gathering->search;
    const struct match_entry *entry = leaf->entries;
    const struct match_entry *end = entry + leaf->count;
    for (size_t span = leaf->count; span > SHORT_LEAF; span -= span / 2) {
        if (match_candidate_position(entry[span / 2].candidate) < gathering->from)
            entry += span / 2;
    }
    for (; entry < end && match_candidate_position(entry->candidate) < search->end; entry++) {
        if (match_entry_admits(entry, &gathering->key) &&
            match_candidate_position(entry->candidate) >= gathering->from)
            batch_add(gathering, entry);
    }
}

/*
 * Goes down a chain of rests, and only then into the children that it met. A large index is
 * mostly out of the cache, and in this order its parts are fetched side by side.
 */
static void node_gather(struct gathering *gathering, const struct match_node *node)
{
    const struct match_search *search = gathering->search;
    const struct match_node *met[MATCH_TREE_DEPTH + 1];
    size_t count = 0;
    while (node->count == 0 && node->earliest < search->end) {
        uint64_t hash = match_split_hash(&node->branch->split, &gathering->key);
        met[count] = &node->branch->children[match_hash_slot(hash)];
        count += match_branch_marks(node->branch, hash);
        node = &node->branch->rest;
    }
    met[count++] = node;
    for (size_t i = 0; i < count; i++) {
        if (met[i]->earliest >= search->end)
            continue;
        if (met[i]->count > 0)
            leaf_gather(gathering, met[i]);
        else
            node_gather(gathering, met[i]);
    }
}

static int named_tree_compare(const void *id, const void *tree)
{
    uint32_t sought = *(const uint32_t *)id;
    uint32_t own = ((const struct named_tree *)tree)->unknown;
    return (sought > own) - (sought < own);
}

/* False where the oracle cannot say which names may be the packet's. */
NOT_INLINED static bool names_gather(struct gathering *gathering)
{
    const struct match_index *index = gathering->search->index;
    const struct oracle *oracle = gathering->search->oracle;
    struct unknown_list names = {0};
    if (oracle != NULL && (oracle->list == NULL || !oracle->list(oracle->context, &names)))
        return false;
    node_gather(gathering, &index->unnamed);
    for (size_t i = 0; i < names.count; i++) {
        const struct named_tree *tree =
            bsearch(&names.items[i]->id, index->named, index->named_count, sizeof(*tree),
                    named_tree_compare);
        if (tree != NULL)
            node_gather(gathering, &tree->root);
    }
    return true;
}

NOT_INLINED static void batch_gather(struct match_search *search, uint32_t from)
{
    struct gathering gathering = {search, match_key_of(search->fields), from, 0};
    search->taken = 0;
    search->end = MATCH_NONE;
    if (search->index->named_count == 0 || !names_gather(&gathering))
        node_gather(&gathering, &search->index->root);
    search->batch[gathering.count] = NO_CANDIDATE;
}

uint32_t match_search_next(struct match_search *search, uint32_t from)
{
    for (;;) {
        match_candidate next = search->batch[search->taken++];
        uint32_t position = match_candidate_position(next);
        if (position >= search->end) {
            search->taken--;
            if (search->end == MATCH_NONE)
                return MATCH_NONE;
            batch_gather(search, GREATER(from, search->end));
        } else if (position >= from && ((next & CANDIDATE_IS_CERTAIN) != 0 ||
                                        match_holds(search->index->matches[position],
                                                    search->fields, search->oracle))) {
            return position;
        }
    }
}

void match_search_heed(struct match_search *search, const struct match_forecast *forecast)
{
    const struct match_key key = match_key_of(search->fields);
    if (forecast->index != search->index || !match_keys_are_equal(&forecast->key, &key))
        return;
    search->end = forecast->end;
    memcpy(search->batch, forecast->batch, sizeof(forecast->batch));
    search->batch[MATCH_FORECAST_SIZE] = NO_CANDIDATE;
}
