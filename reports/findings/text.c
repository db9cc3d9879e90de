#include "reports/findings/text.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "reports/findings/excerpt.h"
#include "reports/findings/folds.h"
#include "reports/findings/remarks.h"

enum {
    NARROWEST_MARGIN = 5,
    MOST_RELATED = 8,
    MOST_FOLDED_LINES = 10,
};

static const char bold[] = "\033[1m";
static const char plain[] = "\033[0m";
static const char *const severity_colours[] = {
    [SEVERITY_NOTE] = "\033[1;36m",
    [SEVERITY_WARNING] = "\033[1;35m",
    [SEVERITY_ERROR] = "\033[1;31m",
};

struct writer {
    struct strbuf text;
    bool colour;
    int margin;
};

bool stream_wants_colour(FILE *out)
{
    const char *refusal = getenv("NO_COLOR");
    if ((refusal != NULL && refusal[0] != '\0') || text_equal(getenv("TERM"), "dumb"))
        return false;
    return isatty(fileno(out)) == 1;
}

static const char *paint(const struct writer *writer, const char *escape)
{
    return writer->colour ? escape : "";
}

static void add_safely(struct writer *writer, const char *text)
{
    text_add_printable(&writer->text, text, strlen(text));
}

static int margin_for(const struct finding *finding)
{
    unsigned highest = span_last_line(finding->span);
    for (size_t i = 0; i < LESSER(finding->related.count, MOST_RELATED); i++)
        highest = GREATER(highest, span_last_line(finding->related.items[i].span));
    int digits = snprintf(NULL, 0, "%u", highest);
    return GREATER(digits + 1, NARROWEST_MARGIN);
}

static void add_heading(struct writer *writer, const struct finding *finding)
{
    struct strbuf *text = &writer->text;
    if (finding->span.source != NULL) {
        strbuf_add(text, paint(writer, bold));
        add_safely(writer, finding->span.source->name);
        strbuf_format(text, ":%u:%u:%s ", span_line(finding->span), span_column(finding->span),
                      paint(writer, plain));
    }
    strbuf_format(text, "%s%s:%s ", paint(writer, severity_colours[finding->severity]),
                  severity_name(finding->severity), paint(writer, plain));
    add_safely(writer, finding->message);
    strbuf_format(text, " [%s]\n", check_table[finding->check].name);
}

static void add_own_lines(struct writer *writer, const struct finding *finding)
{
    struct span span = finding->span;
    bool is_whole_file = span.offset == 0 && span.length == 0;
    if (span.source == NULL || is_whole_file || span_is_withheld(span))
        return;
    if (finding->check != CHECK_SYNTAX && span_fills_its_lines(span)) {
        excerpt_add_lines(&writer->text, span, writer->margin);
        return;
    }
    excerpt_add_marked(&writer->text, span, writer->margin,
                       paint(writer, severity_colours[finding->severity]), paint(writer, plain));
}

static void start_remark(struct writer *writer, const char *label)
{
    strbuf_format(&writer->text, "%*s = %s%s:%s ", writer->margin, "", paint(writer, bold), label,
                  paint(writer, plain));
}

static void add_remark(struct writer *writer, const char *label, const char *text)
{
    start_remark(writer, label);
    add_safely(writer, text);
    strbuf_add_char(&writer->text, '\n');
}

static void add_related(struct writer *writer, const struct finding *finding)
{
    const struct source *shown = finding->span.source;
    for (size_t i = 0; i < LESSER(finding->related.count, MOST_RELATED); i++) {
        const struct related *related = &finding->related.items[i];
        if (related->span.source == NULL) {
            add_remark(writer, "note", related->message);
            continue;
        }
        if (related->span.source != shown) {
            shown = related->span.source;
            strbuf_format(&writer->text, "%*s in ", writer->margin, "");
            add_safely(writer, shown->name);
            strbuf_add(&writer->text, ":\n");
        }
        excerpt_add_lines(&writer->text, related->span, writer->margin);
    }
    if (finding->related.count > MOST_RELATED) {
        strbuf_format(&writer->text, "%*s | ... and %zu more\n", writer->margin, "",
                      finding->related.count - MOST_RELATED);
    }
}

static void add_excerpt(struct writer *writer, const struct finding *finding)
{
    writer->margin = margin_for(finding);
    if (finding->is_variant)
        return;
    add_own_lines(writer, finding);
    add_related(writer, finding);
}

static void add_finding(struct writer *writer, const struct finding *finding)
{
    add_heading(writer, finding);
    add_excerpt(writer, finding);
    struct arena arena = {0};
    remark_vector remarks = finding_remarks(&arena, finding, FIX_BY_WAYS);
    for (size_t i = 0; i < remarks.count; i++)
        add_remark(writer, remarks.items[i].label, remarks.items[i].text);
    arena_free(&arena);
}

static void writer_flush(struct writer *writer, FILE *out)
{
    fputs(strbuf_text(&writer->text), out);
    strbuf_free(&writer->text);
}

/* "lines 4 and 7", with the name of each file that is not that of `from`. */
static void add_lines(struct writer *writer, const span_vector *lines, struct span from)
{
    size_t listed = LESSER(lines->count, MOST_FOLDED_LINES);
    strbuf_format(&writer->text, "line%s ", text_plural(lines->count));
    for (size_t i = 0; i < listed; i++) {
        struct span span = lines->items[i];
        if (i > 0)
            strbuf_add(&writer->text, i + 1 == lines->count ? " and " : ", ");
        if (span.source != from.source) {
            add_safely(writer, span.source->name);
            strbuf_add_char(&writer->text, ':');
        }
        strbuf_format(&writer->text, "%u", span_line(span));
    }
    if (lines->count > listed)
        strbuf_format(&writer->text, " and %zu more (--format json lists all)",
                      lines->count - listed);
}

/* Names the lines of all the findings but the first, which was shown whole. */
static void add_folded(struct writer *writer, const struct fold *fold)
{
    const struct finding *const *findings = fold->findings.items;
    span_vector lines = {0};
    for (size_t i = 1; i < fold->findings.count; i++) {
        if (!span_shares_line(findings[i]->span, findings[i - 1]->span))
            vector_push(&lines, findings[i]->span);
    }
    start_remark(writer, fold->shares_cause ? "same cause" : "also on");
    if (lines.count == 0)
        strbuf_format(&writer->text, "this line, in %zu more place%s", fold->findings.count - 1,
                      text_plural(fold->findings.count - 1));
    else
        add_lines(writer, &lines, findings[0]->span);
    vector_free(&lines);

    if (fold->shares_cause && findings[0]->related.count == 1) {
        struct span culprit = findings[0]->related.items->span;
        strbuf_format(&writer->text, "; for all %zu, look at ", fold->findings.count);
        add_lines(writer, &(span_vector){.items = &culprit, .count = 1}, findings[0]->span);
    }
    strbuf_add_char(&writer->text, '\n');
}

void findings_text_write(FILE *out, const struct findings *findings, enum severity mildest,
                         bool colour)
{
    struct folds folds;
    folds_find(&folds, findings, isatty(fileno(out)) == 1);
    struct writer writer = {.colour = colour};
    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = findings->list.items[i];
        const struct fold *fold = folds.of_finding[i];
        if (finding->severity < mildest || findings_tell_otherwise(findings, finding) ||
            (fold != NULL && finding != fold->findings.items[0]))
            continue;
        add_finding(&writer, finding);
        if (fold != NULL)
            add_folded(&writer, fold);
        writer_flush(&writer, out);
    }
    folds_free(&folds);
}

static void add_reading(struct writer *writer, const char *program, const char *subject,
                        struct reading_note note)
{
    if (note.reason == NULL)
        return;
    strbuf_format(&writer->text, "%s: taking %s %s, as ", program, subject, note.dialect);
    add_safely(writer, note.reason);
    strbuf_add_char(&writer->text, '\n');
}

void findings_reading_write(FILE *out, const char *program, const struct findings *findings)
{
    struct writer writer = {0};
    add_reading(&writer, program, "--old-dialect", findings->old_read_as);
    add_reading(&writer, program, "--dialect", findings->read_as);
    writer_flush(&writer, out);
}

void text_lines_write(FILE *out, const char *prefix, const string_vector *lines)
{
    struct writer writer = {0};
    for (size_t i = 0; i < lines->count; i++) {
        strbuf_add(&writer.text, prefix);
        add_safely(&writer, lines->items[i]);
        strbuf_add_char(&writer.text, '\n');
    }
    writer_flush(&writer, out);
}

void finding_text_add(struct strbuf *out, const struct finding *finding)
{
    struct writer writer = {.text = *out};
    add_finding(&writer, finding);
    *out = writer.text;
}

void finding_excerpt_add(struct strbuf *out, const struct finding *finding)
{
    struct writer writer = {.text = *out};
    add_excerpt(&writer, finding);
    *out = writer.text;
}
