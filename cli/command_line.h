/* From a program's arguments to a site, and from a run's status to the program's own. */
#ifndef CLI_COMMAND_LINE_H
#define CLI_COMMAND_LINE_H

#include "lib/ipflint.h"

struct tool {
    const char *name;
    enum ipflint_tool tool;
    const char *help; /* fits 24 lines of 80 columns, with the prompt after it */
};

struct command {
    const struct tool *program;
    struct ipflint_site *site;
    const char *sides[2]; /* of --diff, or NULL */
};

/* Answers --help and --version, and refuses bad words, itself. It then exits. */
struct command command_read(const struct tool *program, int count, char **arguments);
/* Prints any error, frees the site and flushes standard output. Returns the exit status. */
int command_finish(struct command *command, enum ipflint_status status);

#endif
