/* What all layouts share: line ends, blank lines, and the stretches that are left as written. */
#ifndef LIB_LAYOUT_PAGE_H
#define LIB_LAYOUT_PAGE_H

#include "ir/source.h"

enum {
    INDENT_STEP = 4,
    TAB_WIDTH = 8,
};

struct page {
    const char *line_end; /* that of the first line with anything on it */
    struct strbuf text;   /* as it will be saved */
    struct strbuf line;   /* the next one, as it is being laid out */
    bool has_lines;
    bool owes_blank_line;
    bool is_off;       /* after `# ipflint: fmt off` */
    const char *fault; /* NULL, or what is wrong with the first directive that cannot be obeyed */
    const char *fault_at; /* in the source's text */
};

void page_init(struct page *page, const struct source *source);
/* Adds spaces to the line until it is so wide. */
void page_pad(struct page *page, size_t column);
/* Looks for a directive in what stands beside a rule, where none works. */
void page_check_aside(struct page *page, struct line_text aside);
/*
 * Moves the line to the text. `written` is the same line in the source, with any line end.
 * `line_end` is NULL for the page's own.
 */
void page_end_line(struct page *page, struct line_text written, const char *line_end);
/* The page is then done with, but for its fault. */
struct source *page_finish(struct page *page, const struct source *source, struct arena *arena);

/* The column in which the text ends, as an editor shows it. */
size_t text_end_column(const char *text, size_t length);

#endif
