/* Command lines as tables: one row for each option, shared by parsing and --help. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include "cli/setup.h"

struct option_row {
    const char *name;      /* "--db" or "-r" */
    const char *arguments; /* NULL, or one word for each argument: "F", "OLD NEW" */
    const char *help;      /* NULL keeps it out of --help */
    /* Either a function, given the program's `target` and the arguments... */
    bool (*apply)(void *target, const char *const *values, struct error *error);
    /* ...or the offset in `target` of a bool to set, or of a string for the one argument. */
    size_t offset;
};

struct program_info {
    const char *name;
    const char *introduction;      /* examples first */
    const struct option_row *rows; /* its own options; ends with a NULL name */
    const char *rules_option;      /* NULL, or an option whose last argument names the rules */
    const char *sides_option;      /* the one whose arguments name rules to compare */
};

/*
 * Applies .ipflint.conf and then the command line: the program's own options to `target`, and the
 * shared ones and the paths to `setup`. Answers --help and --version itself, and then exits.
 */
bool options_parse(const struct program_info *program, int count, char **arguments, void *target,
                   struct setup *setup, struct error *error);

/* Prints the error on standard error, and returns EXIT_TROUBLE. */
int program_fail(const struct program_info *program, const struct error *error);
/* Flushes standard output. Returns `status`, or EXIT_TROUBLE where a write failed. */
int program_finish(const struct program_info *program, int status);

#endif
