/*
 * --fix. Lints, makes the safe fixes that do not overlap, proves that together they still change
 * nothing, and goes on with the result until none is left. So a second run has nothing to do.
 */
#ifndef LIB_LINT_MENDING_H
#define LIB_LINT_MENDING_H

#include "lib/lint/job.h"

/* Starts as {0}. */
struct mending {
    struct lint_job first; /* holds the files as they were read */
    struct loaded mended;  /* the same files with the fixes made; never parsed */
    size_t fix_count;
    struct strbuf list; /* a line for each of the first fixes */
};

/* Changes nothing on the disk. */
bool mending_run(struct mending *mending, const struct lint_options *options, struct error *error);
/* Replaces each file that has changed. */
bool mending_save(const struct mending *mending, struct error *error);
void mending_write_patch(FILE *out, const struct mending *mending);
void mending_write_summary(FILE *out, const struct mending *mending, bool is_saved);
void mending_free(struct mending *mending);

#endif
