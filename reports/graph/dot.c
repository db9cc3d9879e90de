#include "reports/graph/dot.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/path.h"
#include "base/text.h"
#include "reports/graph/label.h"

enum {
    RULE_WIDTH = 80,
    LABEL_WIDTH = 22,
    SKIP_LABEL_WIDTH = 48,
    TITLE_WIDTH = 120,
    MOST_TEXT_LINES = 4,
    MOST_SKIP_LABELS = 6,
};

#define INK "#24292f"
#define FADED "#6e7781"
#define ALARM "#b3261e"
#define DEAD_FILL "#ececec"

static const char *const tint_fills[] = {
    [TINT_PLAIN] = "#ffffff",
    [TINT_PASS] = "#e3f5e1",
    [TINT_BLOCK] = "#fde7e4",
};

static const char *const title_fills[] = {
    [BOX_MAIN] = "#1f3a5f",
    [BOX_GROUP] = "#3d6a9e",
    [BOX_NAT] = "#7a5195",
    [BOX_ACCOUNTING] = "#57606a",
};

static const char *const arrow_styles[] = {
    [ARROW_FLOW] = ("color=\"" INK "\", weight=10"),
    [ARROW_HEAD] = "color=\"#3d6a9e\"",
    [ARROW_SKIP] = "color=\"#b35900\", fontcolor=\"#b35900\", style=dashed",
    [ARROW_GROUP_MAP] = "color=\"#0f766e\", style=dotted",
    [ARROW_UNSEEN] = "style=invis",
};

/* Fills lines of about `width` with the text's words, and cuts it after a few. */
static void wrapped_write(FILE *out, const char *text, size_t length, size_t width)
{
    static const char blanks[] = " \t\r\n";
    const char *end = text + length;
    size_t column = 0;
    size_t lines = 1;
    for (; text < end; text += strspn(text, blanks)) {
        size_t word = LESSER(strcspn(text, blanks), LESSER((size_t)(end - text), TITLE_WIDTH));
        bool breaks = column > 0 && column + 1 + word > width;
        if (breaks && ++lines > MOST_TEXT_LINES) {
            fputs(" ...", out);
            return;
        }
        if (column > 0)
            fputs(breaks ? "<br/>" : " ", out);
        column = (breaks ? 0 : column) + word + 1;
        label_write_text(out, text, word);
        text += GREATER(word, 1);
    }
}

static void place_write(FILE *out, const struct graph *graph, struct span span)
{
    if (graph->names_files) {
        const char *name = path_base(span.source->name);
        label_write_text(out, name, strlen(name));
        fputc(':', out);
    }
    fprintf(out, "%u", span_line(span));
}

static void last_cell_write(FILE *out, const struct graph_row *row, size_t index, const char *fill)
{
    fprintf(out, "<td port=\"e%zu\" bgcolor=\"%s\" align=\"right\">", index, fill);
    if (row->mark != NULL)
        fprintf(out, "<font color=\"" ALARM "\"><b>%s </b></font>", row->mark);
    if (row->is_counted)
        fprintf(out, "<font color=\"%s\"> %" PRIu64 "</font>", row->packets > 0 ? INK : FADED,
                row->packets);
    fputs("</td>", out);
}

static void row_write(FILE *out, const struct graph *graph, const struct graph_box *box,
                      size_t index)
{
    const struct graph_row *row = &box->rows.items[index];
    bool is_dead = row->is_dead || box->is_unreachable;
    const char *fill = is_dead ? DEAD_FILL : tint_fills[row->tint];

    fprintf(out, "    <tr><td port=\"w%zu\" bgcolor=\"%s\" align=\"right\">", index, fill);
    fputs("<font color=\"" FADED "\">", out);
    place_write(out, graph, row->span);
    fprintf(out, "</font></td><td bgcolor=\"%s\" align=\"left\" balign=\"left\">%s", fill,
            is_dead ? "<font color=\"" FADED "\"><s>" : "");
    if (span_is_withheld(row->span))
        fputs(withheld_text, out);
    else
        wrapped_write(out, row->span.source->text + row->span.offset, row->shown_length,
                      RULE_WIDTH);
    fprintf(out, "%s</td>", is_dead ? "</s></font>" : "");
    last_cell_write(out, row, index, fill);
    fputs("</tr>\n", out);
}

/* Sums up the hidden rows from `first` on, and returns the index that follows them. */
static size_t fold_write(FILE *out, const struct graph *graph, const struct graph_box *box,
                         size_t first)
{
    size_t end = first;
    size_t dead = 0;
    uint64_t packets = 0;
    for (; end < box->rows.count && !box->rows.items[end].is_shown; end++) {
        dead += box->rows.items[end].is_dead;
        packets += box->rows.items[end].packets;
    }

    fprintf(out, "    <tr><td></td><td align=\"left\"><i>... %zu more rules", end - first);
    if (dead > 0)
        fprintf(out, ", %zu of them dead", dead);
    fputs("</i></td><td align=\"right\">", out);
    if (graph->counts != NULL)
        fprintf(out, "%" PRIu64, packets);
    fputs("</td></tr>\n", out);
    return end;
}

static void box_write(FILE *out, const struct graph *graph, const struct graph_box *box)
{
    const char *colour = box->is_unreachable ? FADED : title_fills[box->kind];
    fprintf(out,
            "  box%zu [label=<<table border=\"1\" color=\"%s\" bgcolor=\"white\" cellborder=\"0\" "
            "cellspacing=\"0\" cellpadding=\"3\"%s>\n",
            box->id, colour, box->is_unreachable ? " style=\"dashed\"" : "");
    fprintf(out,
            "    <tr><td port=\"title\" colspan=\"3\" bgcolor=\"%s\"><font color=\"white\"><b>",
            colour);
    label_write_text(out, box->title, strlen(box->title));
    fprintf(out, "%s</b></font></td></tr>\n", box->is_unreachable ? ": unreachable" : "");

    for (size_t at = 0; at < box->rows.count;) {
        if (box->rows.items[at].is_shown)
            row_write(out, graph, box, at++);
        else
            at = fold_write(out, graph, box, at);
    }
    if (box->footer != NULL) {
        fprintf(out, "    <tr><td port=\"w%zu\" colspan=\"3\"><i>%s</i></td></tr>\n",
                box->rows.count, box->footer);
    }
    fputs("  </table>>];\n", out);
}

/* A skip loops on the west side of its box, clear of the arrows that leave on the east. */
static void arrow_ends_write(FILE *out, const struct graph_arrow *arrow)
{
    if (arrow->from == NULL)
        fprintf(out, "  entry_%s", direction_name(arrow->direction));
    else if (arrow->from_row == GRAPH_NO_ROW)
        fprintf(out, "  box%zu:title:e", arrow->from->id);
    else if (arrow->kind == ARROW_SKIP)
        fprintf(out, "  box%zu:w%zu:w", arrow->from->id, arrow->from_row);
    else
        fprintf(out, "  box%zu:e%zu:e", arrow->from->id, arrow->from_row);

    if (arrow->to_row == GRAPH_NO_ROW)
        fprintf(out, " -> box%zu:title:w", arrow->to->id);
    else
        fprintf(out, " -> box%zu:w%zu:w", arrow->to->id, arrow->to_row);
}

/* Graphviz sets the labels of all a box's loops in one place, so the first loop bears them all. */
static void skip_labels_write(FILE *out, const string_vector *labels)
{
    fputs(", label=<", out);
    for (size_t i = 0; i < LESSER(labels->count, MOST_SKIP_LABELS); i++) {
        wrapped_write(out, labels->items[i], strlen(labels->items[i]), SKIP_LABEL_WIDTH);
        fputs("<br align=\"left\"/>", out);
    }
    fputs(labels->count > MOST_SKIP_LABELS ? "...>" : ">", out);
}

static void label_write(FILE *out, const struct graph_arrow *arrow)
{
    fputs(", label=<", out);
    if (arrow->label != NULL)
        wrapped_write(out, arrow->label, strlen(arrow->label), LABEL_WIDTH);
    if (arrow->packets > 0) {
        fprintf(out, "%s<b>%" PRIu64 " packet%s</b>", arrow->label == NULL ? "" : "<br/>",
                arrow->packets, text_plural((size_t)arrow->packets));
    }
    fputc('>', out);
}

static void arrow_write(FILE *out, const struct graph_arrow *arrow)
{
    arrow_ends_write(out, arrow);
    fprintf(out, " [%s", arrow_styles[arrow->kind]);
    if (arrow->kind != ARROW_UNSEEN && arrow->to->is_unreachable)
        fputs(", color=\"" FADED "\", style=dashed", out);
    if (arrow->packets > 0)
        fprintf(out, ", penwidth=%.1f", 1.0 + log10((double)arrow->packets + 1.0));
    if (arrow->kind == ARROW_SKIP && arrow->label != NULL)
        skip_labels_write(out, &arrow->from->skip_labels);
    else if (arrow->kind != ARROW_SKIP && (arrow->label != NULL || arrow->packets > 0))
        label_write(out, arrow);
    fputs("];\n", out);
}

static void heading_write(FILE *out, const struct graph *graph)
{
    fputs("digraph ipfilter {\n"
          "  graph [rankdir=LR, fontname=Helvetica, fontsize=11, nodesep=0.3, "
          "pad=0.2, labelloc=t, label=<<table border=\"0\" cellspacing=\"4\">\n"
          "    <tr><td><font point-size=\"16\"><b> ",
          out);
    wrapped_write(out, graph->title, strlen(graph->title), TITLE_WIDTH);
    fprintf(out,
            " </b></font></td></tr>\n"
            "    <tr><td><table border=\"0\" fixedsize=\"true\" width=\"520\" height=\"24\"><tr>"
            "<td bgcolor=\"%s\">passes</td><td bgcolor=\"%s\">blocks</td>"
            "<td bgcolor=\"" DEAD_FILL "\"><s>never takes effect</s></td>"
            "<td>the last match decides, unless one is quick</td></tr></table></td></tr>\n"
            "  </table>>];\n",
            tint_fills[TINT_PASS], tint_fills[TINT_BLOCK]);
    fputs("  node [shape=plain, fontname=Helvetica, fontsize=10, fontcolor=\"" INK "\"];\n"
          "  edge [fontname=Helvetica, fontsize=9, fontcolor=\"" INK "\", arrowsize=0.7];\n",
          out);
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        fprintf(out,
                "  entry_%s [label=%s, shape=circle, width=0.55, fixedsize=true, style=filled, "
                "fillcolor=\"" INK "\", fontcolor=white, fontsize=13];\n",
                direction_name(direction), direction_name(direction));
    }
    /* Many arrows need room to fan out. */
    fprintf(out, "  ranksep=%.2f;\n", LESSER(0.2 + 0.1 * (double)graph->arrows.count, 3.0));
    fputs("  {rank=same; entry_in -> entry_out [style=invis];}\n", out);
}

void dot_write(FILE *out, const struct graph *graph)
{
    heading_write(out, graph);
    for (size_t i = 0; i < graph->boxes.count; i++)
        box_write(out, graph, graph->boxes.items[i]);
    for (size_t i = 0; i < graph->arrows.count; i++)
        arrow_write(out, &graph->arrows.items[i]);
    fputs("}\n", out);
}
