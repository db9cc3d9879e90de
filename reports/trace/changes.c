#include "reports/trace/changes.h"

#include <inttypes.h>

#include "base/text.h"
#include "reports/trace/words.h"

static void fate_add(struct strbuf *line, enum change_kind kind, const struct flow_result *fate)
{
    if (kind == CHANGE_TRANSLATED)
        words_add_ends(line, &fate->flow);
    else
        words_add_fate(line, fate->verdict, fate->reason, fate->decider);
}

static void flow_add(struct strbuf *line, const struct changed_flow *changed,
                     const struct symbols *symbols)
{
    strbuf_add(line, "  ");
    words_add_crossing(line, symbols, changed->crossing.interface, changed->crossing.direction);
    strbuf_add_char(line, ' ');
    words_add_protocol(line, changed->flow.protocol);
    strbuf_add_char(line, ' ');
    words_add_ends(line, &changed->flow);
    strbuf_format(line, " (%" PRIu64 " packet%s, from number %" PRIu64 ")\n    was ",
                  changed->packets, text_plural(changed->packets), changed->first_packet);
    fate_add(line, changed->kind, &changed->before);
    strbuf_add(line, ", now ");
    fate_add(line, changed->kind, &changed->after);
}

static void kind_write(FILE *out, const struct simulation *simulation, enum change_kind kind,
                       size_t most)
{
    static const char *const headings[CHANGE_KIND_COUNT] = {
        [CHANGE_BROKEN] = "would break",
        [CHANGE_ADMITTED] = "would be admitted",
        [CHANGE_HELD] = "would change between block and auth",
        [CHANGE_TRANSLATED] = "would be translated differently",
    };
    const struct flow_comparison *comparison = &simulation->comparison;
    uint64_t count = comparison->flow_counts[kind];
    if (count == 0)
        return;
    fprintf(out, "%" PRIu64 " flow%s %s\n", count, text_plural(count), headings[kind]);

    struct strbuf line = {0};
    size_t shown = 0;
    for (size_t i = 0; i < comparison->flows.count && shown < most; i++) {
        if (comparison->flows.items[i]->kind != kind)
            continue;
        flow_add(&line, comparison->flows.items[i], simulation->options.firewall->symbols);
        words_write_line(out, &line);
        shown++;
    }
    strbuf_free(&line);
    if (shown < count)
        fprintf(out, "  and %" PRIu64 " more, which --format text lists\n", count - shown);
}

void trace_changes_write(FILE *out, const struct simulation *simulation, size_t most)
{
    const struct flow_comparison *comparison = &simulation->comparison;
    uint64_t frames = simulation->tally.frames;
    for (enum change_kind kind = 0; kind < CHANGE_KIND_COUNT; kind++)
        kind_write(out, simulation, kind, most);
    if (comparison->packets == 0) {
        fprintf(out, "No flow differs: both rulesets treat the %" PRIu64 " packet%s alike.\n",
                frames, text_plural(frames));
    } else {
        fprintf(out, "The fate of %" PRIu64 " of %" PRIu64 " packet%s differs.\n",
                comparison->packets, frames, text_plural(frames));
    }
}
