/* Which lines an edit has touched, as a reviewer's diff would show them. */
#ifndef ANALYZER_DIFF_EDITS_H
#define ANALYZER_DIFF_EDITS_H

#include "analyzer/diff/align.h"
#include "ir/ruleset.h"

/* Starts with `rulesets` set. The lines are indexed at the first question. */
struct edits {
    const struct ruleset *rulesets[SIDE_COUNT];
    struct hashmap lines;
    struct arena arena;
};

/* A place in the new files. */
struct edit_placement {
    struct span span;
    bool is_beside_deletion; /* the line itself is as it was */
};

/* The first line of the span that the other side's files lack; empty where they have them all. */
struct span edits_first_touched(struct edits *edits, enum side side, struct span span);
/* Where old text went: the same line, the line that replaced it, or the one next to the gap. */
struct edit_placement edits_follow(struct edits *edits, struct span old);
/* The file of one side that stands for a file of the other, or NULL. */
const struct source *edits_counterpart(const struct edits *edits, enum side side,
                                       const struct source *other);
void edits_free(struct edits *edits);

#endif
