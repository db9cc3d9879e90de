/* file: URIs. */
#ifndef CLI_LSP_URI_H
#define CLI_LSP_URI_H

#include "base/arena.h"

/* The tidy, absolute path. NULL for another scheme or another host, and for a path with a NUL. */
const char *uri_to_path(struct arena *arena, const char *uri);
const char *uri_from_path(struct arena *arena, const char *path);

#endif
