/* Files as a git revision has them, through its symbolic links and its submodules. */
#ifndef LIB_FILES_GIT_H
#define LIB_FILES_GIT_H

#include "base/error.h"
#include "base/input.h"
#include "base/vector.h"

enum git_kind {
    GIT_MISSING,
    GIT_FILE,
    GIT_FOLDER,
    GIT_ON_DISK, /* the path, or a link on it, leaves the repository */
};

struct git_entry {
    enum git_kind kind;
    const char *repository; /* of a submodule; NULL for the one that holds the current folder */
    const char *name;       /* of the object or, for GIT_ON_DISK, of the file */
};

/* `path` starts at the top of the repository. `why` is set only for GIT_MISSING. */
struct git_entry git_find(struct arena *arena, const char *revision, const char *path,
                          struct error *why);
bool git_list(struct arena *arena, struct git_entry folder, string_vector *names);
enum input_result git_read(struct git_entry file, uint64_t largest, struct strbuf *text);

/* The absolute top of the current folder's work tree. In a bare repository, the current folder. */
const char *git_top(struct arena *arena);
/* Whether .gitignore keeps this file of the work tree out of every revision. */
bool git_ignores(const char *path);

#endif
