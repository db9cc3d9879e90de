/* --dot: the graph of a lint job, with the counts of a trace or of --hits. */
#ifndef LIB_LINT_DRAWING_H
#define LIB_LINT_DRAWING_H

#include "lib/lint/job.h"

/* Fills and commits the job's open graph file. */
bool drawing_write(struct lint_job *job, struct error *error);

#endif
