/*
 * Every file that a run reads comes through here. That is how an output can be kept off the inputs
 * (outputs.h), and how a checkout that nobody has read yet is kept from quoting other files: by a
 * link, a file:// path or a setting, it can name any file on the machine.
 *
 * The site's bounds are its folders, their git work trees and --root. A file beyond them, unless
 * the user named that very file, is read but withheld (ir/source.h), or with --confine refused.
 *
 * One side of a comparison may stand in a git revision. Then every name that leads into the work
 * tree means that revision's file, whoever gave it, so that a change to a shared file is seen.
 */
#ifndef LIB_FILES_FILES_H
#define LIB_FILES_FILES_H

#include <stdio.h>
#include <sys/types.h>

#include "ir/limit.h"
#include "ir/source.h"
#include "lib/files/buffers.h"
#include "lib/files/location.h"

enum naming {
    NAMED_BY_USER,
    NAMED_BY_SITE, /* by a rule, a setting or a folder's contents */
};

struct named_file {
    struct location location; /* its path is NULL for none */
    enum naming naming;
};

typedef VECTOR(struct named_file) named_file_vector;

/* Which state of the work tree is read. */
struct view {
    const char *revision; /* NULL for the disk */
    const char *base;     /* NULL, or the revision that this one is compared with */
    bool is_old; /* a file that is named, but that the change has only added, is left out */
};

/* What all the sides and sites of a run share. Starts as {0}. */
struct file_cache {
    struct git git;
    struct arena arena;
    source_vector streams; /* standard input and pipes, which give their text once */
};

void file_cache_free(struct file_cache *cache);

/* A file that does not exist yet is known by its real path. */
struct file_identity {
    dev_t device;
    ino_t inode;
    const char *absent_path;
};

struct file_use {
    struct file_identity identity;
    const char *name;
    bool is_written;
};

/* Starts with its first five members set. */
struct files {
    const struct limits *limits;
    const buffer_vector *buffers;
    struct file_cache *cache;
    struct view view;
    FILE *out; /* what `-` stands for as an output; may be NULL */
    bool is_confined;
    bool is_one_of_many; /* other processes read the same names, so none may be a pipe */

    struct arena arena;
    string_vector bounds; /* real paths of folders, and of single files */
    VECTOR(struct file_use) in_use;
};

void files_free(struct files *files);

/*
 * Where a name leads in this view. A file that git has never had, such as one that a build makes,
 * belongs to no revision, and stays on the disk.
 */
struct location files_locate(const struct files *files, struct arena *arena, const char *name,
                             enum naming naming);
/* The same for a plain path. Only a file that git is told to ignore stays on the disk. */
struct location files_locate_strictly(const struct files *files, struct arena *arena,
                                      const char *revision, const char *path);
/* Whether this is the old side, and it did not have the file yet. */
bool files_lack(const struct files *files, struct location location);
/* The name of the file that the source's links lead to. */
const char *files_real_name(const struct files *files, struct arena *arena,
                            const struct source *source);

/* Widens the bounds to a folder that the user named, or to the folder of such a file. */
void files_admit(struct files *files, struct location named);

/* Widens them to one file that a settings file names, if it lies below that one, by no link. */
void files_admit_setting(struct files *files, const char *settings_path, const char *path);
/* As location_exists() and location_list(), with the buffers counted as files. */
bool files_exist(const struct files *files, struct location location);
bool files_list(const struct files *files, struct arena *arena, struct location folder,
                string_vector *names);
/* The source lives in `arena`, and is of no kind yet. NULL where it cannot or may not be read. */
struct source *files_read(struct files *files, struct location location, enum naming naming,
                          struct arena *arena, struct error *error);
/* For an input that a library opens itself. `-` is standard input. */
void files_note_read(struct files *files, const char *path);
void files_note_written(struct files *files, const char *path);
/* How the run already uses this file, under any name. NULL for not at all, and for a device. */
const struct file_use *files_find_use(struct files *files, const char *path);

#endif
