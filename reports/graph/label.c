#include "reports/graph/label.h"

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
