/* What the caller has asked for, kept as it was said until a run applies it. */
#ifndef LIB_REQUEST_H
#define LIB_REQUEST_H

#include <stdatomic.h>

#include "lib/files/files.h"
#include "lib/ipflint.h"

/* An option or, without a name, a path. */
struct request_word {
    const char *option;
    const char *value;
};

struct request {
    struct arena arena;
    VECTOR(struct request_word) words;
    buffer_vector buffers;
    atomic_bool must_stop;

    /* Of the run in hand. */
    const char *sides[2]; /* of a diff, the old one first; else NULL */
    struct ipflint_output output;
    struct file_cache *cache;
};

/* Ahead of a run's own reading of the options, for those that decide how it is done. */
bool request_has(const struct request *request, const char *option);
/* That of the last mention, or NULL. */
const char *request_value(const struct request *request, const char *option);
string_vector request_paths(const struct request *request, struct arena *arena);

#endif
