/* A short list of pools, networks and ranges that holds given addresses. */
#ifndef ANALYZER_SETS_ADDRESS_LIST_H
#define ANALYZER_SETS_ADDRESS_LIST_H

#include "analyzer/sets/runs.h"

/* How hard each is to read. Of all the exact ways to tell some addresses, the cheapest is taken. */
enum reading_cost {
    COST_BUT = 2,
    COST_ANY = 3,
    COST_PLUS = 5,
    COST_POOL = 9,
    COST_NETWORK = 10,
    COST_WITHIN = 15,
    COST_CHANGED_POOL = 19,
    COST_FEW_HOSTS = 19, /* a range such as 10.0.0.1-10.0.0.3 */
    COST_RANGE = 26,
};

enum {
    /* Nobody reads so long a list, so no pains are taken to shorten it a little. */
    MANY_RUNS = 4096,
};

typedef VECTOR(const struct known_pool *) pool_vector;

struct address_list {
    pool_vector pools;
    run_vector runs;
};

/* What lists are made from, and where they are kept. */
struct list_maker {
    struct arena *arena;
    enum family family;
    pool_vector pools;
    size_t cost_bound; /* unless 0, a list that comes to cost more is left unfinished */
};

/*
 * A list that holds all of `wanted` and none of `unwanted`. If `may_overreach`, its pools can hold
 * some of `unwanted`, where taking those out again is shorter than doing without the pool.
 */
struct address_list address_list_cover(const struct list_maker *maker, struct address_ranges wanted,
                                       struct address_ranges unwanted, bool may_overreach);
/* The pools that hold most of `wanted`, whatever else they hold. The best is first. */
pool_vector address_list_likely_pools(const struct list_maker *maker, struct address_ranges wanted);
/* Its addresses in the maker's family. */
struct address_ranges address_list_runs(const struct list_maker *maker,
                                        const struct address_list *list);
size_t address_list_cost(const struct address_list *list, enum family family);

enum list_length {
    LIST_WHOLE,
    LIST_CUT, /* a long one ends in "and 212 more" */
};

void address_list_print(struct strbuf *out, const struct address_list *list, enum family family,
                        enum list_length length);

static inline bool address_list_is_empty(const struct address_list *list)
{
    return list->pools.count == 0 && list->runs.count == 0;
}

/* "pool/trusted" */
void pool_name_print(struct strbuf *out, const struct pool *pool);
size_t address_run_cost(struct address_range run, enum family family);
/* An address, a network or FIRST-LAST. */
void address_run_print(struct strbuf *out, struct address_range run, enum family family);

#endif
