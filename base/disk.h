/* Where a path really leads. Every result is absolute, and only "/" ends with a slash. */
#ifndef BASE_DISK_H
#define BASE_DISK_H

#include <stdbool.h>

#include "base/arena.h"

/* From the current folder, following no link. */
const char *disk_absolute_path(struct arena *arena, const char *path);
/* With every link followed. The file, and any of its folders, need not exist. */
const char *disk_real_path(struct arena *arena, const char *path);
/* The top of the nearest git work tree that holds the absolute path, or NULL. */
const char *disk_work_tree(struct arena *arena, const char *path);

bool disk_is_link(const char *path);

#endif
