/* What a diff has to say about loading: only what the change itself does to it. */
#ifndef LIB_LINT_REFUSALS_H
#define LIB_LINT_REFUSALS_H

#include "lib/load/loaded.h"

/* The first finding at which the real parser would stop, or NULL. */
struct finding *refusals_stop_parser(const struct findings *findings);
/* Whether some line is analysed otherwise than it would be loaded. */
bool refusals_are_read_as_meant(const struct findings *findings);
/*
 * Of the first `count` findings of the new side, keeps what no gate can do without, and the
 * refusals and quirks that the old side does not have. The quirks are notes unless the system is
 * another.
 */
void refusals_keep_new(const struct loaded *before, struct loaded *after, size_t count);

#endif
