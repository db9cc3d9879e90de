/* Findings as JUnit XML, which Jenkins and GitLab show as tests. */
#ifndef REPORTS_FINDINGS_JUNIT_H
#define REPORTS_FINDINGS_JUNIT_H

#include <stdio.h>

#include "ir/finding.h"

/* One test for each site, so that its history can be followed. It fails as the run does. */
void junit_write(FILE *out, const struct findings *findings);

#endif
