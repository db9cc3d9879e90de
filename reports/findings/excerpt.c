#include "reports/findings/excerpt.h"

#include <string.h>

#include "base/text.h"

enum {
    MOST_LINES = 3,
    MOST_BYTES = 200,
    BYTES_BEFORE_MARK = 80,
};

static const char ellipsis[] = "...";

static bool continues_character(char byte)
{
    return ((unsigned char)byte & 0xc0) == 0x80;
}

/* Appends the text with each tab as a space, and returns how many columns it takes. */
static size_t add_shown(struct strbuf *out, const char *text, size_t length)
{
    size_t start = out->length;
    while (length > 0) {
        const char *tab = memchr(text, '\t', length);
        size_t run = tab == NULL ? length : (size_t)(tab - text);
        text_add_printable(out, text, run);
        if (tab != NULL) {
            strbuf_add_char(out, ' ');
            run++;
        }
        text += run;
        length -= run;
    }

    size_t columns = 0;
    for (size_t i = start; i < out->length; i++)
        columns += !continues_character(out->data[i]);
    return columns;
}

/* The nearest start of a character at or before `at`. */
static size_t character_start(struct line_text line, size_t at)
{
    if (at >= line.length)
        return line.length;
    for (int steps = 0; steps < 3 && at > 0 && continues_character(line.text[at]); steps++)
        at--;
    return at;
}

struct mark {
    size_t column;
    size_t width;
};

/* Shows the part of a line around the bytes from `first` to `end`, and says where those went. */
static struct mark add_line(struct strbuf *out, struct line_text line, size_t first, size_t end)
{
    struct mark mark = {0};
    size_t from = 0;
    if (line.length > MOST_BYTES && first > BYTES_BEFORE_MARK) {
        from = character_start(line, first - BYTES_BEFORE_MARK);
        mark.column = add_shown(out, ellipsis, strlen(ellipsis));
    }
    size_t to = character_start(line, from + MOST_BYTES);
    first = LESSER(first, to);
    end = LESSER(end, to);

    mark.column += add_shown(out, line.text + from, first - from);
    mark.width = add_shown(out, line.text + first, end - first);
    add_shown(out, line.text + end, to - end);
    strbuf_format(out, "%s\n", to < line.length ? ellipsis : "");
    return mark;
}

static size_t offset_in_line(struct span span)
{
    return span.offset - span.source->line_starts[span_line(span) - 1];
}

void excerpt_add_lines(struct strbuf *out, struct span span, int margin)
{
    unsigned first = span_line(span);
    unsigned last = span_last_line(span);
    if (span_is_withheld(span)) {
        strbuf_format(out, "%*u | %s\n", margin, first, withheld_text);
        return;
    }
    for (unsigned line = first; line <= last && line < first + MOST_LINES; line++) {
        size_t start = line == first ? offset_in_line(span) : 0;
        strbuf_format(out, "%*u | ", margin, line);
        add_line(out, source_line(span.source, line), start, start);
    }
    if (last >= first + MOST_LINES)
        strbuf_format(out, "%*s | %s\n", margin, "", ellipsis);
}

void excerpt_add_marked(struct strbuf *out, struct span span, int margin, const char *paint,
                        const char *unpaint)
{
    unsigned line = span_line(span);
    size_t first = offset_in_line(span);
    strbuf_format(out, "%*u | ", margin, line);
    struct mark mark = add_line(out, source_line(span.source, line), first, first + span.length);

    strbuf_format(out, "%*s | %*s%s^", margin, "", (int)mark.column, "", paint);
    for (size_t i = 1; i < mark.width; i++)
        strbuf_add_char(out, '~');
    strbuf_format(out, "%s\n", unpaint);
}

bool span_fills_its_lines(struct span span)
{
    const char *start = span.source->text + span.offset;
    size_t before = offset_in_line(span);
    if (strspn(start - before, " \t") < before)
        return false;

    const char *after = start + span.length;
    after += strspn(after, " \t\r;");
    return *after == '\0' || *after == '\n' || *after == '#';
}
