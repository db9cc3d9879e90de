#include "reports/trace/progress.h"

#include <inttypes.h>
#include <time.h>
#include <unistd.h>

enum {
    MILLISECONDS_BEFORE_FIRST = 500,
    MILLISECONDS_BETWEEN = 100,
    PERCENT_IN_MARK = 4,
};

static const char full_bar[] = "#########################";

static int64_t milliseconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void progress_bar_start(struct progress_bar *bar, FILE *out)
{
    *bar = (struct progress_bar){
        .out = isatty(fileno(out)) == 1 ? out : NULL,
        .next_millisecond = milliseconds_now() + MILLISECONDS_BEFORE_FIRST,
    };
}

bool progress_bar_is_due(const struct progress_bar *bar)
{
    return bar->out != NULL && milliseconds_now() >= bar->next_millisecond;
}

/* Of a pipe, only the count can be shown. */
void progress_bar_draw(struct progress_bar *bar, struct capture_progress progress, uint64_t packets)
{
    fputc('\r', bar->out);
    bar->width_shown = 0;
    if (progress.total > 0) {
        int percent = (int)(LESSER(progress.done, progress.total) * 100 / progress.total);
        bar->width_shown = fprintf(bar->out, "[%-*.*s] %3d%%  ", (int)sizeof(full_bar) - 1,
                                   percent / PERCENT_IN_MARK, full_bar, percent);
    }
    bar->width_shown += fprintf(bar->out, "%" PRIu64 " packets", packets);
    fflush(bar->out);
    bar->next_millisecond = milliseconds_now() + MILLISECONDS_BETWEEN;
}

void progress_bar_clear(struct progress_bar *bar)
{
    if (bar->width_shown > 0)
        fprintf(bar->out, "\r%*s\r", bar->width_shown, "");
    bar->width_shown = 0;
}
