/* Drops the findings that the user has chosen not to see. */
#ifndef ANALYZER_CHECKS_SUPPRESS_H
#define ANALYZER_CHECKS_SUPPRESS_H

#include "ir/finding.h"
#include "ir/ruleset.h"

/*
 * Drops those that an `ipflint: ignore` comment names, and returns how many. A comment for a
 * check that has `run` and found nothing there gives an `unused-suppression` note.
 */
size_t suppress_by_comments(const struct ruleset *ruleset, const bool run[CHECK_COUNT],
                            struct findings *findings);
void suppress_disabled(const bool enabled[CHECK_COUNT], struct findings *findings);

#endif
