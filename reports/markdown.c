#include "reports/markdown.h"

#include <string.h>

#include "base/text.h"

/*
 * A backslash does not stop a forge from making a mention, a reference or a link of the text, but
 * a character that takes no room does.
 */
void markdown_add_text(struct strbuf *out, const char *text)
{
    struct strbuf shown = {0};
    text_add_printable(&shown, text, strlen(text));
    const char *start = strbuf_text(&shown);
    for (const char *at = start; *at != '\0'; at++) {
        if (strchr("\\`*_[]<>|~&!$#", *at) != NULL || (at == start && strchr("+-=", *at) != NULL))
            strbuf_add_char(out, '\\');
        strbuf_add_char(out, *at);
        if (*at == '@' || *at == '#' || text_starts_with(at, "://") || text_starts_with(at, "ww."))
            strbuf_add(out, "&#8203;");
    }
    strbuf_free(&shown);
}
