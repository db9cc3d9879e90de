/* Gives a file new contents, and keeps its mode, its owner and every link to it. */
#ifndef BASE_REWRITE_H
#define BASE_REWRITE_H

#include <stddef.h>

#include "base/error.h"

/* Whether it is a plain file that the user may write. */
bool rewrite_is_possible(const char *path, struct error *error);
/*
 * The new text replaces the old in one step. Only a file with hard links, or whose owner could not
 * be given to another, is written in place; a full copy lies beside it until that has succeeded.
 */
bool rewrite_file(const char *path, const char *text, size_t length, struct error *error);

#endif
