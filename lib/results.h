/* The inside of a site: its request, and the results of its latest run. */
#ifndef LIB_RESULTS_H
#define LIB_RESULTS_H

#include "lib/request.h"

struct ipflint_site {
    struct request request;
    struct file_cache cache;
    /* NULL unless the latest run was the linter's, and got to its findings. */
    const struct findings *findings;
    void *run; /* which holds them */
    void (*run_free)(void *run);
    struct strbuf laid_out;
    struct error error;
};

void results_forget(struct ipflint_site *site);
/* The paths are those of a diff, or NULL. */
void run_begin(struct ipflint_site *site, const char *old_path, const char *new_path,
               const struct ipflint_output *output);

/* Around any use of BuDDy, which is one to a process. */
void analysis_begin(void);
void analysis_end(void);

#endif
