/* --explain: one packet's whole way, step by step. */
#ifndef REPORTS_TRACE_STORY_H
#define REPORTS_TRACE_STORY_H

#include <stdio.h>

#include "sim/replay/leg.h"

/* Must not move. */
struct trace_story {
    struct explainer explainer; /* to give to the engine */
    FILE *out;
    const struct firewall *firewall;
    struct strbuf line;
    bool has_legs;
};

void trace_story_begin(struct trace_story *story, FILE *out, const struct firewall *firewall,
                       uint64_t packet, timestamp time);
void trace_story_begin_leg(struct trace_story *story, const struct packet *packet);
void trace_story_end_leg(struct trace_story *story, const struct leg *leg);
void trace_story_end(struct trace_story *story);

#endif
