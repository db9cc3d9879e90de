/*
 * Every file that a run reads comes through here. That is how an output can be kept off the inputs
 * (outputs.h), and how a checkout that nobody has read yet is kept from quoting other files: by a
 * link, a file:// path or a setting, it can name any file on the machine.
 *
 * The site's bounds are its folders, their git work trees and --root. A file beyond them, unless
 * the user named that very file, is read but withheld (ir/source.h), or with --confine refused.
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
    const char *path; /* NULL for none */
    enum naming naming;
};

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

/* Starts with its first three members set. */
struct files {
    const struct limits *limits;
    const buffer_vector *buffers;
    FILE *out; /* what `-` stands for as an output; may be NULL */
    bool is_confined;

    struct arena arena;
    string_vector bounds; /* real paths of folders, and of single files */
    VECTOR(struct file_use) in_use;
    const struct source *standard_input; /* kept, since both sides of a comparison may name it */
};

void files_free(struct files *files);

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
