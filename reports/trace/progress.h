/* A progress bar on a terminal, which appears only once a run has proved long. */
#ifndef REPORTS_TRACE_PROGRESS_H
#define REPORTS_TRACE_PROGRESS_H

#include <stdio.h>

#include "sim/input/capture.h"

/* As {0}, it shows nothing. */
struct progress_bar {
    FILE *out;
    int64_t next_millisecond;
    int width_shown;
};

/* Does nothing unless `out` is a terminal. */
void progress_bar_start(struct progress_bar *bar, FILE *out);
bool progress_bar_is_due(const struct progress_bar *bar);
void progress_bar_draw(struct progress_bar *bar, struct capture_progress progress,
                       uint64_t packets);
/* Leaves the line blank, for other output. */
void progress_bar_clear(struct progress_bar *bar);

#endif
