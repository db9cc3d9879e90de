/*
 * To Postfix an indented line continues the one above, so the body of an `if` is not indented. A
 * result goes to the client byte for byte, with the blanks and any carriage return at its line
 * breaks, so it is copied from its first character to its last.
 */
#include "lib/layout/cidr.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t\r\v\f"

enum {
    /* Not fitted to the table, so that a new line never moves the others. */
    RESULT_COLUMN = 24,
};

static const char *blanks_skip(const char *text)
{
    return text + strspn(text, BLANKS);
}

static bool holds_entry(struct line_text line)
{
    const char *first = blanks_skip(line.text);
    return first < line.text + line.length && *first != '#';
}

static bool is_continued(const struct source *source, unsigned number)
{
    while (++number <= source->line_count) {
        struct line_text line = source_line(source, number);
        if (holds_entry(line))
            return isspace((unsigned char)line.text[0]) != 0;
    }
    return false;
}

static const char *trimmed_end(struct line_text line)
{
    const char *end = line.text + line.length;
    while (end > line.text && isspace((unsigned char)end[-1]))
        end--;
    return end;
}

static void stretch_add(struct page *page, const char *start, const char *end)
{
    if (end > start)
        strbuf_add_bytes(&page->line, start, (size_t)(end - start));
}

/* Sets any `if`, and the pattern. Returns where the result starts. */
static const char *pattern_set(struct page *page, const char *at)
{
    const char *end = at + strlen("if");
    if (strncasecmp(at, "if", strlen("if")) == 0 && !isalnum((unsigned char)*end)) {
        stretch_add(page, at, end);
        at = blanks_skip(end);
        strbuf_add(&page->line, *at == '\n' ? "" : " ");
    }
    for (; *at == '!'; at = blanks_skip(at + 1))
        strbuf_add_char(&page->line, '!');
    end = at + strcspn(at, BLANKS "\n");
    stretch_add(page, at, end);
    return blanks_skip(end);
}

/* Returns whether the line must end as it did. */
static bool line_set(struct page *page, const struct source *source, unsigned number)
{
    struct line_text line = source_line(source, number);
    /* Postfix skips the line with the mark, even an empty one, so none may take its place. */
    if (number == 1 && source->had_byte_order_mark) {
        stretch_add(page, line.text, line.text + line.length);
        return true;
    }
    if (!holds_entry(line)) {
        stretch_add(page, blanks_skip(line.text), trimmed_end(line));
        return false;
    }
    page_check_aside(page, line);
    bool goes_on = is_continued(source, number);
    const char *rest = line.text;
    if (!isspace((unsigned char)*rest)) {
        rest = pattern_set(page, rest);
        if (rest >= trimmed_end(line))
            return false;
        page_pad(page, (page->line.length / RESULT_COLUMN + 1) * RESULT_COLUMN);
    }
    stretch_add(page, rest, goes_on ? line.text + line.length : trimmed_end(line));
    return goes_on;
}

void cidr_lay_out(struct page *page, const struct source *source)
{
    for (unsigned number = 1; number <= source->line_count; number++) {
        uint32_t start = source->line_starts[number - 1];
        uint32_t end = number < source->line_count ? source->line_starts[number] : source->length;
        struct line_text written = {source->text + start, end - start};
        size_t end_length = written.length - source_line(source, number).length;
        const char *own_end = end_length > 1 ? "\r\n" : "\n";
        page_end_line(page, written, line_set(page, source, number) ? own_end : NULL);
    }
}
