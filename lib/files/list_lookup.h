/*
 * Which file a pool's "file://PATH" stands for. The path is the firewall's, and the rules may be a
 * copy anywhere, or one of two that are compared. Each must get its own list.
 */
#ifndef LIB_FILES_LIST_LOOKUP_H
#define LIB_FILES_LIST_LOOKUP_H

#include "lib/files/files.h"
#include "lib/files/location.h"

struct list_lookup {
    const struct files *files;
    const char *root; /* --root, or NULL */
    /* In a comparison, the absolute folders of this side's rules and of the other's. Else NULL. */
    const char *own_folder;
    const char *other_folder;
};

/* `is_guess` tells that a copy beside the rules was taken for an absolute path. */
struct location list_locate(struct arena *arena, const struct list_lookup *lookup,
                            struct location pool_file, const char *path, bool *is_guess);

#endif
