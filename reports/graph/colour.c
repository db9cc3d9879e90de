#include "reports/graph/colour.h"

/* On shelves many arrows run side by side, so neighbours differ. Red and green are the verdicts'.
 */
static const char *const group_colours[] = {"#3d6a9e", "#9a6700", "#0e7c86", "#a0407e", "#5b4fc4"};

static const char *const list_colours[] = {
    [BOX_MAIN] = "#1f3a5f",
    [BOX_NAT] = "#7a5195",
    [BOX_ACCOUNTING] = "#57606a",
};

const char *colour_of_box(const struct layout *layout, const struct graph_box *box)
{
    if (box->is_unreachable)
        return COLOUR_FADED;
    if (box->kind != BOX_GROUP)
        return list_colours[box->kind];
    size_t turn = layout->is_shelved ? layout->tree.places[box->id].sibling : 0;
    return group_colours[turn % COUNT_OF(group_colours)];
}

const char *colour_of_arrow(const struct layout *layout, const struct graph_arrow *arrow)
{
    if (arrow->kind == ARROW_FLOW)
        return COLOUR_INK;
    if (arrow->kind == ARROW_SKIP && !arrow->to->is_unreachable)
        return COLOUR_SKIP;
    return colour_of_box(layout, arrow->to);
}
