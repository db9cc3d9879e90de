/* Cheap looks at a match's tests, which rule out most rules before any set is built. */
#ifndef ANALYZER_QUERY_MATCH_SHAPE_H
#define ANALYZER_QUERY_MATCH_SHAPE_H

#include "engine/match/match.h"

bool match_tests_field(const struct match *match, enum field field);
/* False only where no packet with this value can match. */
bool match_admits(const struct match *match, enum field field, uint32_t value);
/* True only where each test of `wide` follows from one test of `narrow`. */
bool match_plainly_implies(const struct match *narrow, const struct match *wide);

#endif
