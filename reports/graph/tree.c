#include "reports/graph/tree.h"

enum {
    DEEPEST_NESTING = 5, /* a group below that starts a branch of its own */
};

static bool box_hangs(const struct box_tree *tree, const struct graph_box *box)
{
    return tree->places[box->id].depth > 0;
}

static void box_hang(struct box_tree *tree, const struct graph_box *box, struct tree_place place)
{
    tree->places[box->id] = place;
    tree->order[tree->count++] = box;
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
static void tree_grow(struct box_tree *tree, size_t next)
{
    for (; next < tree->count; next++) {
        const struct graph_box *box = tree->order[next];
        size_t depth = tree->places[box->id].depth;
        if (depth > DEEPEST_NESTING) {
            tree->is_deep = true;
            continue;
        }
        size_t sibling = 0;
        for (size_t i = 0; i < box->arrows.count; i++) {
            const struct graph_arrow *arrow = box->arrows.items[i];
            if (box_hangs(tree, arrow->to) || (arrow_is_dead(arrow) && has_live_head(arrow->to)))
                continue;
            if (arrow->kind == ARROW_FLOW)
                box_hang(tree, arrow->to, (struct tree_place){arrow, depth, 0});
            else
                box_hang(tree, arrow->to, (struct tree_place){arrow, depth + 1, sibling++});
        }
    }
}

static void branch_start(struct box_tree *tree, const struct graph_box *box)
{
    if (box_hangs(tree, box))
        return;
    box_hang(tree, box, (struct tree_place){.depth = 2});
    tree_grow(tree, tree->count - 1);
}

void box_tree_build(struct box_tree *tree, const struct graph *graph, struct arena *arena)
{
    *tree = (struct box_tree){0};
    tree->places = arena_alloc(arena, graph->boxes.count, sizeof(*tree->places));
    tree->order = arena_alloc(arena, graph->boxes.count, sizeof(*tree->order));
    for (size_t i = 0; i < graph->arrows.count; i++) {
        const struct graph_arrow *arrow = graph->arrows.items[i];
        if (arrow->from == NULL)
            box_hang(tree, arrow->to, (struct tree_place){arrow, 1, 0});
    }
    tree->root_count = tree->count;
    tree_grow(tree, 0);

    for (size_t i = 0; i < graph->boxes.count; i++) {
        if (graph->boxes.items[i]->heads.count == 0)
            branch_start(tree, graph->boxes.items[i]);
    }
    /* What is left is nested too deep, or lies in a cycle. */
    for (size_t i = 0; i < graph->boxes.count; i++)
        branch_start(tree, graph->boxes.items[i]);
}
