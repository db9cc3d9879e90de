/* Where a named file is kept: on the disk or, for REV:PATH, in a git revision. */
#ifndef LIB_FILES_LOCATION_H
#define LIB_FILES_LOCATION_H

#include "ir/source.h"
#include "lib/files/git.h"

struct location {
    const char *revision; /* NULL on the disk */
    const char *path;
};

typedef VECTOR(struct location) location_vector;

/* A name with a colon is REV:PATH, unless the disk has a file of that very name. */
struct location location_parse(struct arena *arena, const char *name);
const char *location_name(struct arena *arena, struct location location);
struct location location_of_source(struct arena *arena, const struct source *source);
/* `path` from within the folder, or from the folder that holds the file. */
struct location location_within(struct arena *arena, struct location folder, const char *path);
struct location location_beside(struct arena *arena, struct location file, const char *path);

/*
 * The absolute path, with no link followed. For a revision, that of the same file in the work tree.
 */
const char *location_absolute(struct arena *arena, struct location location);
/* The same with every link followed, as the revision has it. */
const char *location_real(struct git *git, struct arena *arena, struct location location);
/* The location itself where it is a folder, else the folder that holds it. */
struct location location_folder(struct git *git, struct arena *arena, struct location location);
/* A path's way from the top of the work tree, with no link below that followed. NULL if outside. */
const char *path_in_work_tree(struct arena *arena, const char *path);

/* True also where something is there that cannot be read, so that reading it can say why. */
bool location_exists(struct git *git, struct location location);
bool location_is_folder(struct git *git, struct location location);
/* Appends the names in a folder. False where it is no folder that can be read. */
bool location_list(struct git *git, struct arena *arena, struct location folder,
                   string_vector *names);
/* For a location in a revision. `why` is set only where it is missing. */
struct git_entry location_find_in_git(struct git *git, struct location location, struct error *why);

#endif
