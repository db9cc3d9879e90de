#include "lib/editor/inquiry.h"

#include "analyzer/query/run_text.h"
#include "lib/results.h"

void inquiry_open(struct inquiry *inquiry, struct arena *arena, const struct firewall *firewall,
                  struct span subject)
{
    static const bool no_checks[CHECK_COUNT];
    *inquiry = (struct inquiry){.arena = arena, .subject = subject};
    analysis_begin();
    analysis_open(&inquiry->analysis, firewall, no_checks, &inquiry->unsaid);
    inquiry->paths = paths_open(firewall, inquiry->analysis.sets, inquiry->analysis.scans);
}

void inquiry_close(struct inquiry *inquiry)
{
    paths_close(&inquiry->paths);
    analysis_close(&inquiry->analysis);
    analysis_end();
    findings_free(&inquiry->unsaid);
}

bool inquiry_replays(struct inquiry *inquiry, const struct path_result *run)
{
    return run->is_modelled && !run->is_later_choice && !run->is_later_map &&
           run_assumptions(&inquiry->analysis.arena, run) == NULL;
}

const char *inquiry_example(const struct inquiry *inquiry, const struct path_result *run)
{
    struct finding shown = {.span = inquiry->subject, .arena = inquiry->arena};
    finding_show_run(&shown, run);
    if (!run->route.crosses)
        return arena_format(inquiry->arena, "%s (%s)", shown.witness, shown.witness_fate);
    return arena_format(inquiry->arena, "%s via %s (%s)", shown.witness,
                        symbols_interface_name(inquiry->paths.firewall->symbols, run->route.via),
                        shown.witness_fate);
}
