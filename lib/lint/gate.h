/*
 * A gate that was asked for, --diff or --policy, ends as holds, fails or could not be judged. A
 * comment or a baseline may excuse a finding, but not the want of an answer.
 */
#ifndef LIB_LINT_GATE_H
#define LIB_LINT_GATE_H

#include "lib/options/lint_options.h"

/*
 * Sets the gate's result from the findings that are still to be shown. `obstacle` is a finding,
 * shown or hidden, that kept the gate from a whole answer, or NULL. One is always shown for it.
 */
void gate_settle(struct findings *findings, enum gate gate, const struct finding *obstacle);
/* Whether one does not hold, and the command line has not waived that. */
bool gates_fail_run(const struct findings *findings, const struct lint_options *options);
/* Sets `fails`, and `fails_run` of each finding. */
void findings_judge(struct findings *findings, const struct lint_options *options);

#endif
