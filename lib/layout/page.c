#include "lib/layout/page.h"

#include <string.h>

#include "base/text.h"
#include "lib/layout/directive.h"

void page_init(struct page *page, const struct source *source)
{
    const char *first = source->text + strspn(source->text, " \t\r\n\v\f");
    const char *end = strchr(first, '\n');
    *page = (struct page){.line_end = end != NULL && end[-1] == '\r' ? "\r\n" : "\n"};
    strbuf_add(&page->text, source->had_byte_order_mark ? byte_order_mark : "");
}

size_t text_end_column(const char *text, size_t length)
{
    size_t column = 0;
    for (size_t at = 0; at < length;) {
        uint32_t character = 0;
        size_t size = text_decode_utf8(text + at, length - at, &character);
        if (text[at] == '\t')
            column += TAB_WIDTH - column % TAB_WIDTH;
        else
            column = text[at] == '\n' ? 0 : column + 1;
        at += GREATER(size, 1);
    }
    return column;
}

void page_pad(struct page *page, size_t column)
{
    for (size_t at = text_end_column(strbuf_text(&page->line), page->line.length); at < column;
         at++)
        strbuf_add_char(&page->line, ' ');
}

static void fault_note(struct page *page, struct line_text place, const char *fault)
{
    if (page->fault == NULL) {
        page->fault = fault;
        page->fault_at = place.text;
    }
}

void page_check_aside(struct page *page, struct line_text aside)
{
    for (size_t i = 0; i < aside.length; i++) {
        if (aside.text[i] != '#' || aside.text[i + 1] == '#')
            continue;
        enum directive directive = directive_read(aside.text + i);
        if (directive != DIRECTIVE_NONE && directive != DIRECTIVE_IGNORE)
            fault_note(
                page, aside,
                "`# ipflint: fmt off` and `# ipflint: fmt on` each need a line of their own");
    }
}

void page_end_line(struct page *page, struct line_text written, const char *line_end)
{
    const char *line = strbuf_text(&page->line);
    enum directive directive = directive_read(line);
    if (directive == DIRECTIVE_MISTYPED)
        fault_note(page, written, "write `# ipflint: fmt off` or `# ipflint: fmt on`");
    if (directive == DIRECTIVE_ON && !page->is_off)
        fault_note(page, written, "no `# ipflint: fmt off` comes before this `fmt on`");
    page->is_off = page->is_off && directive != DIRECTIVE_ON;
    if (page->is_off) {
        strbuf_add_bytes(&page->text, written.text, written.length);
    } else if (page->line.length == 0 && line_end == NULL) {
        page->owes_blank_line = page->has_lines;
    } else {
        /* A stray byte-order mark must not move up to where it would be the file's own. */
        page->owes_blank_line |= page->text.length == 0 && text_starts_with(line, byte_order_mark);
        strbuf_add(&page->text, page->owes_blank_line ? page->line_end : "");
        strbuf_add_bytes(&page->text, line, page->line.length);
        strbuf_add(&page->text, line_end != NULL ? line_end : page->line_end);
        page->has_lines = true;
        page->owes_blank_line = false;
        page->is_off = directive == DIRECTIVE_OFF;
    }
    strbuf_truncate(&page->line, 0);
}

struct source *page_finish(struct page *page, const struct source *source, struct arena *arena)
{
    struct source *result =
        source_new(arena, source->name, source->kind, strbuf_text(&page->text), page->text.length);
    result->revision_length = source->revision_length;
    strbuf_free(&page->text);
    strbuf_free(&page->line);
    return result;
}
