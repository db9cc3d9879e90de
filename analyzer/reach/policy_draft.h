/*
 * Today's reach as a policy: `must connect` for what works, `may connect` for what works only by
 * accident or under a condition, and last `must not connect otherwise`.
 *
 * A draft takes liberties to be short, such as "any" for all that lie behind an interface. It is
 * not trusted: the caller proves it, and takes back each line that does not hold. That first makes
 * the line's section exact, and then makes the line promise nothing.
 */
#ifndef ANALYZER_REACH_POLICY_DRAFT_H
#define ANALYZER_REACH_POLICY_DRAFT_H

#include "analyzer/reach/reach.h"

struct draft_line {
    unsigned number;     /* of the line of text on which it starts */
    const char *retreat; /* what to mark as retracted if it does not hold */
};

/* Starts with `reach` set. */
struct policy_draft {
    const struct reach *reach;
    struct hashmap retracted; /* the opening words of sections, and the texts of lines */

    /* Of the latest text. */
    VECTOR(struct draft_line) lines;
    size_t promise_count;
    size_t left_out;   /* promises that have become `may connect` */
    bool is_left_open; /* the closing line has become a comment */
};

/* It lies in the reach's table. */
const char *policy_draft_text(struct policy_draft *draft);
/* For the policy line that takes up this line of the latest text. */
void policy_draft_take_back(struct policy_draft *draft, unsigned number);
void policy_draft_free(struct policy_draft *draft);

#endif
