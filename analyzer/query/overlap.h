/* Finds the matches that may share a packet with another, without comparing all pairs. */
#ifndef ANALYZER_QUERY_OVERLAP_H
#define ANALYZER_QUERY_OVERLAP_H

#include "analyzer/sets/ternary_mask.h"

typedef VECTOR(uint32_t) id_vector;

/*
 * A plain rule passes or blocks, and heads no group. In a main list it does nothing but give its
 * result, or else count as not matched. Items that are no rules are all of the first kind.
 */
enum rule_kind {
    KIND_INTRICATE,
    KIND_PLAIN_PASS,
    KIND_PLAIN_BLOCK,
    KIND_COUNT,
};

enum rule_kind rule_kind(const struct rule *rule);

/* An item's id is its place in `bounds`, which is copied. */
struct overlap_index *overlap_index_new(const struct ternary_mask *bounds, size_t count);
struct overlap_index *overlap_index_of_rules(const struct rule *const *rules, size_t count);
/* An id is a position in the list. */
struct overlap_index *overlap_index_of_list(const struct rule_list *list);
/*
 * Replaces `ids` with those of the items whose ternary masks overlap this one, in ascending order.
 */
void overlap_index_find(const struct overlap_index *index, const struct ternary_mask *bound,
                        id_vector *ids);
/* The same among some kinds of item only: one bit for each. */
void overlap_index_find_kinds(const struct overlap_index *index, const struct ternary_mask *bound,
                              unsigned kinds, id_vector *ids);
void overlap_index_free(struct overlap_index *index);

/* Goes through the same ids one by one, for a caller that may want only the first few. */
struct overlap_walk {
    const struct overlap_index *index;
    struct ternary_mask bound;
    size_t next; /* the least id that may still come; the caller may raise it */

    bool has_searched;
    id_vector ids; /* for the caller to free */
    size_t ids_passed;
};

bool overlap_walk_next(struct overlap_walk *walk, uint32_t *id);

#endif
