#include "reports/reach/csv.h"

#include <string.h>

#include "base/text.h"

/* Quotes do not keep a spreadsheet from running a formula, but an apostrophe before it does. */
static void field_write(FILE *out, const char *text, bool is_first)
{
    struct strbuf shown = {0};
    text_add_printable(&shown, text, strlen(text));
    const char *start = strbuf_text(&shown);
    char first = start[strspn(start, " \t")];
    fputs(is_first ? "\"" : ",\"", out);
    if (first != '\0' && strchr("=+-@", first) != NULL)
        fputc('\'', out);
    for (const char *at = start; *at != '\0'; at++) {
        if (*at == '"')
            fputc('"', out);
        fputc(*at, out);
    }
    fputc('"', out);
    strbuf_free(&shown);
}

/* There is no room for a legend, so a zone's heading has its addresses. */
static void zone_write(FILE *out, const struct zone *zone, bool is_first)
{
    struct strbuf text = {0};
    strbuf_add(&text, zone->name);
    if (zone->definition != NULL)
        strbuf_format(&text, " (%s)", zone->definition);
    field_write(out, strbuf_text(&text), is_first);
    strbuf_free(&text);
}

static void changes_write(FILE *out, const struct matrix *matrix)
{
    const zone_vector *zones = matrix->zones;
    fputs("\"from\",\"to\",\"opened\",\"closed\"\r\n", out);
    for (size_t from = 0; from < zones[REACH_SRC].count; from++) {
        for (size_t to = 0; to < zones[REACH_DST].count; to++) {
            const struct matrix_cell *cell = matrix_cell(matrix, from, to);
            if (cell_is_empty(cell))
                continue;
            zone_write(out, &zones[REACH_SRC].items[from], true);
            zone_write(out, &zones[REACH_DST].items[to], false);
            field_write(out, cell->texts[CELL_OPEN], false);
            field_write(out, cell->texts[CELL_CLOSED], false);
            fputs("\r\n", out);
        }
    }
}

void matrix_csv_write(FILE *out, const struct matrix *matrix)
{
    const zone_vector *zones = matrix->zones;
    if (matrix->is_diff) {
        changes_write(out, matrix);
        return;
    }
    field_write(out, "from \\ to", true);
    for (size_t to = 0; to < zones[REACH_DST].count; to++)
        zone_write(out, &zones[REACH_DST].items[to], false);
    fputs("\r\n", out);
    for (size_t from = 0; from < zones[REACH_SRC].count; from++) {
        zone_write(out, &zones[REACH_SRC].items[from], true);
        for (size_t to = 0; to < zones[REACH_DST].count; to++)
            field_write(out, matrix_cell(matrix, from, to)->texts[CELL_OPEN], false);
        fputs("\r\n", out);
    }
}
