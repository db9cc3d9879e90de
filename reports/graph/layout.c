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
};

enum {
    /* Shelves fill a page anyway, and read better with a rule to a line. */
    UNSHELVED_RULE_WIDTH = 80,
    SHELVED_RULE_WIDTH = 110,
    MOST_RULE_LINES = 4,
    MOST_PASS_RULE_LINES = 2000,
    MOST_BOXES_WITH_ARROWS = 150,
    MOST_COLUMNS = 100,
    STEEPEST_CLIMB = 6,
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

static struct box_place *place_of(const struct layout *layout, const struct graph_box *box)
{
    return &layout->places[box->id];
}

static void box_hang(struct layout *layout, const struct graph_box *box,
                     const struct graph_arrow *way_in, size_t sibling)
{
    bool has_parent = way_in != NULL && way_in->from != NULL;
    size_t above = has_parent && box->kind == BOX_GROUP ? place_of(layout, way_in->from)->depth : 0;
    *place_of(layout, box) =
        (struct box_place){.way_in = way_in, .depth = above + 1, .sibling = sibling};
    vector_push_in(&layout->arena, &layout->order, box);
}

static bool arrow_is_dead(const struct graph_arrow *arrow)
{
    return arrow->from_row != GRAPH_NO_ROW && graph_row_is_dead(arrow->from, arrow->from_row);
}

/* A group's one arrow should be one that packets take, if there is any. */
static bool has_live_head(const struct graph_box *box)
{
    for (size_t i = 0; i < box->heads.count; i++) {
        if (box->heads.items[i]->from != box && !arrow_is_dead(box->heads.items[i]))
            return true;
    }
    return false;
}

/* Breadth first, so that a shared group hangs from the head nearest the entry. */
static void tree_grow(struct layout *layout, size_t next)
{
    for (; next < layout->order.count; next++) {
        const struct graph_box *box = layout->order.items[next];
        if (place_of(layout, box)->depth > GROUP_DEPTH_LIMIT)
            continue;
        size_t sibling = 0;
        for (size_t i = 0; i < box->arrows.count; i++) {
            const struct graph_arrow *arrow = box->arrows.items[i];
            if (place_of(layout, arrow->to)->depth == 0 &&
                (!arrow_is_dead(arrow) || !has_live_head(arrow->to)))
                box_hang(layout, arrow->to, arrow, arrow->kind == ARROW_FLOW ? 0 : sibling++);
        }
    }
}

static void loose_boxes_hang(struct layout *layout, bool only_headless)
{
    for (size_t i = 0; i < layout->graph->boxes.count; i++) {
        const struct graph_box *box = layout->graph->boxes.items[i];
        if (place_of(layout, box)->depth == 0 && (!only_headless || box->heads.count == 0)) {
            box_hang(layout, box, NULL, 0);
            tree_grow(layout, layout->order.count - 1);
        }
    }
}

static void tree_build(struct layout *layout)
{
    for (size_t i = 0; i < layout->graph->arrows.count; i++) {
        const struct graph_arrow *arrow = layout->graph->arrows.items[i];
        if (arrow->from == NULL)
            box_hang(layout, arrow->to, arrow, 0);
    }
    layout->root_count = layout->order.count;
    tree_grow(layout, 0);
    loose_boxes_hang(layout, true);
    /* What is left lies in a cycle, or is nested too deep. */
    loose_boxes_hang(layout, false);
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
    struct box_place *place = place_of(layout, box);
    size_t total = 0;
    for (size_t i = 0; i < box->rows.count; i++)
        total += lines_height(place->row_sizes[i].lines);
    size_t most_parts = total / part_height + 1;
    place->parts = arena_alloc(&layout->panels, most_parts, sizeof(struct panel));
    place->part_count = 1;

    size_t heads = layout->is_shelved ? LESSER(box->heads.count, LAYOUT_MOST_HEADS_NAMED) : 0;
    size_t frame = 2 * lines_height(1) + lines_height(heads);
    struct panel *part = place->parts;
    *part = (struct panel){.box = box, .width = BOX_MARGIN, .height = frame};
    size_t done = 0;
    for (size_t i = 0; i < box->rows.count; i++) {
        struct label_size size = place->row_sizes[i];
        if (size.lines > 0 && done * most_parts >= total * place->part_count) {
            part++;
            *part = (struct panel){
                .box = box, .first_row = i, .part = place->part_count++, .height = frame};
        }
        part->end_row = i + 1;
        part->width = GREATER(part->width, BOX_MARGIN + size.width * CHARACTER_WIDTH);
        part->height += lines_height(size.lines);
        done += lines_height(size.lines);
    }
}

struct panel *layout_panel(const struct layout *layout, const struct graph_box *box, size_t row)
{
    const struct box_place *place = place_of(layout, box);
    size_t part = 0;
    while (part + 1 < place->part_count && row >= place->parts[part].end_row)
        part++;
    return &place->parts[part];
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
 * its curve swing into the boxes at its own ends.
 */
static size_t column_gap_choose(const struct layout *layout)
{
    size_t gap = NARROWEST_COLUMN_GAP;
    for (size_t i = 0; i < layout->order.count; i++) {
        const struct graph_box *box = layout->order.items[i];
        gap = GREATER(gap, LESSER(NARROWEST_COLUMN_GAP + 4 * box->arrows.count, WIDEST_FAN));
        const struct graph_arrow *way_in = place_of(layout, box)->way_in;
        if (way_in == NULL || way_in->kind == ARROW_FLOW)
            continue;
        const struct panel *group = place_of(layout, box)->parts;
        gap = GREATER(gap, GREATER(group->height, group->parent->height) / STEEPEST_CLIMB);
    }
    return gap;
}

static void panels_make(struct layout *layout, size_t part_height)
{
    arena_free(&layout->panels);
    const struct graph_box *main_list = NULL;
    for (size_t i = 0; i < layout->order.count; i++) {
        const struct graph_box *box = layout->order.items[i];
        const struct box_place *place = place_of(layout, box);
        box_cut(layout, box, part_height);
        for (size_t part = 1; part < place->part_count; part++)
            panel_hang(layout, &place->parts[part - 1], &place->parts[part]);

        const struct graph_arrow *way_in = place->way_in;
        if (way_in != NULL && way_in->from != NULL)
            panel_hang(layout, layout_panel(layout, way_in->from, way_in->from_row), place->parts);
        /* A group that nothing leads to stands after the others. */
        if (way_in == NULL && main_list != NULL)
            panel_hang(layout, layout_panel(layout, main_list, 0), place->parts);
        if (box->kind == BOX_MAIN && (main_list == NULL || box->id < main_list->id))
            main_list = box;
    }
    for (size_t i = 0; i < layout->root_count; i++)
        panel_find_reach(place_of(layout, layout->order.items[i])->parts);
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
    for (size_t i = 0; i < layout->root_count; i++) {
        const struct panel *first = place_of(layout, layout->order.items[i])->parts;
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
            /* Cuts and long arrows cost the reader something, so a slight gain is none. */
            if (page < best_page * 0.95) {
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
    for (size_t i = 0; i < layout->order.count; i++) {
        const struct graph_box *box = layout->order.items[i];
        struct label_size *sizes = arena_alloc(&layout->arena, box->rows.count, sizeof(*sizes));
        for (size_t row = 0; row < box->rows.count; row++)
            sizes[row] = row_size(layout, box, row);
        place_of(layout, box)->row_sizes = sizes;
    }
}

void layout_plan(struct layout *layout, const struct graph *graph)
{
    *layout = (struct layout){.graph = graph};
    layout->places = arena_alloc(&layout->arena, graph->boxes.count, sizeof(struct box_place));
    tree_build(layout);

    rows_measure(layout, UNSHELVED_RULE_WIDTH);
    panels_make(layout, TALLEST_PART);
    layout->is_shelved = page_shelve(layout, 1).height > TALLEST_UNSHELVED;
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
    /* That leaves out skips too: dot would draw their loops over the box to the left. */
    const struct box_place *place = place_of(layout, arrow->to);
    return arrow == place->way_in && (place->parts->beside == NULL || !layout_is_crowded(layout));
}
