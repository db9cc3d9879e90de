#include "reports/reach/markdown.h"

#include "base/text.h"
#include "reports/markdown.h"
#include "reports/reach/notes.h"

static void text_write(FILE *out, const char *text)
{
    struct strbuf escaped = {0};
    markdown_add_text(&escaped, text);
    fputs(strbuf_text(&escaped), out);
    strbuf_free(&escaped);
}

static void cell_write(FILE *out, const char *text)
{
    fputc(' ', out);
    text_write(out, text);
    fputs(" |", out);
}

static void grid_table_write(FILE *out, const struct matrix *matrix)
{
    const zone_vector *zones = matrix->zones;
    fputs("| from \\\\ to |", out);
    for (size_t to = 0; to < zones[REACH_DST].count; to++)
        cell_write(out, zones[REACH_DST].items[to].name);
    fputs("\n|---|", out);
    for (size_t to = 0; to < zones[REACH_DST].count; to++)
        fputs("---|", out);
    for (size_t from = 0; from < zones[REACH_SRC].count; from++) {
        fputs("\n| **", out);
        text_write(out, zones[REACH_SRC].items[from].name);
        fputs("** |", out);
        for (size_t to = 0; to < zones[REACH_DST].count; to++)
            cell_write(out, matrix_cell(matrix, from, to)->texts[CELL_OPEN]);
    }
    fputc('\n', out);
}

static void changes_table_write(FILE *out, const struct matrix *matrix)
{
    const zone_vector *zones = matrix->zones;
    size_t count = 0;
    for (size_t i = 0; i < zones[REACH_SRC].count * zones[REACH_DST].count; i++)
        count += !cell_is_empty(&matrix->cells[i]);
    fprintf(out, "**%zu cell%s of the service matrix change%s.**\n\n", count, text_plural(count),
            count == 1 ? "s" : "");
    fputs("| From | To | Opened | Closed |\n|---|---|---|---|\n", out);
    for (size_t from = 0; from < zones[REACH_SRC].count; from++) {
        for (size_t to = 0; to < zones[REACH_DST].count; to++) {
            const struct matrix_cell *cell = matrix_cell(matrix, from, to);
            if (cell_is_empty(cell))
                continue;
            fputc('|', out);
            cell_write(out, zones[REACH_SRC].items[from].name);
            cell_write(out, zones[REACH_DST].items[to].name);
            cell_write(out, cell->texts[CELL_OPEN]);
            cell_write(out, cell->texts[CELL_CLOSED]);
            fputc('\n', out);
        }
    }
}

static void items_write(FILE *out, string_vector items, const char *bullet, const char *gap)
{
    for (size_t i = 0; i < items.count; i++) {
        fprintf(out, "%s%s", i == 0 ? "\n" : gap, bullet);
        text_write(out, items.items[i]);
        fputc('\n', out);
    }
}

void matrix_markdown_write(FILE *out, const struct matrix *matrix)
{
    if (!matrix->has_services) {
        text_write(out, matrix_emptiness(matrix));
        fputc('\n', out);
    } else if (matrix->is_diff) {
        changes_table_write(out, matrix);
    } else {
        grid_table_write(out, matrix);
    }
    items_write(out, matrix_definitions(matrix), "- ", "");
    items_write(out, matrix_notes(matrix), "", "\n");
}
