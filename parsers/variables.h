/* The variables of one rule file, and their expansion within the limits. */
#ifndef PARSERS_VARIABLES_H
#define PARSERS_VARIABLES_H

#include "base/hashmap.h"
#include "base/strbuf.h"
#include "ir/site.h"

enum expansion_result {
    EXPANSION_DONE,
    EXPANSION_BAD_NAME,
    EXPANSION_UNDEFINED,
    EXPANSION_CIRCULAR,
    EXPANSION_TOO_DEEP,
    EXPANSION_TOO_LARGE,
};

struct variables {
    struct arena arena;
    struct hashmap by_name;
    string_vector names;
    const struct limits *limits;
    uint64_t bytes_expanded;
    const char *culprit; /* the name that the last failed expansion stopped at */
};

/* Starts with the site's --define values. */
void variables_init(struct variables *variables, const struct site *site);
/* The value is kept as it is: the variables in it are looked up at each use. */
void variables_set(struct variables *variables, const char *name, const char *value);
/* Appends the value of the $NAME or ${NAME} at *text, and moves *text past it. */
enum expansion_result variables_expand(struct variables *variables, const char **text,
                                       struct strbuf *out);
/* A defined name that is close to the culprit, or NULL. */
const char *variables_suggest(const struct variables *variables);
void variables_free(struct variables *variables);

#endif
