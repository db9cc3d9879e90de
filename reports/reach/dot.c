#include "reports/reach/dot.h"

#include <string.h>

#include "reports/graph/label.h"
#include "reports/reach/notes.h"

/* Graphviz refuses a very long label, and the other formats have the whole text. */
static const struct label_wrap label_wrap = {.width = 44, .most_lines = 200};
static const struct label_wrap note_wrap = {.width = SCREEN_WIDTH, .most_lines = 2};

/* Arrows take their client's colour, so that one can be followed through the crowd. */
static const char *const client_colours[] = {"#1f5f99", "#a8480f", "#2c7a3f", "#7b3fa0",
                                             "#8a6d00", "#0f7b83", "#b02a5b", "#555555"};

static const char *client_colour(size_t from)
{
    return client_colours[from % COUNT_OF(client_colours)];
}

static void wrapped_write(FILE *out, const char *text, struct label_wrap wrap)
{
    label_write_wrapped(out, text, strlen(text), wrap);
}

static void zones_write(FILE *out, const struct matrix *matrix, enum reach_side side)
{
    fputs("  {\n    rank=same;\n", out);
    for (size_t i = 0; i < matrix->zones[side].count; i++) {
        const struct zone *zone = &matrix->zones[side].items[i];
        fprintf(out, "    %s%zu [color=\"%s\", label=<<b>", side == REACH_SRC ? "from" : "to", i,
                side == REACH_SRC ? client_colour(i) : "black");
        wrapped_write(out, zone->name, label_wrap);
        fputs("</b>", out);
        if (zone->definition != NULL) {
            fputs("<br/>", out);
            wrapped_write(out, zone->definition, label_wrap);
        }
        fputs(">];\n", out);
    }
    fputs("  }\n", out);
}

static void arrows_write(FILE *out, const struct matrix *matrix, size_t from, size_t to)
{
    static const char *const changes[] = {[CELL_OPEN] = "opened: ", [CELL_CLOSED] = "closed: "};
    const struct matrix_cell *cell = matrix_cell(matrix, from, to);
    for (enum cell_part part = 0; part < CELL_PART_COUNT; part++) {
        if (cell->services[part].count == 0)
            continue;
        fprintf(out, "  from%zu -> to%zu [color=\"%s\", fontcolor=\"%s\", style=%s, label=<%s",
                from, to, client_colour(from), client_colour(from),
                part == CELL_OPEN ? "solid" : "dashed", matrix->is_diff ? changes[part] : "");
        wrapped_write(out, cell->texts[part], label_wrap);
        fputs(">];\n", out);
    }
}

void matrix_dot_write(FILE *out, const struct matrix *matrix)
{
    string_vector notes = matrix_notes(matrix);
    fputs("digraph matrix {\n"
          "  graph [rankdir=LR, fontname=Helvetica, fontsize=10, ranksep=1.6, nodesep=0.15, "
          "pad=0.2, label=<",
          out);
    wrapped_write(out,
                  !matrix->has_services ? matrix_emptiness(matrix)
                                        : "Clients are on the left, and servers on the right.",
                  note_wrap);
    for (size_t i = 0; i < notes.count; i++) {
        fputs("<br/>", out);
        wrapped_write(out, notes.items[i], note_wrap);
    }
    fputs(">];\n"
          "  node [shape=box, style=rounded, penwidth=1.5, fontname=Helvetica, fontsize=11];\n"
          "  edge [fontname=Helvetica, fontsize=9, arrowsize=0.7];\n",
          out);
    zones_write(out, matrix, REACH_SRC);
    zones_write(out, matrix, REACH_DST);
    for (size_t from = 0; from < matrix->zones[REACH_SRC].count; from++) {
        for (size_t to = 0; to < matrix->zones[REACH_DST].count; to++)
            arrows_write(out, matrix, from, to);
    }
    fputs("}\n", out);
}
