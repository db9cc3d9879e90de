/* Where a file sets and uses its variables. It goes by tokens, so a broken line hides none. */
#ifndef LIB_EDITOR_ASSIGNMENTS_H
#define LIB_EDITOR_ASSIGNMENTS_H

#include "ir/site.h"

struct variable_use {
    const char *name;
    struct span span;      /* of the name, with any `$` */
    const char *value;     /* of an assignment, as it is written; NULL for a reference */
    struct span statement; /* of an assignment */
};

typedef VECTOR(struct variable_use) variable_use_vector;

/* In file order. */
variable_use_vector variable_uses_in(struct arena *arena, const struct source *source,
                                     const struct site *site);
/* The site's --define values, and then the assignments that start before the offset. */
setting_vector variables_before(struct arena *arena, const variable_use_vector *uses,
                                const struct site *site, uint32_t offset);
/* The latest of that name, or NULL. */
const struct setting *variables_find(const setting_vector *variables, const char *name);

#endif
