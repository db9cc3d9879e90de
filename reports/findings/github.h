/* Findings as the workflow commands that GitHub Actions turns into annotations. */
#ifndef REPORTS_FINDINGS_GITHUB_H
#define REPORTS_FINDINGS_GITHUB_H

#include <stdio.h>

#include "ir/finding.h"

void github_write(FILE *out, const struct findings *findings);

#endif
