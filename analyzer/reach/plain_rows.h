/*
 * The rows for people to read. A rule for `any` passes link-local addresses too, and rows for those
 * would bury the rest. They are kept only where a rule names them, or would otherwise not be seen.
 */
#ifndef ANALYZER_REACH_PLAIN_ROWS_H
#define ANALYZER_REACH_PLAIN_ROWS_H

#include "analyzer/reach/reach.h"

/* Free the result. Sets `leaves_out` where it lacks any connection. */
row_vector reach_plain_rows(const struct reach *reach, bool *leaves_out);

#endif
