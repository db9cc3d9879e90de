#include "reports/graph/layout.h"

#include <math.h>

/* In points, as measured with the common stand-ins for Helvetica. */
enum {
    CHARACTER_WIDTH = 5,
    LINE_HEIGHT = 11,
    ROW_PADDING = 6,
    BOX_MARGIN = 90, /* the line numbers and the marks */
    BOX_GAP = 16,
    TALLEST_UNSHELVED = 1000,
    SHORTEST_PART = 600,
    TALLEST_PART = 30000, /* Graphviz fails on a node of 65,536 */
    NARROWEST_COLUMN_GAP = 60,
    WIDEST_FAN = 200,
    SKIP_LOOP_WIDTH = 260,
};

enum {
    /* Shelves fill a page anyway, and read better with a rule to a line. */
    UNSHELVED_RULE_WIDTH = 80,
    SHELVED_RULE_WIDTH = 110,
    MOST_RULE_LINES = 4,
    MOST_PASS_RULE_LINES = 2000,
    MOST_BOXES_WITH_ARROWS = 150,
    MOST_COLUMNS = 100,
    STEEPEST_CLIMB = 6, /* height over width; curves begin to stray at about 9 */
};

/* The shape to aim for, as width over height. */
static const double page_shape = 1.25;

/* The two choices that give a picture its shape. */
struct shelving {
    size_t part_height;
    size_t columns;
};

/* The room taken by a panel and all that hangs from it. */
struct extent {
    size_t height;
    size_t width;
    size_t last_column;
    const struct panel *corner; /* the uppermost in that column */
};

static struct box_parts *parts_of(const struct layout *layout, const struct graph_box *box)
{
    return &layout->boxes[box->id];
}

struct label_wrap layout_rule_wrap(const struct layout *layout, const struct graph_box *box,
                                   size_t row)
{
    bool is_sought = box->rows.items[row].tint == TINT_PASS || box->kind == BOX_NAT;
    bool is_whole = is_sought && !graph_row_is_dead(box, row);
    return (struct label_wrap){layout->rule_width,
                               is_whole ? MOST_PASS_RULE_LINES : MOST_RULE_LINES};
}

/* It has no lines where a fold above stands for it. */
static struct label_size row_size(const struct layout *layout, const struct graph_box *box,
                                  size_t index)
{
    const struct graph_row *row = &box->rows.items[index];
    if (row->fold != NULL)
        return (struct label_size){.lines = row->fold->first_row == index};
    if (span_is_withheld(row->span))
        return (struct label_size){.lines = 1};
    return label_measure(row->span.source->text + row->span.offset, row->shown_length,
                         layout_rule_wrap(layout, box, index));
}

static size_t lines_height(size_t lines)
{
    return lines == 0 ? 0 : lines * LINE_HEIGHT + ROW_PADDING;
}

/* Cuts the box into parts of even height, none much over `part_height`. */
static void box_cut(struct layout *layout, const struct graph_box *box, size_t part_height)
{
    struct box_parts *cut = parts_of(layout, box);
    size_t total = 0;
    for (size_t i = 0; i < box->rows.count; i++)
        total += lines_height(cut->row_sizes[i].lines);
    size_t most_parts = total / part_height + 1;
    cut->parts = arena_alloc(&layout->panels, most_parts, sizeof(struct panel));
    cut->part_count = 1;

    size_t heads = layout->is_shelved ? LESSER(box->heads.count, LAYOUT_MOST_HEADS_NAMED) : 0;
    size_t frame = 2 * lines_height(1) + lines_height(heads);
    struct panel *part = cut->parts;
    *part = (struct panel){.box = box, .width = BOX_MARGIN, .height = frame};
    size_t done = 0;
    for (size_t i = 0; i < box->rows.count; i++) {
        struct label_size size = cut->row_sizes[i];
        if (size.lines > 0 && done * most_parts >= total * cut->part_count) {
            part++;
            *part = (struct panel){
                .box = box, .first_row = i, .part = cut->part_count++, .height = frame};
        }
        part->end_row = i + 1;
        part->width = GREATER(part->width, BOX_MARGIN + size.width * CHARACTER_WIDTH);
        part->height += lines_height(size.lines);
        done += lines_height(size.lines);
    }
}

struct panel *layout_panel(const struct layout *layout, const struct graph_box *box, size_t row)
{
    const struct box_parts *cut = parts_of(layout, box);
    size_t part = 0;
    while (part + 1 < cut->part_count && row >= cut->parts[part].end_row)
        part++;
    return &cut->parts[part];
}

static void panel_hang(struct layout *layout, struct panel *parent, struct panel *child)
{
    child->parent = parent;
    vector_push_in(&layout->panels, &parent->children, child);
}

static void panel_find_reach(struct panel *panel)
{
    panel->reach = 1;
    for (size_t i = 0; i < panel->children.count; i++) {
        panel_find_reach(panel->children.items[i]);
        panel->reach = GREATER(panel->reach, 1 + panel->children.items[i]->reach);
    }
}

/*
 * Many arrows need room to fan out. One that climbs along a tall box needs room too, since dot lets
 * its curve swing into the boxes at its own ends. Nor does it leave any room for the loop of a
 * skip.
 */
static size_t column_gap_choose(const struct layout *layout)
{
    size_t gap = NARROWEST_COLUMN_GAP;
    for (size_t i = 0; i < layout->tree.count; i++) {
        const struct graph_box *box = layout->tree.order[i];
        gap = GREATER(gap, LESSER(NARROWEST_COLUMN_GAP + 4 * box->arrows.count, WIDEST_FAN));
        if (box->has_skip && !layout->is_shelved)
            gap = GREATER(gap, SKIP_LOOP_WIDTH);
        const struct graph_arrow *way_in = layout->tree.places[box->id].way_in;
        if (way_in == NULL || way_in->kind == ARROW_FLOW)
            continue;
        const struct panel *group = parts_of(layout, box)->parts;
        gap = GREATER(gap, GREATER(group->height, group->parent->height) / STEEPEST_CLIMB);
    }
    return gap;
}

static void panels_make(struct layout *layout, size_t part_height)
{
    arena_free(&layout->panels);
    const struct graph_box *main_list = NULL;
    for (size_t i = 0; i < layout->tree.count; i++) {
        const struct graph_box *box = layout->tree.order[i];
        const struct box_parts *cut = parts_of(layout, box);
        box_cut(layout, box, part_height);
        for (size_t part = 1; part < cut->part_count; part++)
            panel_hang(layout, &cut->parts[part - 1], &cut->parts[part]);

        const struct graph_arrow *way_in = layout->tree.places[box->id].way_in;
        if (way_in != NULL && way_in->from != NULL)
            panel_hang(layout, layout_panel(layout, way_in->from, way_in->from_row), cut->parts);
        /* A group that nothing leads to stands after the others. */
        if (way_in == NULL && main_list != NULL)
            panel_hang(layout, layout_panel(layout, main_list, 0), cut->parts);
        if (box->kind == BOX_MAIN && (main_list == NULL || box->id < main_list->id))
            main_list = box;
    }
    for (size_t i = 0; i < layout->tree.root_count; i++)
        panel_find_reach(parts_of(layout, layout->tree.order[i])->parts);
    layout->column_gap = column_gap_choose(layout);
}

static bool panel_shares_shelves(const struct panel *panel)
{
    return panel->box->kind == BOX_GROUP && panel->part == 0;
}

/* Sets what hangs from the panel on shelves to its right, each as full as `columns` allows. */
static struct extent panel_shelve(const struct layout *layout, const struct panel *panel,
                                  size_t column, size_t columns)
{
    struct extent all = {.last_column = column, .corner = panel};
    struct extent shelf = {0};
    for (size_t i = 0; i < panel->children.count; i++) {
        struct panel *child = panel->children.items[i];
        bool fits = i > 0 && panel_shares_shelves(panel->children.items[i - 1]) &&
                    panel_shares_shelves(child) && shelf.last_column + child->reach < columns;
        if (!fits) {
            all.height += shelf.height;
            shelf = (struct extent){.last_column = column};
        }
        child->beside = shelf.corner;
        struct extent taken = panel_shelve(layout, child, shelf.last_column + 1, columns);
        /* Its arrow needs a lane beneath the boxes to its left. */
        size_t lane = fits && !layout_is_crowded(layout) ? BOX_GAP : 0;
        taken.height = GREATER(shelf.height + lane, taken.height);
        taken.width += shelf.width;
        shelf = taken;
        all.width = GREATER(all.width, shelf.width);
        if (shelf.last_column > all.last_column) {
            all.last_column = shelf.last_column;
            all.corner = shelf.corner;
        }
    }
    all.height = GREATER(all.height + shelf.height, panel->height + BOX_GAP);
    all.width += panel->width + layout->column_gap;
    return all;
}

static struct extent page_shelve(const struct layout *layout, size_t columns)
{
    struct extent page = {0};
    for (size_t i = 0; i < layout->tree.root_count; i++) {
        const struct panel *first = parts_of(layout, layout->tree.order[i])->parts;
        struct extent taken = panel_shelve(layout, first, 0, columns);
        page.height += taken.height;
        page.width = GREATER(page.width, taken.width);
    }
    return page;
}

/* The best is the one that fits the smallest page, where its text is largest. */
static struct shelving shelving_choose(struct layout *layout)
{
    struct shelving best = {TALLEST_PART, 1};
    double best_page = HUGE_VAL;
    for (size_t height = TALLEST_PART; height >= SHORTEST_PART; height -= height / 6) {
        panels_make(layout, height);
        for (size_t columns = 1; columns <= MOST_COLUMNS; columns++) {
            struct extent taken = page_shelve(layout, columns);
            double page = GREATER((double)taken.height, (double)taken.width / page_shape);
            /* A longer arrow costs the reader a little, and another cut costs more. */
            if (page < best_page * (height == best.part_height ? 0.97 : 0.85)) {
                best = (struct shelving){height, columns};
                best_page = page;
            }
        }
    }
    return best;
}

static void rows_measure(struct layout *layout, size_t rule_width)
{
    layout->rule_width = rule_width;
    for (size_t i = 0; i < layout->tree.count; i++) {
        const struct graph_box *box = layout->tree.order[i];
        struct label_size *sizes = arena_alloc(&layout->arena, box->rows.count, sizeof(*sizes));
        for (size_t row = 0; row < box->rows.count; row++)
            sizes[row] = row_size(layout, box, row);
        parts_of(layout, box)->row_sizes = sizes;
    }
}

void layout_plan(struct layout *layout, const struct graph *graph)
{
    *layout = (struct layout){.graph = graph};
    layout->boxes = arena_alloc(&layout->arena, graph->boxes.count, sizeof(struct box_parts));
    box_tree_build(&layout->tree, graph, &layout->arena);

    rows_measure(layout, UNSHELVED_RULE_WIDTH);
    panels_make(layout, TALLEST_PART);
    layout->is_shelved = page_shelve(layout, 1).height > TALLEST_UNSHELVED || layout->tree.is_deep;
    if (!layout->is_shelved)
        return;

    rows_measure(layout, SHELVED_RULE_WIDTH);
    struct shelving best = shelving_choose(layout);
    panels_make(layout, best.part_height);
    page_shelve(layout, best.columns);
}

void layout_free(struct layout *layout)
{
    arena_free(&layout->panels);
    arena_free(&layout->arena);
}

bool layout_is_crowded(const struct layout *layout)
{
    return layout->graph->boxes.count > MOST_BOXES_WITH_ARROWS;
}

bool layout_draws(const struct layout *layout, const struct graph_arrow *arrow)
{
    if (!layout->is_shelved || arrow->kind == ARROW_FLOW)
        return true;
    /* That leaves out skips too: their loops would need too wide a gap before each column. */
    return arrow == layout->tree.places[arrow->to->id].way_in &&
           (parts_of(layout, arrow->to)->parts->beside == NULL || !layout_is_crowded(layout));
}
