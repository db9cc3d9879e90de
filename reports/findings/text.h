/*
 * Findings as a compiler would print them.
 *
 * Every report in this folder reads the same findings, whose strings are raw, and escapes them for
 * its own medium. This one folds those that repeat. The reports for CI go through alert.h, which
 * moves a finding to the changed line that caused it.
 */
#ifndef REPORTS_FINDINGS_TEXT_H
#define REPORTS_FINDINGS_TEXT_H

#include <stdio.h>

#include "ir/finding.h"

/* Whether `out` is a terminal on which the user allows colour. */
bool stream_wants_colour(FILE *out);

/* The findings of at least `mildest`, folded as folds.h says. */
void findings_text_write(FILE *out, const struct findings *findings, enum severity mildest,
                         bool colour);
/* Which dialect was told from the files, and why. Nothing where the user named it. */
void findings_reading_write(FILE *out, const char *program, const struct findings *findings);
/* Raw lines, such as a summary's, each after `prefix`. */
void text_lines_write(FILE *out, const char *prefix, const string_vector *lines);
/* One finding, whole and without colour. */
void finding_text_add(struct strbuf *out, const struct finding *finding);
/* Only the lines that it quotes. */
void finding_excerpt_add(struct strbuf *out, const struct finding *finding);

#endif
