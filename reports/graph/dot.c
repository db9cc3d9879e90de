#include "reports/graph/dot.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "reports/graph/colour.h"
#include "reports/graph/table.h"

enum {
    LABEL_WIDTH = 22,
    TITLE_WIDTH = 120,
    MOST_LABEL_LINES = 4,
    POINTS_PER_INCH = 72,
};

static const char *const arrow_styles[] = {
    [ARROW_FLOW] = "weight=10",         [ARROW_HEAD] = "style=solid",
    [ARROW_SKIP] = "style=dashed",      [ARROW_GROUP_MAP] = "style=dotted",
    [ARROW_ICMP_HEAD] = "style=dotted",
};

static void wrapped_write(FILE *out, const char *text, size_t width)
{
    label_write_wrapped(out, text, strlen(text), (struct label_wrap){width, MOST_LABEL_LINES});
}

static void node_name_write(FILE *out, const struct panel *panel)
{
    fprintf(out, "box%zu", panel->box->id);
    if (panel->part > 0)
        fprintf(out, "_%zu", panel->part);
}

/* `side` is 'w' or 'e'. GRAPH_NO_ROW stands for the title. */
static void port_write(FILE *out, const struct panel *panel, size_t row, char side)
{
    node_name_write(out, panel);
    if (row == GRAPH_NO_ROW)
        fprintf(out, ":title:%c", side);
    else
        fprintf(out, ":%c%zu:%c", side, row, side);
}

static void titles_join(FILE *out, const struct panel *left, const struct panel *right,
                        const char *attributes)
{
    fputs("  ", out);
    port_write(out, left, GRAPH_NO_ROW, 'e');
    fputs(" -> ", out);
    port_write(out, right, GRAPH_NO_ROW, 'w');
    fprintf(out, " [%s];\n", attributes);
}

static void arrow_label_write(FILE *out, const struct graph_arrow *arrow)
{
    if (arrow->label == NULL && arrow->packets == 0)
        return;
    fputs(", label=<", out);
    if (arrow->label != NULL)
        wrapped_write(out, arrow->label, LABEL_WIDTH);
    if (arrow->packets > 0) {
        fprintf(out, "%s<b>%" PRIu64 " packet%s</b>", arrow->label == NULL ? "" : "<br/>",
                arrow->packets, text_plural((size_t)arrow->packets));
    }
    fputc('>', out);
}

/* On shelves a head's label would float far from both ends, so the group bears its words. */
static void arrow_write(FILE *out, const struct layout *layout, const struct graph_arrow *arrow)
{
    /* A skip loops on the west side of its box, clear of the arrows that leave on the east. */
    bool is_skip = arrow->kind == ARROW_SKIP;
    fputs("  ", out);
    if (arrow->from == NULL)
        fprintf(out, "entry_%s", direction_name(arrow->direction));
    else
        port_write(out, layout_panel(layout, arrow->from, arrow->from_row), arrow->from_row,
                   is_skip ? 'w' : 'e');
    fputs(" -> ", out);
    port_write(out, layout_panel(layout, arrow->to, 0), arrow->to_row, 'w');

    fprintf(out, " [color=\"%s\", %s", colour_of_arrow(layout, arrow),
            arrow->to->is_unreachable ? "style=dashed" : arrow_styles[arrow->kind]);
    if (arrow->packets > 0)
        fprintf(out, ", penwidth=%.1f", 1.0 + log10((double)arrow->packets + 1.0));
    if (arrow->kind == ARROW_FLOW || !layout->is_shelved)
        arrow_label_write(out, arrow);
    fputs("];\n", out);
}

/* What holds a panel in its place. The weights keep the titles of a shelf level. */
static void ties_write(FILE *out, const struct layout *layout, const struct panel *panel)
{
    if (panel->part > 0) {
        titles_join(out, panel->parent, panel, "color=\"" COLOUR_INK "\", weight=100");
    } else if (panel->beside != NULL) {
        titles_join(out, panel->beside, panel, "style=invis, weight=100");
    } else if (layout->tree.places[panel->box->id].way_in == NULL) {
        fputs("  ", out);
        node_name_write(out, panel->parent);
        fputs(":se -> ", out);
        node_name_write(out, panel);
        fputs(" [style=invis];\n", out);
    }
}

/* Parents come first, and the children in order: dot starts from the order that it is given. */
static void panel_write(FILE *out, const struct layout *layout, const struct panel *panel)
{
    fputs("  ", out);
    node_name_write(out, panel);
    fputs(" [label=<", out);
    table_write(out, layout, panel);
    fputs(">];\n", out);
    ties_write(out, layout, panel);

    const struct graph_arrow *way_in = layout->tree.places[panel->box->id].way_in;
    if (panel->part == 0 && way_in != NULL && layout_draws(layout, way_in))
        arrow_write(out, layout, way_in);
    for (size_t i = 0; i < panel->children.count; i++)
        panel_write(out, layout, panel->children.items[i]);
}

/* Owns up to the arrows that are left out. */
static void omissions_write(FILE *out, const struct layout *layout)
{
    size_t count = 0;
    for (size_t i = 0; i < layout->graph->arrows.count; i++)
        count += !layout_draws(layout, layout->graph->arrows.items[i]);
    if (count > 0) {
        fprintf(out,
                "    <tr><td>&#8594; in a rule stands for an arrow that would crowd the picture "
                "(%zu in all)</td></tr>\n",
                count);
    }
}

static void heading_write(FILE *out, const struct layout *layout)
{
    const struct graph *graph = layout->graph;
    fputs("digraph ipfilter {\n"
          "  graph [rankdir=LR, fontname=Helvetica, fontsize=11, nodesep=0.3, "
          "pad=0.2, labelloc=t, label=<<table border=\"0\" cellspacing=\"4\">\n"
          "    <tr><td><font point-size=\"16\"><b> ",
          out);
    wrapped_write(out, graph->title, TITLE_WIDTH);
    fputs(" </b></font></td></tr>\n"
          "    <tr><td><table border=\"0\" fixedsize=\"true\" width=\"520\" height=\"24\"><tr>"
          "<td bgcolor=\"" COLOUR_PASS_FILL "\">passes</td>"
          "<td bgcolor=\"" COLOUR_BLOCK_FILL "\">blocks</td>"
          "<td bgcolor=\"" COLOUR_DEAD_FILL "\"><s>never takes effect</s></td>"
          "<td>the last match decides, unless one is quick</td></tr></table></td></tr>\n",
          out);
    omissions_write(out, layout);
    fputs("  </table>>];\n"
          "  node [shape=plain, fontname=Helvetica, fontsize=10, fontcolor=\"" COLOUR_INK "\"];\n"
          "  edge [fontname=Helvetica, fontsize=9, fontcolor=\"" COLOUR_INK "\", arrowsize=0.7];\n",
          out);
    if (layout->is_shelved)
        fputs("  edge [penwidth=1.4, arrowsize=0.9];\n  nodesep=0.22;\n", out);
    fprintf(out, "  ranksep=%.2f;\n", (double)layout->column_gap / POINTS_PER_INCH);
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        fprintf(out,
                "  entry_%s [label=%s, shape=circle, width=0.55, fixedsize=true, style=filled, "
                "fillcolor=\"" COLOUR_INK "\", fontcolor=white, fontsize=13];\n",
                direction_name(direction), direction_name(direction));
    }
    fputs("  {rank=same; entry_in -> entry_out [style=invis];}\n", out);
}

void dot_write(FILE *out, const struct graph *graph)
{
    struct layout layout;
    layout_plan(&layout, graph);
    heading_write(out, &layout);
    for (size_t i = 0; i < layout.tree.root_count; i++)
        panel_write(out, &layout, layout_panel(&layout, layout.tree.order[i], 0));
    for (size_t i = 0; i < graph->arrows.count; i++) {
        const struct graph_arrow *arrow = graph->arrows.items[i];
        if (arrow != layout.tree.places[arrow->to->id].way_in && layout_draws(&layout, arrow))
            arrow_write(out, &layout, arrow);
    }
    fputs("}\n", out);
    layout_free(&layout);
}
