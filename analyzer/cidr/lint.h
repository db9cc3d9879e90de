/* Dead patterns and dead `if` blocks in CIDR tables. */
#ifndef ANALYZER_CIDR_LINT_H
#define ANALYZER_CIDR_LINT_H

#include "analyzer/checks/analysis.h"

void cidr_lint(struct analysis *analysis);

#endif
