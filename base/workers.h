/*
 * Tasks that run side by side, each in a process of its own, for work that threads cannot share.
 *
 * A task sees the caller's memory as it was, changes nothing there, and answers in bytes. The
 * answers are taken in the tasks' order, so nothing depends on which ends first.
 */
#ifndef BASE_WORKERS_H
#define BASE_WORKERS_H

#include <stdbool.h>

#include "base/strbuf.h"

struct tasks {
    size_t count;
    /* It runs in the caller's own process where only one job is wanted, or none can be made. */
    void (*work)(void *context, size_t index, struct strbuf *answer);
    /* `answer` is NULL where the process died. */
    void (*take)(void *context, size_t index, const struct strbuf *answer);
    void *context;
    bool needs_process; /* `work` never runs in the caller's: the answer is NULL instead */
};

/* With `jobs` 0, one at a time for each core. */
void workers_run(const struct tasks *tasks, unsigned jobs);

#endif
