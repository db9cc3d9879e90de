/* From a program's arguments to a site, and from a run's status to the program's own. */
#ifndef CLI_COMMAND_LINE_H
#define CLI_COMMAND_LINE_H

#include "base/vector.h"
#include "lib/ipflint.h"

struct tool {
    const char *name;
    enum ipflint_tool tool;
    const char *help; /* fits 24 lines of 80 columns, with the prompt after it */
    const struct ipflint_option *options; /* those that the library lacks */
    size_t option_count;
};

/* An option or, without a name, a path. */
struct command_word {
    const char *option;
    const char *value;
};

struct command {
    const struct tool *program;
    struct ipflint_site *site;
    const char *sides[2]; /* of --diff, or NULL */
    VECTOR(struct command_word) words;
};

/* Answers --help and --version, and refuses bad words, itself. It then exits. */
struct command command_read(const struct tool *program, int count, char **arguments);
bool command_has(const struct command *command, const char *option);
/* Prints the message and frees the command. Returns the exit status. */
int command_fail(struct command *command, const char *message);
/* Prints any error, frees the command and flushes standard output. Returns the exit status. */
int command_finish(struct command *command, enum ipflint_status status);
void command_free(struct command *command);

#endif
