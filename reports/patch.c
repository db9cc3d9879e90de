#include "reports/patch.h"

#include <ctype.h>
#include <string.h>
#include <unistd.h>

#include "analyzer/diff/align.h"
#include "base/text.h"

enum {
    CONTEXT_LINES = 3,
};

/* A line of the patch, and how many of each side come before it. */
struct row {
    char mark;
    size_t places[SIDE_COUNT];
};

struct patch {
    const struct source *sides[SIDE_COUNT];
    VECTOR(struct row) rows;
    struct strbuf text;
    bool is_for_terminal; /* to be read and not applied, so controls are made visible */
};

static size_t lines_in(const struct source *source)
{
    return source->line_count - (source->line_starts[source->line_count - 1] == source->length);
}

/* With its line end. */
static struct line_text whole_line(const struct source *source, size_t place)
{
    uint32_t start = source->line_starts[place];
    uint32_t stop =
        place + 1 < source->line_count ? source->line_starts[place + 1] : source->length;
    return (struct line_text){source->text + start, stop - start};
}

static void write_line_key(struct strbuf *key, const void *context, enum side side, size_t place)
{
    const struct source *source = ((const struct patch *)context)->sides[side];
    struct line_text line = whole_line(source, place);
    strbuf_add(key, place == 0 && source->had_byte_order_mark ? byte_order_mark : "");
    strbuf_add_bytes(key, line.text, line.length);
}

static void rows_make(struct patch *patch)
{
    const size_t counts[] = {lines_in(patch->sides[SIDE_OLD]), lines_in(patch->sides[SIDE_NEW])};
    struct alignment alignment = align(counts, write_line_key, patch);
    size_t old = 0;
    size_t new = 0;
    while (old < counts[SIDE_OLD] || new < counts[SIDE_NEW]) {
        bool goes = old < counts[SIDE_OLD] && alignment.partners[SIDE_OLD][old] == NO_PARTNER;
        bool comes =
            !goes && new < counts[SIDE_NEW] && alignment.partners[SIDE_NEW][new] == NO_PARTNER;
        struct row row = {' ', {old, new}};
        if (goes || comes)
            row.mark = goes ? '-' : '+';
        vector_push(&patch->rows, row);
        old += !comes;
        new += !goes;
    }
    alignment_free(&alignment);
}

/* In quotes with octal escapes where it is not plain, as patch and git read it. */
static void name_add(struct strbuf *text, const char *mark, const struct source *source)
{
    const char *name = source->name + source->revision_length;
    struct strbuf quoted = {0};
    for (const char *at = name; *at != '\0'; at++) {
        unsigned char byte = (unsigned char)*at;
        if (isgraph(byte) && byte != '"' && byte != '\\')
            strbuf_add_char(&quoted, *at);
        else
            strbuf_format(&quoted, "\\%03o", byte);
    }
    const char *quote = quoted.length == strlen(name) ? "" : "\"";
    strbuf_format(text, "%s %s%s%s\n", mark, quote, strbuf_text(&quoted), quote);
    strbuf_free(&quoted);
}

static void row_add(struct patch *patch, const struct row *row)
{
    enum side side = row->mark == '+' ? SIDE_NEW : SIDE_OLD;
    struct strbuf line = {0};
    write_line_key(&line, patch, side, row->places[side]);
    bool has_end = line.data[line.length - 1] == '\n';
    strbuf_add_char(&patch->text, row->mark);
    if (patch->is_for_terminal)
        text_add_printable(&patch->text, line.data, line.length - has_end);
    else
        strbuf_add_bytes(&patch->text, line.data, line.length - has_end);
    strbuf_add(&patch->text, has_end ? "\n" : "\n\\ No newline at end of file\n");
    strbuf_free(&line);
}

static void hunk_add(struct patch *patch, size_t first, size_t end)
{
    const struct row *rows = patch->rows.items;
    size_t counts[SIDE_COUNT] = {0};
    for (size_t i = first; i < end; i++) {
        counts[SIDE_OLD] += rows[i].mark != '+';
        counts[SIDE_NEW] += rows[i].mark != '-';
    }
    strbuf_format(&patch->text, "@@ -%zu,%zu +%zu,%zu @@\n",
                  rows[first].places[SIDE_OLD] + (counts[SIDE_OLD] > 0), counts[SIDE_OLD],
                  rows[first].places[SIDE_NEW] + (counts[SIDE_NEW] > 0), counts[SIDE_NEW]);
    for (size_t i = first; i < end; i++)
        row_add(patch, &rows[i]);
}

void patch_write(FILE *out, const struct source *before, const struct source *after)
{
    struct patch patch = {{before, after}, .is_for_terminal = isatty(fileno(out)) == 1};
    rows_make(&patch);
    name_add(&patch.text, "---", before);
    name_add(&patch.text, "+++", after);
    for (size_t first = 0; first < patch.rows.count; first++) {
        if (patch.rows.items[first].mark == ' ')
            continue;
        size_t last = first;
        for (size_t i = first; i < patch.rows.count && i <= last + (size_t)2 * CONTEXT_LINES + 1;
             i++) {
            if (patch.rows.items[i].mark != ' ')
                last = i;
        }
        hunk_add(&patch, first - LESSER(first, CONTEXT_LINES),
                 LESSER(last + 1 + CONTEXT_LINES, patch.rows.count));
        first = last;
    }
    fwrite(patch.text.data, 1, patch.text.length, out);
    strbuf_free(&patch.text);
    vector_free(&patch.rows);
}
