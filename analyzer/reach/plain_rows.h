/*
 * The rows for people to read. A rule for `any` passes link-local addresses too, and under a `map`
 * to an unknown address it has a twin that is most unlikely to work. Rows for those would bury the
 * rest, so they are kept only where a rule names them, or would otherwise not be seen at all.
 */
#ifndef ANALYZER_REACH_PLAIN_ROWS_H
#define ANALYZER_REACH_PLAIN_ROWS_H

#include "analyzer/reach/reach.h"

/* What may have been left out. Starts as {0}. */
struct omissions {
    bool has_link_local;
    bool has_unlikely;
};

/* Free the result. */
row_vector reach_plain_rows(const struct reach *reach, struct omissions *omissions);

#endif
