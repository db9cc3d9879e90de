/* The inside of a site: its request, and the results of its latest run. */
#ifndef LIB_RESULTS_H
#define LIB_RESULTS_H

#include "lib/request.h"

struct ipflint_site {
    struct request request;
    struct lint_run *lint; /* NULL unless the latest run was one, and got to its findings */
    void (*lint_free)(struct lint_run *lint);
    struct error error;
};

void results_forget(struct ipflint_site *site);
/* The paths are those of a diff, or NULL. */
void run_begin(struct ipflint_site *site, const char *old_path, const char *new_path,
               const struct ipflint_output *output);

#endif
