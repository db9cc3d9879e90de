/* .ipflint.conf: a site's options, one to a line, for both programs. */
#ifndef LIB_OPTIONS_CONFIG_H
#define LIB_OPTIONS_CONFIG_H

#include "base/error.h"
#include "base/vector.h"
#include "lib/files/files.h"

struct config_entry {
    const char *option; /* as on a command line: "--dialect" */
    const char *value;  /* a file's name is made to work from the current folder */
    const char *place;  /* FILE:LINE */
    bool is_withheld;   /* its file is, so no message repeats the value */
};

typedef VECTOR(struct config_entry) config_entry_vector;

/* The nearest one, in the folder of these rules or above it. NULL where there is none. */
const char *config_find(struct arena *arena, const char *rules_path);
bool config_read(struct arena *arena, struct files *files, const char *path,
                 config_entry_vector *entries, struct error *error);

#endif
