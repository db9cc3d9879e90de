#include "reports/trace/summary.h"

#include <inttypes.h>

#include "base/text.h"
#include "reports/trace/sections.h"
#include "reports/trace/words.h"

enum {
    /* Leaves a line of 24 for the prompt. */
    SCREEN_LINES = 23,
    SECONDS_IN_MINUTE = 60,
    SECONDS_IN_HOUR = 3600,
};

static void duration_add(struct strbuf *line, timestamp duration)
{
    double seconds = (double)duration / TIMESTAMP_SECOND;
    if (seconds >= 2 * SECONDS_IN_HOUR)
        strbuf_format(line, " over %.1f h", seconds / SECONDS_IN_HOUR);
    else if (seconds >= 2 * SECONDS_IN_MINUTE)
        strbuf_format(line, " over %.1f min", seconds / SECONDS_IN_MINUTE);
    else if (seconds >= 1)
        strbuf_format(line, " over %.1f s", seconds);
}

static void capture_line_add(struct strbuf *text, const struct tally *tally, const char *capture)
{
    words_add_text(text, capture);
    strbuf_format(text, ": %" PRIu64 " packet%s", tally->frames, text_plural(tally->frames));
    if (tally->latest > tally->earliest)
        duration_add(text, tally->latest - tally->earliest);
    if (tally->not_ip > 0)
        strbuf_format(text, ", %" PRIu64 " not IP", tally->not_ip);
    strbuf_add_char(text, '\n');
}

static void verdict_lines_add(struct strbuf *text, const struct tally *tally)
{
    strbuf_format(text, "Verdicts: %" PRIu64 " passed, %" PRIu64 " blocked",
                  tally_verdicts(tally, VERDICT_PASS), tally_verdicts(tally, VERDICT_BLOCK));
    if (tally_verdicts(tally, VERDICT_AUTH) > 0)
        strbuf_format(text, ", %" PRIu64 " held for auth", tally_verdicts(tally, VERDICT_AUTH));
    strbuf_format(text, " (%" PRIu64 " in, %" PRIu64 " out)\n", tally_legs(tally, DIRECTION_IN),
                  tally_legs(tally, DIRECTION_OUT));

    const char *separator = "Reasons: ";
    for (enum reason reason = 0; reason < (enum reason)TALLY_REASONS; reason++) {
        if (tally->reasons[reason] == 0)
            continue;
        strbuf_format(text, "%s%" PRIu64 " %s", separator, tally->reasons[reason],
                      reason_name(reason));
        separator = ", ";
    }
    if (separator[0] == ',')
        strbuf_add_char(text, '\n');
}

static void head_add(struct strbuf *text, const struct simulation *simulation,
                     const struct summary_facts *facts)
{
    capture_line_add(text, &simulation->tally, facts->capture);
    if (facts->assumed != NULL) {
        strbuf_add(text, "Assumed: ");
        words_add_text(text, facts->assumed);
        strbuf_add_char(text, '\n');
    }
    if (!ruleset_is_only_cidr(simulation->options.firewall->ruleset))
        verdict_lines_add(text, &simulation->tally);
}

static size_t lines_count(const char *text)
{
    size_t count = 0;
    for (; *text != '\0'; text++)
        count += *text == '\n';
    return count;
}

/* Deals the lines out in turn, so that what one section does not need goes to the others. */
static void sections_share_lines(const struct sections *sections, size_t lines, size_t *shares)
{
    for (size_t round = 0; round < SECTION_MOST_ROWS; round++) {
        for (size_t i = 0; i < sections->count && lines > 0; i++) {
            if (round < sections->items[i].row_count) {
                shares[i]++;
                lines--;
            }
        }
    }
}

static void section_write(FILE *out, const struct section *section, size_t share)
{
    fputs(section->heading, out);
    if (share < section->total)
        fprintf(out, " (%s%zu in all, %zu shown)", section->is_approximate ? "over " : "",
                section->total, share);
    fputs(section->is_approximate ? ", approximate: each count is a lower bound\n" : "\n", out);
    for (size_t i = 0; i < share; i++)
        fprintf(out, "%s\n", section->rows[i]);
}

void trace_summary_write(FILE *out, const struct simulation *simulation,
                         const struct summary_facts *facts)
{
    struct strbuf text = {0};
    head_add(&text, simulation, facts);
    fputs(strbuf_text(&text), out);

    struct sections sections = {.columns = facts->columns};
    sections_fill(&sections, simulation);
    size_t taken = lines_count(strbuf_text(&text)) + sections.count + (facts->trace_path != NULL);
    size_t shares[MOST_SECTIONS] = {0};
    sections_share_lines(&sections, SCREEN_LINES - taken, shares);
    for (size_t i = 0; i < sections.count; i++)
        section_write(out, &sections.items[i], shares[i]);
    sections_free(&sections);

    if (facts->trace_path != NULL) {
        strbuf_truncate(&text, 0);
        strbuf_format(&text, "Every verdict is in run %" PRId64 " of ", facts->run);
        words_add_text(&text, facts->trace_path);
        words_write_line(out, &text);
    }
    strbuf_free(&text);
}
