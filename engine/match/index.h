/* Finds, in order, which of many matches hold for a packet, without trying them one by one. */
#ifndef ENGINE_MATCH_INDEX_H
#define ENGINE_MATCH_INDEX_H

#include "engine/match/key.h"

#define MATCH_NONE (UINT32_MAX >> 1)

enum {
    MATCH_BATCH_SIZE = 32,
    MATCH_FORECAST_SIZE = 3,
    MATCH_MOST_FORECASTS = 64, /* made at once */
};

struct indexed_match {
    const struct match *match; /* must outlive the index */
    bool likely_last;          /* a hint: a search that finds this one seldom asks for more */
};

/* A match's position is its place in `items`. Time and memory are about linear. */
const struct match_index *match_index_build(struct arena *arena, const struct indexed_match *items,
                                            size_t count);

/* A position with a flag below it, so that candidates sort as their positions do. */
typedef uint32_t match_candidate;

enum {
    CANDIDATE_IS_CERTAIN = 1, /* the index has tried all of its match */
};

#define NO_CANDIDATE UINT32_MAX

static inline uint32_t match_candidate_position(match_candidate candidate)
{
    return candidate >> 1;
}

/* One packet's search. It allocates nothing, and its members are private. */
struct match_search {
    const struct match_index *index;
    const struct fields *fields;
    const struct oracle *oracle;
    uint32_t end; /* the batch holds every candidate before this position, and maybe others */
    unsigned taken;
    match_candidate batch[MATCH_BATCH_SIZE + 1]; /* in order, and closed by NO_CANDIDATE */
};

/* The first candidates of a search, found ahead of it. The caller sets the first two members. */
struct match_forecast {
    const struct match_index *index;
    struct match_key key;
    uint32_t end;
    match_candidate batch[MATCH_FORECAST_SIZE];
};

static inline void match_search_start(struct match_search *search, const struct match_index *index,
                                      const struct fields *fields, const struct oracle *oracle)
{
    search->index = index;
    search->fields = fields;
    search->oracle = oracle;
    search->end = 0;
    search->taken = 0;
    search->batch[0] = NO_CANDIDATE;
}

/* The first position from `from` on whose match holds, or MATCH_NONE. `from` must not go back. */
uint32_t match_search_next(struct match_search *search, uint32_t from);

/* Completes up to MATCH_MOST_FORECASTS side by side, which is far quicker than one by one. */
void match_forecasts_make(struct match_forecast *forecasts, size_t count);
/* Spares a search that has just started its first look, if the forecast was made for its like. */
void match_search_heed(struct match_search *search, const struct match_forecast *forecast);
/* The last position that it foresees, or MATCH_NONE. */
uint32_t match_forecast_last(const struct match_forecast *forecast);

#endif
