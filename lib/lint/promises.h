/* All that a job has to prove: its policy files, its logins, and what a change has dropped. */
#ifndef LIB_LINT_PROMISES_H
#define LIB_LINT_PROMISES_H

#include "lib/load/loaded.h"
#include "lib/options/lint_options.h"

/*
 * Each file stays a policy of its own, since `must not connect otherwise` speaks of the lines of
 * one. They live in the ruleset, and their faults go to its findings.
 */
bool policies_read(struct loaded *rules, struct setup *setup, const named_file_vector *files,
                   policy_vector *policies, struct error *error);
/* The same for all that the options ask to have proven. */
bool promises_read(struct loaded *rules, struct setup *setup, const struct lint_options *options,
                   policy_vector *policies, struct error *error);
/* Takes out the lines at these places, which may be of another parse of the file. */
void policy_drop_lines(struct policy *policy, const span_vector *places);

#endif
