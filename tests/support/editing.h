/* Makes the edits of a fix, so that a test can see what they do. */
#ifndef TESTS_SUPPORT_EDITING_H
#define TESTS_SUPPORT_EDITING_H

#include "ir/fix.h"

/*
 * The text of `source` with one way's edits to it made, in the arena. NULL where the way has an
 * edit by hand.
 */
const char *fix_way_apply(struct arena *arena, const struct fix *fix, size_t way,
                          const struct source *source);

#endif
