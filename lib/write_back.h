/* Saves new text over the rule file that it was made from. */
#ifndef LIB_WRITE_BACK_H
#define LIB_WRITE_BACK_H

#include "base/error.h"
#include "ir/source.h"

/* Appends its bytes as they stand on the disk. */
void source_add_as_saved(struct strbuf *bytes, const struct source *source);
/* Whether it is a file that may be written, and is still as it was read. `option` asks for it. */
bool write_back_is_possible(const struct source *before, const char *option, struct error *error);
bool write_back(const struct source *after, struct error *error);

#endif
