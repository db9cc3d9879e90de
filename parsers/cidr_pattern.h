/* The address pattern of one CIDR table line. */
#ifndef PARSERS_CIDR_PATTERN_H
#define PARSERS_CIDR_PATTERN_H

#include "base/address.h"
#include "ir/finding.h"

/* False where Postfix would skip the line; a finding at `span` then says why. */
bool cidr_pattern_parse(const char *pattern, struct span span, struct network *network,
                        struct findings *findings);

#endif
