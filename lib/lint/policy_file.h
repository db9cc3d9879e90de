/* --write-policy. It is here since a draft is parsed and proven, as the gate will, before it is
 * kept. */
#ifndef LIB_LINT_POLICY_FILE_H
#define LIB_LINT_POLICY_FILE_H

#include "lib/lint/job.h"

/* Needs the job's reach. */
bool policy_file_write(struct lint_job *job, struct error *error);
/* What was written, and how to make a gate of it. */
void policy_file_tell(FILE *out, const struct lint_job *job);

#endif
