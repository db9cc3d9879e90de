/* Finds, in order, which of many matches hold for a packet, without trying them one by one. */
#ifndef ENGINE_MATCH_INDEX_H
#define ENGINE_MATCH_INDEX_H

#include "engine/match/key.h"

#define MATCH_NONE UINT32_MAX

enum {
    MATCH_BATCH_SIZE = 32,
    MATCH_FORECAST_SIZE = 3,
};

struct indexed_match {
    const struct match *match; /* must outlive the index */
    bool likely_last;          /* a hint: a search that finds this one seldom asks for more */
    const void *owner;         /* another, or NULL: what is read once this one is found */
};

/* A match's position is its place in `items`. Time and memory are about linear. */
const struct match_index *match_index_build(struct arena *arena, const struct indexed_match *items,
                                            size_t count);

struct match_candidate {
    uint32_t position;
    bool is_certain; /* the index has tried all of its match */
};

/* One packet's search. It allocates nothing, and its members are private. */
struct match_search {
    const struct match_index *index;
    const struct fields *fields;
    const struct oracle *oracle;
    struct match_key key;
    uint32_t end; /* the batch holds every candidate before this position */
    unsigned taken;
    unsigned count;
    struct match_candidate batch[MATCH_BATCH_SIZE];
};

/* The first candidates of a search, found ahead of it. With no index, it foretells nothing. */
struct match_forecast {
    const struct match_index *index;
    struct match_key key;
    uint32_t end;
    unsigned count;
    struct match_candidate batch[MATCH_FORECAST_SIZE];
};

void match_search_start(struct match_search *search, const struct match_index *index,
                        const struct fields *fields, const struct oracle *oracle);
/* The first position from `from` on whose match holds, or MATCH_NONE. `from` must not go back. */
uint32_t match_search_next(struct match_search *search, uint32_t from);

/* Changes nothing but `forecast`, so another thread may do it. */
void match_forecast_make(struct match_forecast *forecast, const struct match_index *index,
                         const struct fields *fields);
/* Spares a search that has just started its first look, if the forecast was made for its like. */
void match_search_heed(struct match_search *search, const struct match_forecast *forecast);

#endif
