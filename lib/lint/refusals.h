/* What a diff has to say about loading: only what the change itself does to it. */
#ifndef LIB_LINT_REFUSALS_H
#define LIB_LINT_REFUSALS_H

#include "lib/load/loaded.h"

/* The first finding at which the real parser would stop, or NULL. */
struct finding *refusals_stop_parser(const struct findings *findings);
/*
 * Of the first `count` findings of the new side, keeps what no gate can do without, and the
 * refusals that the old side does not have. On another system, the same goes for forms that it
 * takes otherwise.
 */
void refusals_keep_new(const struct loaded *before, struct loaded *after, size_t count);

#endif
