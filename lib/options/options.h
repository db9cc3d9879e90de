/* Options as tables: one row for each, and the order in which settings and options apply. */
#ifndef LIB_OPTIONS_OPTIONS_H
#define LIB_OPTIONS_OPTIONS_H

#include "lib/setup.h"

struct option_row {
    const char *name; /* these two are as in struct ipflint_option */
    const char *arguments;
    /* Either a function, given the tool's `target` and the arguments... */
    bool (*apply)(void *target, const char *value, struct error *error);
    /* ...or the offset in `target` of a bool to set, or of a string for the one argument. */
    size_t offset;
};

/* Each table ends with a NULL name. */
extern const struct option_row lint_option_rows[];
extern const struct option_row sim_option_rows[];

/* The tool's own options, and then the shared ones. NULL past the last. */
const struct option_row *option_at(enum ipflint_tool tool, size_t index);

/*
 * Applies .ipflint.conf and then the setup's request: the tool's own options to `target`, and the
 * shared ones and the paths to `setup`.
 */
bool options_apply(enum ipflint_tool tool, void *target, struct setup *setup, struct error *error);

#endif
