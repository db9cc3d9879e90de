/*
 * Many searches side by side. One search stalls at each node, on a load that it needs for the next
 * and on a branch that cannot be guessed. Here all take one step, then all the next. What each
 * finds decides only whether a list grows, so the processor neither guesses nor waits.
 *
 * A search that would take too long, or not fit the lists, is ended early. Its forecast then
 * reaches less far, and search.c goes on from there.
 */
#include "engine/match/tree.h"

enum {
    MOST_VISITS = 4 * MATCH_MOST_FORECASTS,
    LONGEST_LEAF = 24, /* that is tried to its end */
};

struct visit {
    const struct match_node *node;
    struct match_forecast *forecast;
};

struct trial {
    const struct match_entry *entry;
    struct match_forecast *forecast;
};

static void forecast_end_at(struct match_forecast *forecast, uint32_t position)
{
    forecast->end = LESSER(forecast->end, position);
}

/* Adds the entry if it admits the packet. The candidate that is pushed out of the batch ends it. */
static void forecast_try(struct match_forecast *forecast, const struct match_entry *entry)
{
    uint32_t void_unless_admitted = (uint32_t)match_entry_admits(entry, &forecast->key) - 1;
    match_candidate carried = entry->candidate | void_unless_admitted;
    uint32_t end = entry->end | void_unless_admitted;
#pragma GCC unroll 3
    for (unsigned i = 0; i < MATCH_FORECAST_SIZE; i++) {
        match_candidate held = forecast->batch[i];
        forecast->batch[i] = LESSER(held, carried);
        carried = GREATER(held, carried);
    }
    forecast_end_at(forecast, LESSER(match_candidate_position(carried), end));
}

/* Few of these admit the packet, so here the processor guesses well. */
static void leaf_try_rest(struct match_forecast *forecast, const struct match_entry *entry)
{
    for (unsigned tried = 1; entry->next < forecast->end; tried++) {
        if (tried == LONGEST_LEAF) {
            forecast_end_at(forecast, entry->next);
            return;
        }
        if (match_entry_admits(++entry, &forecast->key))
            forecast_try(forecast, entry);
    }
}

/* Most leaves have one entry, or end with their first. */
static void leaves_try(const struct trial *trials, size_t count)
{
    for (size_t i = 0; i < count; i++)
        forecast_try(trials[i].forecast, trials[i].entry);
    uint16_t longer[MOST_VISITS];
    size_t longer_count = 0;
    for (size_t i = 0; i < count; i++) {
        longer[longer_count] = (uint16_t)i;
        longer_count += trials[i].entry->next < trials[i].forecast->end;
    }
    for (size_t i = 0; i < longer_count; i++)
        leaf_try_rest(trials[longer[i]].forecast, trials[longer[i]].entry);
}

/* Tries the leaves among the visits, and gives the branches. Returns how many those are. */
static size_t visits_settle(const struct visit *visits, size_t count, struct visit *branches)
{
    struct trial trials[MOST_VISITS];
    size_t leaf_count = 0;
    size_t branch_count = 0;
    for (size_t i = 0; i < count; i++) {
        /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): a count grows by one at most */
        const struct match_node *node = visits[i].node;
        struct match_forecast *forecast = visits[i].forecast;
        size_t matters = node->earliest < forecast->end;
        size_t is_leaf = node->count > 0;
        PREFETCH(node->entries);
        trials[leaf_count] = (struct trial){node->entries, forecast};
        branches[branch_count] = (struct visit){node, forecast};
        leaf_count += matters & is_leaf;
        branch_count += matters & ~is_leaf;
    }
    leaves_try(trials, leaf_count);
    return branch_count;
}

/* Adds the branch's child for the packet, if anything is there. */
static size_t child_visit(const struct match_branch *restrict branch,
                          struct match_forecast *forecast, struct visit *restrict visits,
                          size_t count)
{
    uint64_t hash = match_split_hash(&branch->split, &forecast->key);
    visits[count] = (struct visit){&branch->children[match_hash_slot(hash)], forecast};
    return count + match_branch_marks(branch, hash);
}

static void visits_finish(struct visit *visits, size_t count)
{
    struct visit branches[MOST_VISITS];
    while (count > 0) {
        size_t branch_count = visits_settle(visits, count, branches);
        count = 0;
        for (const struct visit *at = branches; at < branches + branch_count; at++) {
            if (count + 2 > MOST_VISITS) {
                forecast_end_at(at->forecast, at->node->earliest);
                continue;
            }
            count = child_visit(at->node->branch, at->forecast, visits, count);
            visits[count++] = (struct visit){&at->node->branch->rest, at->forecast};
        }
    }
}

/*
 * The chain of rests from the root is the same for all packets, so they go down it together. Each
 * drops out where nothing further down can come before what it has found.
 */
static void index_forecast(const struct match_index *index, struct match_forecast **forecasts,
                           size_t count)
{
    struct visit visits[MOST_VISITS];
    const struct match_node *node = &index->root;
    for (; count > 0 && match_node_is_branch(node); node = &node->branch->rest) {
        size_t visit_count = 0;
        for (size_t i = 0; i < count; i++)
            visit_count = child_visit(node->branch, forecasts[i], visits, visit_count);
        visits_finish(visits, visit_count);

        size_t left = 0;
        for (size_t i = 0; i < count; i++) {
            struct match_forecast *forecast = forecasts[left] = forecasts[i];
            left += node->branch->rest.earliest < forecast->end;
        }
        count = left;
    }
    for (size_t i = 0; i < count && node->count > 0; i++) {
        forecast_try(forecasts[i], node->entries);
        leaf_try_rest(forecasts[i], node->entries);
    }
}

FLATTEN NOT_INLINED void match_forecasts_make(struct match_forecast *forecasts, size_t count)
{
    struct match_forecast *waiting[MATCH_MOST_FORECASTS];
    for (size_t i = 0; i < count; i++) {
        waiting[i] = &forecasts[i];
        forecasts[i].end = MATCH_NONE;
        for (unsigned place = 0; place < MATCH_FORECAST_SIZE; place++)
            forecasts[i].batch[place] = NO_CANDIDATE;
    }
    while (count > 0) {
        const struct match_index *index = waiting[0]->index;
        struct match_forecast *alike[MATCH_MOST_FORECASTS];
        size_t alike_count = 0;
        for (size_t i = 0; i < count; i++) {
            struct match_forecast *forecast = waiting[i];
            alike[alike_count] = waiting[i - alike_count] = forecast;
            alike_count += forecast->index == index;
        }
        index_forecast(index, alike, alike_count);
        count -= alike_count;
    }
}

uint32_t match_forecast_last(const struct match_forecast *forecast)
{
    uint32_t last = MATCH_NONE;
#pragma GCC unroll 3
    for (unsigned i = 0; i < MATCH_FORECAST_SIZE; i++) {
        uint32_t position = match_candidate_position(forecast->batch[i]);
        last = position < forecast->end ? position : last;
    }
    return last;
}
