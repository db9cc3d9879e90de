#include "lib/lint/drawing.h"

#include <inttypes.h>

#include "reports/graph/dot.h"
#include "sim/trace/counts.h"

static struct graph_count count_in_trace(const void *trace, struct span rule)
{
    const struct trace_count *count = trace_counts_find(trace, rule);
    return count == NULL ? (struct graph_count){0}
                         : (struct graph_count){true, count->decided, count->matched};
}

/* A list with an item that has no counter has no sum. */
static struct graph_count count_in_usage(const void *usage, struct span rule)
{
    const struct rule_use *use = usage_find(usage, rule);
    return use == NULL || use->watch == NULL
               ? (struct graph_count){0}
               : (struct graph_count){true, use->decided, use->matched};
}

static bool graph_write(struct lint_job *job, const struct graph_counts *counts,
                        struct error *error)
{
    struct graph graph;
    graph_build(&graph, job->rules.firewall, &job->rules.findings, counts);
    dot_write(job->graph.stream, &graph);
    graph_free(&graph);
    return output_file_commit(&job->graph, error);
}

static bool graph_write_with_trace(struct lint_job *job, struct error *error)
{
    struct trace_counts trace = {0};
    bool is_written =
        trace_counts_read(job->options->trace, &job->setup->site.limits, &trace, error);
    if (is_written) {
        const struct graph_counts counts = {
            .caption =
                arena_format(&trace.arena, "packets of %s (run %" PRId64 ")",
                             trace.capture == NULL ? "the command line" : trace.capture, trace.run),
            .entering = {trace.verdicts[DIRECTION_IN], trace.verdicts[DIRECTION_OUT]},
            .find = count_in_trace,
            .source = &trace,
        };
        is_written = graph_write(job, &counts, error);
    }
    trace_counts_free(&trace);
    return is_written;
}

bool drawing_write(struct lint_job *job, struct error *error)
{
    if (job->options->trace != NULL)
        return graph_write_with_trace(job, error);
    struct hits *hits = &job->traffic.hits;
    if (hits->names == NULL)
        return graph_write(job, NULL, error);
    const struct graph_counts counts = {
        .caption = arena_format(&hits->usage.arena,
                                "matches since loading, by %s; not what state passed", hits->names),
        .find = count_in_usage,
        .source = &hits->usage,
    };
    return graph_write(job, &counts, error);
}
