/*
 * What is open, and to whom: every connection that works, as few rows.
 *
 *     survey.c      splits all connections into classes by how they end, with the one search
 *     box_survey.c  does the same much faster, wherever the rules test only addresses and ports
 *     class_rows.c  splits each class that works by the rules that pass it
 *     part_rows.c   reads rows off each part, with what conditions.c finds that they depend on
 *     merge.c       makes few rows of those
 *
 * Rows are plain ranges, so the rest needs no packet sets: listing.h puts them in words, matrix.h
 * sums them up by zones, and policy_draft.h makes promises of them.
 *
 * The connections are those that `must not connect` speaks of. A row may be marked with a
 * condition, but no connection that may work is left out, unless a finding says so.
 */
#ifndef ANALYZER_REACH_REACH_H
#define ANALYZER_REACH_REACH_H

#include "analyzer/reach/surroundings.h"
#include "ir/policy.h"

/* Starts as {0}. */
struct reach {
    bool wants_only_sets; /* for tests, which hold the two ways of scanning together */
    const struct firewall *firewall;
    struct reach_table *table; /* borrowed */
    struct surroundings surroundings;
    row_vector rows; /* those of different lines are not yet joined */
    bool is_selection;
    bool selects_nothing; /* the match admits no connection, whatever the rules */
    bool is_incomplete;   /* a limit was passed, and a finding says so */

    /* For the caller to set. */
    bool misses_rules;         /* that could not be read */
    bool takes_rules_as_meant; /* that the real parser refuses */
};

/* Whether all that has no row is proven not to work. */
static inline bool reach_is_whole(const struct reach *reach)
{
    return !reach->is_incomplete && !reach->misses_rules;
}

/* `selection` is NULL for all. Adds findings on one that cannot be used, and on limits. */
void reach_find(struct reach *reach, struct reach_table *table, struct firewall *firewall,
                const struct policy *selection, struct findings *findings);
/* Free the result. */
row_vector reach_merged_rows(const struct reach *reach);
void reach_free(struct reach *reach);

#endif
