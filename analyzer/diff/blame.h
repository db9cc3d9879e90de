/*
 * The line to put a change on. A pull request shows only edited lines, and a rule may change
 * without being edited: through a variable or a pool that it names.
 */
#ifndef ANALYZER_DIFF_BLAME_H
#define ANALYZER_DIFF_BLAME_H

#include "analyzer/diff/edits.h"

/* The statement, old or new, whose change made a difference. */
struct cause {
    struct span span;
    enum side side;
};

/* `addresses` are the witness's, by which the one entry of a pool is found. */
struct edit_placement blame_line(struct edits *edits, struct cause cause,
                                 const struct address *addresses, size_t address_count);

#endif
