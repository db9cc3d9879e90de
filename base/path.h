/* File names, as text. Nothing here touches the disk. */
#ifndef BASE_PATH_H
#define BASE_PATH_H

#include "base/arena.h"

/* What follows the last slash. */
const char *path_base(const char *path);
/* What precedes the base name, slash included: "" for a bare name. */
const char *path_folder(struct arena *arena, const char *path);
/* `name` itself where it is absolute, or where the folder is "" or ".". */
const char *path_join(struct arena *arena, const char *folder, const char *name);
/* Without `.` steps, repeated slashes or `name/..` pairs. The current folder is "". */
const char *path_tidy(struct arena *arena, const char *path);

/* Of an absolute path: the folder above, which for "/" is "/". */
const char *path_parent(struct arena *arena, const char *path);
/* The rest of a tidy path below a tidy folder: "" for the folder itself, NULL if it is outside. */
const char *path_below(const char *folder, const char *path);
/* The way from one tidy, absolute folder to a tidy, absolute path. */
const char *path_relative(struct arena *arena, const char *folder, const char *path);

#endif
