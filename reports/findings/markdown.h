/* Findings as the comment on a pull request. */
#ifndef REPORTS_FINDINGS_MARKDOWN_H
#define REPORTS_FINDINGS_MARKDOWN_H

#include <stdio.h>

#include "ir/finding.h"

/* The verdict and the summary, then what fails the run, then the rest, folded. */
void findings_markdown_write(FILE *out, const struct findings *findings);

#endif
