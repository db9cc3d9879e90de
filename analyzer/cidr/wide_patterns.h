/* Patterns for nearly every address, which match more of them, or fewer, than was meant. */
#ifndef ANALYZER_CIDR_WIDE_PATTERNS_H
#define ANALYZER_CIDR_WIDE_PATTERNS_H

#include "analyzer/checks/analysis.h"

/* cidr-one-family, and misread for a negation that was meant as an exception. */
void cidr_check_wide_patterns(struct analysis *analysis);

#endif
