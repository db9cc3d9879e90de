/* Findings as SARIF 2.1.0, with all that GitHub code scanning requires. */
#ifndef REPORTS_FINDINGS_SARIF_H
#define REPORTS_FINDINGS_SARIF_H

#include <stdio.h>

#include "ir/finding.h"

void sarif_write(FILE *out, const struct findings *findings);

#endif
