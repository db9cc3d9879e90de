/* --fmt: from a request to files, patches or names; and the same for one text. */
#ifndef LIB_LAYOUT_RUN_H
#define LIB_LAYOUT_RUN_H

#include "lib/request.h"

enum ipflint_status layout_run(const struct request *request, struct error *error);
/* Appends the file at `path` as it would be saved. Findings means that it differs. */
enum ipflint_status layout_run_text(const struct request *request, const char *path,
                                    struct strbuf *text, struct error *error);

#endif
