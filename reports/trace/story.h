/* --explain: the whole way of one packet, or of each packet of a connection, step by step. */
#ifndef REPORTS_TRACE_STORY_H
#define REPORTS_TRACE_STORY_H

#include <stdio.h>

#include "reports/trace/printer.h"
#include "reports/trace/why_not.h"
#include "sim/connections.h"

/* Must not move. */
struct trace_story {
    struct explainer explainer; /* to give to the engine */
    FILE *out;
    const struct firewall *firewall;
    const struct exchange *exchange; /* NULL for a packet alone */
    size_t packets_named;
    struct strbuf line;
    struct why_not why_not; /* of the leg in hand, kept for after its verdict */
    bool has_legs;
};

void trace_story_begin(struct trace_story *story, const struct trace_printer *printer,
                       uint64_t packet, timestamp time);
void trace_story_begin_connection(struct trace_story *story, const struct trace_printer *printer,
                                  const struct played_connection *played);
/* Takes the place of whoever heard of the legs before. */
void trace_story_listen(struct trace_story *story, struct simulation_outputs *outputs);
void trace_story_end(struct trace_story *story);

#endif
