/*
 * The one layout of rule files, for --fmt.
 *
 * Only white space changes, and every word stays on its line. So comments, `ignore` comments and
 * baselines keep their rules, and a list stays broken where its writer broke it. No line is fitted
 * to its neighbours, so an edit to one rule moves no other, but for the members of a head.
 *
 * Two things keep the meaning. A blank comes or goes only beside a character that the real lexer
 * reads alike either way (parsers/pieces.h). And the result is parsed again, with the rest of its
 * site, and given up unless it reads as the original did (sameness.h).
 */
#ifndef LIB_LAYOUT_JOB_H
#define LIB_LAYOUT_JOB_H

#include "lib/load/loaded.h"

struct laid_file {
    const struct source *before; /* the one in the ruleset */
    const struct source *after;  /* NULL where it must be left alone */
    const char *refusal;         /* then a sentence that names the file, and says why */
    const char *remark;   /* for a file that is not rules: a sentence. `after` is then `before` */
    struct span open_end; /* a last word that is still without a newline, if any */
};

/* Starts as {0}, and must not move. */
struct layout_job {
    struct arena arena;
    struct loaded rules;
    VECTOR(struct laid_file) files;
};

/* Lays out the files that the setup's paths name or, unless it is NULL, `only` that one of them. */
bool layout_job_run(struct layout_job *job, struct setup *setup, const char *only,
                    struct error *error);
bool laid_file_changes(const struct laid_file *file);
/* Whether the finding keeps the file from being laid out. */
bool finding_bars_layout(const struct finding *finding, const struct source *source);
void layout_job_free(struct layout_job *job);

#endif
