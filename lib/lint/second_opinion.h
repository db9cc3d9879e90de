/* Keeps a guess at the dialect from turning into a proof that is false on the user's system. */
#ifndef LIB_LINT_SECOND_OPINION_H
#define LIB_LINT_SECOND_OPINION_H

#include "lib/lint/job.h"

/*
 * Where a gate holds and the evidence for the dialect is thin, judges it again on each system of
 * the other family that the files may be for, and reports one on which it would not hold.
 */
void second_opinion_seek(struct lint_job *job);

#endif
