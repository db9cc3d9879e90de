/* Text that stands in for one file of a site, as an editor or a hook gives it. */
#ifndef LIB_OPTIONS_STAND_IN_H
#define LIB_OPTIONS_STAND_IN_H

#include "lib/setup.h"

/* Reads standard input as the file `name`, and makes that file one of the setup's, in place of `-`.
 */
bool stand_in_read(struct setup *setup, const char *name, struct error *error);

/* The file's folder where that stands for the file, and else the file alone. */
struct rule_path path_with_siblings(struct setup *setup, const char *path);
/* Whether the file is among those that the paths stand for. There must be some paths. */
bool paths_include(struct setup *setup, const rule_path_vector *paths, const char *path);
/* Whether they are one name, as they would be for a buffer. */
bool paths_are_one(struct arena *arena, const char *a, const char *b);

#endif
