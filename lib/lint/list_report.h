/* What an answer must say about the lists that its pools were read from. */
#ifndef LIB_LINT_LIST_REPORT_H
#define LIB_LINT_LIST_REPORT_H

#include "lib/load/loaded.h"

/* Notes each list for which a copy beside the rules was taken. */
void lists_report_guesses(const struct ruleset *ruleset, struct findings *findings);
/* Whether the finding says that ippool would not load a list as it was analysed. */
bool finding_is_about_a_list(const struct finding *finding);
/*
 * For a diff, adds to `findings` each list that a side could not read, and each that has changed
 * and that ippool would misread. Either leaves "no change" unproven.
 */
void lists_compare(const struct loaded *before, const struct loaded *after,
                   struct findings *findings);
/* Whether a list that the old side has read is one that the new side cannot. */
bool lists_lose_one(const struct ruleset *before, const struct ruleset *after);
/* Notes the lists that a diff takes to be the same on both sides. */
void lists_report_shared(const struct ruleset *before, const struct ruleset *after,
                         struct findings *findings);
/* The same for the rule files themselves, where a side stands in a revision. */
void rule_files_report_shared(const struct loaded *before, const struct loaded *after,
                              struct findings *findings);

#endif
