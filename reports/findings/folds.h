/*
 * Which findings the text report tells in one entry.
 *
 * Those that say the same are folded wherever the text goes. A terminal has a reader and no editor,
 * so there those that have one cause are folded too.
 */
#ifndef REPORTS_FINDINGS_FOLDS_H
#define REPORTS_FINDINGS_FOLDS_H

#include "ir/finding.h"

struct fold {
    VECTOR(const struct finding *) findings; /* in order; the first is shown for all */
    bool shares_cause;                       /* they all relate the same lines */
};

struct folds {
    struct arena arena;
    const struct fold **of_finding; /* by its place in the list; NULL where it stands alone */
};

void folds_find(struct folds *folds, const struct findings *findings, bool by_cause);
void folds_free(struct folds *folds);

#endif
