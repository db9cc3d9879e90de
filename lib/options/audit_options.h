/* The options that ask what is open. */
#ifndef LIB_OPTIONS_AUDIT_OPTIONS_H
#define LIB_OPTIONS_AUDIT_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

enum audit_format {
    AUDIT_UNSTATED,
    AUDIT_TEXT,
    AUDIT_JSON,
    AUDIT_MARKDOWN,
    AUDIT_CSV,
    AUDIT_DOT,
    AUDIT_NONE, /* a format that has room only for findings */
};

struct audit_options {
    const char *reach;
    bool matrix;
    unsigned zones; /* 0 for as many as fit a screen */
    const char *write_policy;
    enum audit_format format;
};

static inline bool audit_is_asked(const struct audit_options *options)
{
    return options->reach != NULL || options->matrix || options->write_policy != NULL;
}

struct lint_options;

/* For a row of the option table. */
bool audit_set_zones(void *options, const char *value, struct error *error);
/* Settles the format, and refuses what does not go together. */
bool audit_options_settle(struct lint_options *options, struct error *error);

#endif
