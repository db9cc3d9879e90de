/* Findings as a GitLab Code Quality report. */
#ifndef REPORTS_FINDINGS_GITLAB_H
#define REPORTS_FINDINGS_GITLAB_H

#include <stdio.h>

#include "ir/finding.h"

void gitlab_write(FILE *out, const struct findings *findings);

#endif
