/* The lines that close a report: what was proven, on what terms, and what is not shown. */
#ifndef LIB_LINT_SUMMARY_H
#define LIB_LINT_SUMMARY_H

#include "lib/lint/job.h"

/* Adds what the job has come to, to the summary of its findings. */
void summary_conclude(struct lint_job *job);
void summary_add_omissions(struct findings *findings, struct unshown omitted);

#endif
