/* A file that appears whole or not at all. */
#ifndef BASE_OUTPUT_FILE_H
#define BASE_OUTPUT_FILE_H

#include <stdio.h>

#include "base/error.h"

struct output_file {
    FILE *stream;
    char *path;
    bool is_borrowed;
    char *temporary_path; /* NULL for `-`, devices and pipes, which are written directly */
};

/* `-` stands for `usual`, which is left open, and may be NULL where there is none. */
bool output_file_open(struct output_file *file, const char *path, FILE *usual, struct error *error);
/* Puts the file in place, or removes it and says why a write failed. */
bool output_file_commit(struct output_file *file, struct error *error);
void output_file_abandon(struct output_file *file);

#endif
