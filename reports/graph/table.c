#include "reports/graph/table.h"

#include <inttypes.h>
#include <string.h>

#include "base/path.h"
#include "base/text.h"
#include "reports/graph/colour.h"

enum {
    MOST_TARGETS_NAMED = 3,
};

static const char *const tint_fills[] = {
    [TINT_PLAIN] = "#ffffff",
    [TINT_PASS] = COLOUR_PASS_FILL,
    [TINT_BLOCK] = COLOUR_BLOCK_FILL,
};

static void phrase_write(FILE *out, const char *text)
{
    label_write_wrapped(out, text, strlen(text), (struct label_wrap){.width = 90, .most_lines = 4});
}

static void place_write(FILE *out, const struct graph *graph, struct span span)
{
    if (graph->names_files) {
        phrase_write(out, path_base(span.source->name));
        fputc(':', out);
    }
    fprintf(out, "%u", span_line(span));
}

static void line_write(FILE *out, const struct graph *graph, const struct graph_box *box,
                       size_t row)
{
    fputs(graph->names_files ? "" : "line ", out);
    place_write(out, graph, box->rows.items[row].span);
}

static void title_write(FILE *out, const struct layout *layout, const struct panel *panel)
{
    const struct graph_box *box = panel->box;
    size_t parts = layout->boxes[box->id].part_count;
    fprintf(out,
            "    <tr><td port=\"title\" colspan=\"3\" bgcolor=\"%s\"><font color=\"white\"%s><b>",
            colour_of_box(layout, box), layout->is_shelved ? " point-size=\"13\"" : "");
    phrase_write(out, box->title);
    if (parts > 1)
        fprintf(out, ", part %zu of %zu", panel->part + 1, parts);
    fprintf(out, "%s</b></font></td></tr>\n", box->is_unreachable ? ": unreachable" : "");
}

/* On shelves an arrow is long, or is not drawn, so the group itself says who enters it. */
static void heads_write(FILE *out, const struct graph *graph, const struct graph_box *box)
{
    size_t count = box->heads.count;
    size_t named = count > LAYOUT_MOST_HEADS_NAMED ? LAYOUT_MOST_HEADS_NAMED - 1 : count;
    fputs("    <tr><td colspan=\"3\" align=\"left\" balign=\"left\">", out);
    for (size_t i = 0; i < named; i++) {
        const struct graph_arrow *head = box->heads.items[i];
        bool is_dead = graph_row_is_dead(head->from, head->from_row);
        fprintf(out, "%s<%c>from ", i == 0 ? "" : "<br/>", is_dead ? 's' : 'i');
        phrase_write(out, head->from->title);
        fputs(", ", out);
        line_write(out, graph, head->from, head->from_row);
        fputs(": ", out);
        phrase_write(out, head->label);
        if (head->packets > 0)
            fprintf(out, " (%" PRIu64 " packet%s)", head->packets,
                    text_plural((size_t)head->packets));
        fprintf(out, "</%c>", is_dead ? 's' : 'i');
    }
    if (named < count)
        fprintf(out, "<br/><i>and %zu more ways in</i>", count - named);
    fputs("</td></tr>\n", out);
}

/* Says where the row leads, if no arrow does. A skip's loop is hard to follow, so it says so too.
 */
static void targets_write(FILE *out, const struct layout *layout, const struct graph_box *box,
                          const struct graph_row *row)
{
    size_t count = 0;
    for (size_t i = 0; i < row->arrow_count; i++) {
        const struct graph_arrow *arrow = box->arrows.items[row->first_arrow + i];
        bool is_skip = arrow->kind == ARROW_SKIP;
        if ((!is_skip && layout_draws(layout, arrow)) || ++count > MOST_TARGETS_NAMED)
            continue;
        fprintf(out, "<font color=\"%s\"><b> &#8594; ", colour_of_arrow(layout, arrow));
        if (!is_skip)
            phrase_write(out, arrow->to->title);
        else if (arrow->to_row < box->rows.count)
            line_write(out, layout->graph, box, arrow->to_row);
        else
            fputs("the end", out);
        fputs(" </b></font>", out);
    }
    if (count > MOST_TARGETS_NAMED)
        fprintf(out, " and %zu more ", count - MOST_TARGETS_NAMED);
}

static void mark_write(FILE *out, const char *mark)
{
    if (mark != NULL)
        fprintf(out, "<font color=\"" COLOUR_ALARM "\"><b>%s </b></font>", mark);
}

static void packets_write(FILE *out, uint64_t packets)
{
    fprintf(out, "<font color=\"%s\"> %" PRIu64 "</font>", packets > 0 ? COLOUR_INK : COLOUR_FADED,
            packets);
}

static void row_write(FILE *out, const struct layout *layout, const struct graph_box *box,
                      size_t index)
{
    const struct graph_row *row = &box->rows.items[index];
    bool is_dead = graph_row_is_dead(box, index);
    const char *fill = is_dead ? COLOUR_DEAD_FILL : tint_fills[row->tint];

    fprintf(out, "    <tr><td port=\"w%zu\" bgcolor=\"%s\" align=\"right\">", index, fill);
    fputs("<font color=\"" COLOUR_FADED "\">", out);
    place_write(out, layout->graph, row->span);
    fprintf(out, "</font></td><td bgcolor=\"%s\" align=\"left\" balign=\"left\">%s", fill,
            is_dead ? "<font color=\"" COLOUR_FADED "\"><s>" : "");
    if (span_is_withheld(row->span))
        fputs(withheld_text, out);
    else
        label_write_wrapped(out, row->span.source->text + row->span.offset, row->shown_length,
                            layout_rule_wrap(layout, box, index));
    fprintf(out, "%s</td>", is_dead ? "</s></font>" : "");

    fprintf(out, "<td port=\"e%zu\" bgcolor=\"%s\" align=\"right\">", index, fill);
    mark_write(out, row->mark);
    targets_write(out, layout, box, row);
    if (row->is_counted)
        packets_write(out, row->packets);
    fputs("</td></tr>\n", out);
}

static void fold_write(FILE *out, const struct graph *graph, const struct graph_fold *fold)
{
    fprintf(out, "    <tr><td></td><td align=\"left\"><i>%s</i></td><td align=\"right\">",
            fold->text);
    mark_write(out, fold->mark);
    if (graph->counts != NULL)
        packets_write(out, fold->packets);
    fputs("</td></tr>\n", out);
}

static void footer_write(FILE *out, const struct panel *panel)
{
    const struct graph_box *box = panel->box;
    if (panel->end_row < box->rows.count) {
        fprintf(out, "    <tr><td colspan=\"3\"><i>continues in part %zu</i></td></tr>\n",
                panel->part + 2);
    } else if (box->footer != NULL) {
        fprintf(out, "    <tr><td port=\"w%zu\" colspan=\"3\"><i>%s</i></td></tr>\n",
                box->rows.count, box->footer);
    }
}

void table_write(FILE *out, const struct layout *layout, const struct panel *panel)
{
    const struct graph_box *box = panel->box;
    fprintf(out,
            "<table border=\"1\" color=\"%s\" bgcolor=\"white\" cellborder=\"0\" "
            "cellspacing=\"0\" cellpadding=\"3\"%s>\n",
            colour_of_box(layout, box), box->is_unreachable ? " style=\"dashed\"" : "");
    title_write(out, layout, panel);
    if (layout->is_shelved && panel->part == 0 && box->heads.count > 0)
        heads_write(out, layout->graph, box);
    for (size_t i = panel->first_row; i < panel->end_row; i++) {
        const struct graph_fold *fold = box->rows.items[i].fold;
        if (fold == NULL)
            row_write(out, layout, box, i);
        else if (fold->first_row == i)
            fold_write(out, layout->graph, fold);
    }
    footer_write(out, panel);
    fputs("  </table>", out);
}
