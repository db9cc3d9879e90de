/* Drops the findings that the user has chosen not to see. */
#ifndef ANALYZER_CHECKS_SUPPRESS_H
#define ANALYZER_CHECKS_SUPPRESS_H

#include "ir/finding.h"
#include "ir/ruleset.h"

/* One check id in one `ipflint: ignore` comment. */
struct suppression {
    enum check_id check;
    struct span span; /* of the id */
    struct span comment;
    struct span target; /* the lines that it silences; without a source at the end of a file */
    bool used;
};

typedef VECTOR(struct suppression *) suppression_vector;

suppression_vector suppressions_find(struct arena *arena, const struct ruleset *ruleset);
/*
 * Drops those that an `ipflint: ignore` comment names, and returns how many. A comment for a
 * check that has `run` and found nothing there gives an `unused-suppression` note. The ids at the
 * places in `unheeded`, which may be of another parse of the files, silence nothing.
 */
size_t suppress_by_comments(const struct ruleset *ruleset, const bool run[CHECK_COUNT],
                            const span_vector *unheeded, struct findings *findings);
void suppress_disabled(const bool enabled[CHECK_COUNT], struct findings *findings);

#endif
