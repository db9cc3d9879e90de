/*
 * Gives a file new contents, and keeps all else: its mode, owner, links, access control list and
 * extended attributes. POSIX cannot copy the last two, nor see them, so the file is never replaced.
 * It is written in place, and FILE.ipflint-new holds all of the new text until that has succeeded.
 */
#ifndef BASE_REWRITE_H
#define BASE_REWRITE_H

#include <stddef.h>

#include "base/error.h"

/* Whether it is a plain file that the user may write, with no copy left from an earlier run. */
bool rewrite_is_possible(const char *path, struct error *error);
/* After a failure the file is as it was, unless the error names the copy to mend it from. */
bool rewrite_file(const char *path, const char *text, size_t length, struct error *error);

#endif
