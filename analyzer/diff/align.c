#include "analyzer/diff/align.h"

#include <string.h>

#include "base/memory.h"

/* The old items that have one key and no partner yet, as a chain through `next_alike`. */
struct waiting {
    size_t first;
};

/* For each new item, the first old one with its key that no earlier new item has taken. */
static size_t *pair_by_key(const size_t counts[SIDE_COUNT], key_writer *write_key,
                           const void *context)
{
    struct hashmap by_key = {0};
    struct strbuf key = {0};
    struct waiting *queues = memory_alloc(counts[SIDE_OLD], sizeof(*queues));
    size_t *next_alike = memory_alloc(counts[SIDE_OLD], sizeof(*next_alike));
    for (size_t i = counts[SIDE_OLD]; i-- > 0;) {
        strbuf_truncate(&key, 0);
        write_key(&key, context, SIDE_OLD, i);
        void **place = hashmap_place(&by_key, key.data, key.length);
        next_alike[i] = *place == NULL ? NO_PARTNER : ((struct waiting *)*place)->first;
        queues[i].first = i;
        *place = &queues[i];
    }

    size_t *partners = memory_alloc(counts[SIDE_NEW], sizeof(*partners));
    for (size_t i = 0; i < counts[SIDE_NEW]; i++) {
        strbuf_truncate(&key, 0);
        write_key(&key, context, SIDE_NEW, i);
        struct waiting *queue = hashmap_get(&by_key, key.data, key.length);
        partners[i] = queue == NULL ? NO_PARTNER : queue->first;
        if (partners[i] != NO_PARTNER)
            queue->first = next_alike[partners[i]];
    }
    free(next_alike);
    free(queues);
    strbuf_free(&key);
    hashmap_free(&by_key);
    return partners;
}

/* The length of the longest of the runs that `value` can follow. */
static size_t longest_run_below(const size_t *values, const size_t *run_ends, size_t longest,
                                size_t value)
{
    size_t low = 0;
    while (low < longest) {
        size_t middle = low + (longest - low) / 2;
        if (values[run_ends[middle]] < value)
            low = middle + 1;
        else
            longest = middle;
    }
    return low;
}

/* Keeps the longest ascending run of the candidate pairs, by patience sorting. */
static void keep_longest_run(struct alignment *alignment, const size_t *candidates, size_t count)
{
    size_t *run_ends = memory_alloc(count, sizeof(*run_ends));
    size_t *previous = memory_alloc(count, sizeof(*previous));
    size_t longest = 0;
    for (size_t i = 0; i < count; i++) {
        if (candidates[i] == NO_PARTNER)
            continue;
        size_t length = longest_run_below(candidates, run_ends, longest, candidates[i]);
        previous[i] = length == 0 ? NO_PARTNER : run_ends[length - 1];
        run_ends[length] = i;
        longest = GREATER(longest, length + 1);
    }
    for (size_t i = longest == 0 ? NO_PARTNER : run_ends[longest - 1]; i != NO_PARTNER;
         i = previous[i]) {
        alignment->partners[SIDE_NEW][i] = candidates[i];
        alignment->partners[SIDE_OLD][candidates[i]] = i;
    }
    free(previous);
    free(run_ends);
}

struct alignment align(const size_t counts[SIDE_COUNT], key_writer *write_key, const void *context)
{
    struct alignment alignment;
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        alignment.partners[side] = memory_alloc(counts[side], sizeof(size_t));
        for (size_t i = 0; i < counts[side]; i++)
            alignment.partners[side][i] = NO_PARTNER;
    }
    alignment.twins = pair_by_key(counts, write_key, context);
    keep_longest_run(&alignment, alignment.twins, counts[SIDE_NEW]);
    return alignment;
}

void alignment_free(struct alignment *alignment)
{
    free(alignment->partners[SIDE_OLD]);
    free(alignment->partners[SIDE_NEW]);
    free(alignment->twins);
}
