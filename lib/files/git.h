/*
 * Files as a git revision has them, through its symbolic links and its submodules.
 *
 * Each question costs a process, so a run remembers every folder and file that it has asked for.
 * That also pins a revision: a branch that moves meanwhile is still read as it was first seen.
 */
#ifndef LIB_FILES_GIT_H
#define LIB_FILES_GIT_H

#include "base/error.h"
#include "base/hashmap.h"
#include "base/input.h"
#include "base/vector.h"

/* What is known of the repository that holds the current folder. Starts as {0}. */
struct git {
    struct arena arena;
    struct hashmap nodes; /* by their folder and name */
    struct hashmap read;  /* a node that has its text, by object: hosts have many files alike */
};

enum git_kind {
    GIT_MISSING,
    GIT_FILE,
    GIT_FOLDER,
    GIT_ON_DISK, /* the path, or a link on it, leaves the repository */
};

struct git_entry {
    enum git_kind kind;
    const char *path;      /* with the revision's links followed; absolute for those that it has */
    struct git_node *node; /* of a file or a folder */
};

/* As a revision: the tree that `git commit` would now record. No user can spell it. */
extern const char git_staged[];

/* `path` starts at the top of the repository. `why` is set only for GIT_MISSING. */
struct git_entry git_find(struct git *git, const char *revision, const char *path,
                          struct error *why);
bool git_list(struct git *git, struct git_entry folder, struct arena *arena, string_vector *names);
/* The commit of the submodule at that very path, whether or not it is at hand; else NULL. */
const char *git_submodule_at(struct git *git, const char *revision, const char *path);
/* Learns all that lies below the folder with one question, ahead of a walk. */
void git_prefetch(struct git *git, struct git_entry folder);
enum input_result git_read(struct git *git, struct git_entry file, uint64_t largest,
                           struct strbuf *text);
void git_free(struct git *git);

/* The absolute top of the current folder's work tree. In a bare repository, the current folder. */
const char *git_top(struct arena *arena);
/* Whether .gitignore keeps this file of the work tree out of every revision. */
bool git_ignores(const char *path);
/* Whether the index has it. */
bool git_tracks(const char *path);
/* HEAD or, before the first commit, an empty tree. */
const char *git_head(struct arena *arena);
/* The text's id as an object, in hexadecimal. Nothing is stored. NULL where git does not run. */
const char *git_hash(struct arena *arena, const struct strbuf *text);

#endif
