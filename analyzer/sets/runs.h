/*
 * A field's values as ascending, disjoint runs. Words are chosen on these and not on diagrams,
 * since trying a thousand pools then makes no nodes.
 */
#ifndef ANALYZER_SETS_RUNS_H
#define ANALYZER_SETS_RUNS_H

#include "analyzer/sets/store.h"

enum {
    MOST_ITEMS_SHOWN = 6,
};

typedef VECTOR(struct address_range) run_vector;

static inline struct address_ranges runs_in(const run_vector *runs)
{
    return (struct address_ranges){runs->items, runs->count};
}

/*
 * The values at which a set that tests only this field ends in `leaf`. It stops at one run more
 * than `most`, and that one may be unfinished.
 */
struct address_ranges runs_of_set(struct arena *arena, struct packet_set values, enum field field,
                                  enum family family, int leaf, size_t most);
struct address_ranges runs_of_pool(const struct address_set *pool, enum family family);

/* The runs that reach into `window`, uncut. */
struct address_ranges runs_touching(struct address_ranges runs, struct address_range window);
/* The same for one of several windows in ascending order. It drops the runs that it has passed. */
struct address_ranges runs_walk_to(struct address_ranges *runs, struct address_range window);
/* From the first value to the last, of runs that are not empty. */
struct address_range runs_span(struct address_ranges runs);
struct address_ranges runs_minus(struct arena *arena, struct address_ranges a,
                                 struct address_ranges b, enum family family);
struct address_ranges runs_common(struct arena *arena, struct address_ranges a,
                                  struct address_ranges b);
/* What is in either, with runs that touch made one. */
struct address_ranges runs_either(struct arena *arena, struct address_ranges a,
                                  struct address_ranges b, enum family family);
bool runs_meet(struct address_ranges a, struct address_ranges b);
/* No two runs of `whole` may touch. */
bool runs_lie_within(struct address_ranges part, struct address_ranges whole);
/* Makes one of the runs that touch. They must be ascending and disjoint. */
struct address_ranges runs_close_up(run_vector *runs, enum family family);
/* Sorts the runs and joins those that overlap, in place. */
struct address_ranges runs_unite(run_vector *runs);
/* Splits the hull of some of the runs, other than one host, and gives the hull of each half. */
void runs_hull_halves(struct address_ranges runs, struct network hull,
                      struct address_range halves[2]);

struct address_range run_common(struct address_range a, struct address_range b);
struct address_range run_of_family(enum family family);
struct address_range run_of_network(struct network network);
/* The narrowest network that holds the run. */
struct network run_hull(struct address_range run, enum family family);
bool run_is_network(struct address_range run, enum family family);

/* How many items of a list to print, and the words for the rest. */
size_t items_shown(size_t count);
void items_left_print(struct strbuf *out, size_t count);

#endif
