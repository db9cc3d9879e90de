/* Where a named file is kept: on the disk or, for REV:PATH, in a git revision. */
#ifndef CLI_LOCATION_H
#define CLI_LOCATION_H

#include "base/strbuf.h"
#include "base/vector.h"
#include "ir/limit.h"

struct location {
    const char *revision; /* NULL on the disk */
    const char *path;
};

/* A name with a colon is REV:PATH, unless the disk has a file of that very name. */
struct location location_parse(struct arena *arena, const char *name);
const char *location_name(struct arena *arena, struct location location);
/* `path` from within the folder, or from the folder that holds the file. */
struct location location_within(struct arena *arena, struct location folder, const char *path);
struct location location_beside(struct arena *arena, struct location file, const char *path);

bool location_exists(struct location location);
/* False for standard input, a device or a pipe, where a read might wait for ever. */
bool location_is_bounded(struct location location);
/* Appends the names in a folder, sorted. False where it is no folder that can be read. */
bool location_list(struct arena *arena, struct location folder, string_vector *names);
bool location_read(struct location location, const struct limits *limits, struct strbuf *text,
                   struct error *error);

#endif
