#include "reports/graph/label.h"

#include <stdbool.h>
#include <string.h>

#include "base/text.h"

/* Graphviz expands \N and the like even in HTML labels, and XML has no U+FFFE or U+FFFF. */
void label_write_text(FILE *out, const char *text, size_t length)
{
    struct strbuf shown = {0};
    text_add_printable(&shown, text, length);
    for (const char *at = strbuf_text(&shown); *at != '\0'; at++) {
        if (text_starts_with(at, "\xef\xbf\xbe") || text_starts_with(at, "\xef\xbf\xbf")) {
            fputc('?', out);
            at += 2;
        } else if (*at == '\\') {
            fputs("\\\\", out);
        } else if (strchr("&<>\"'", *at) != NULL) {
            fprintf(out, "&#%d;", *at);
        } else {
            fputc(*at, out);
        }
    }
    strbuf_free(&shown);
}

static bool is_blank(char character)
{
    return character == ' ' || character == '\t' || character == '\r' || character == '\n';
}

/* A word too long for a line is cut after a comma if it is a list, and never within a character. */
static size_t word_length(const char *text, const char *end, size_t width)
{
    size_t length = 0;
    size_t after_comma = 0;
    while (text + length < end && !is_blank(text[length])) {
        if (length >= width)
            return after_comma > 0 ? after_comma : length;
        if (text[length] == ',')
            after_comma = length + 1;
        uint32_t code_point = 0;
        size_t bytes = text_decode_utf8(text + length, (size_t)(end - text) - length, &code_point);
        length += GREATER(bytes, 1);
    }
    return length;
}

/* Takes one line's words from `*text`, with a space for each run of blanks. */
static void line_take(struct strbuf *line, const char **text, const char *end, size_t width)
{
    bool is_comment = false;
    for (bool is_over = false; *text < end && !is_over;) {
        size_t word = word_length(*text, end, width);
        if (line->length > 0 && line->length + 1 + word > width)
            return;
        if (line->length > 0)
            strbuf_add_char(line, ' ');
        strbuf_add_bytes(line, *text, word);
        is_comment |= **text == '#';
        *text += word;
        is_over = *text < end && !is_blank(**text);
        /* Words that followed a comment on its line would read as part of it. */
        for (; *text < end && is_blank(**text); ++*text)
            is_over |= is_comment && **text == '\n';
    }
}

/* Only measures where `out` is NULL. */
static struct label_size text_wrap(FILE *out, const char *text, size_t length,
                                   struct label_wrap wrap)
{
    const char *end = text + length;
    struct label_size size = {0};
    struct strbuf line = {0};
    while (text < end && size.lines < wrap.most_lines) {
        line_take(&line, &text, end, wrap.width);
        if (++size.lines == wrap.most_lines && text < end)
            strbuf_add(&line, " ...");
        size.width = GREATER(size.width, line.length);
        if (out != NULL) {
            fputs(size.lines > 1 ? "<br/>" : "", out);
            label_write_text(out, strbuf_text(&line), line.length);
        }
        strbuf_truncate(&line, 0);
    }
    strbuf_free(&line);
    return size;
}

void label_write_wrapped(FILE *out, const char *text, size_t length, struct label_wrap wrap)
{
    text_wrap(out, text, length, wrap);
}

struct label_size label_measure(const char *text, size_t length, struct label_wrap wrap)
{
    return text_wrap(NULL, text, length, wrap);
}
