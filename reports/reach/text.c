#include "reports/reach/text.h"

#include "reports/reach/grid.h"
#include "reports/reach/notes.h"

static const char margin[] = "  ";

enum {
    SCREEN_HEIGHT = 48,
};

static void paragraphs_write(FILE *out, string_vector paragraphs)
{
    for (size_t i = 0; i < paragraphs.count; i++)
        paragraph_write(out, paragraphs.items[i], SCREEN_WIDTH);
}

static void section_write(FILE *out, const struct reach_listing *listing, size_t first, size_t end)
{
    static const char *const headings[] = {"FROM", "TO", "SERVICES", "ENDS UP", "LINES"};
    const struct reach_entry *entries = listing->entries.items;
    struct grid grid = {COUNT_OF(headings), SCREEN_WIDTH - (sizeof(margin) - 1),
                        .has_rules = false};
    for (size_t i = 0; i < COUNT_OF(headings); i++)
        grid_add(&grid, headings[i]);
    for (const struct reach_entry *entry = entries + first; entry < entries + end; entry++) {
        grid_add(&grid, entry->from);
        grid_add(&grid, entry->to);
        grid_add(&grid, entry->services);
        grid_add(&grid, entry->condition == NULL ? entry->end
                                                 : arena_format(&grid.arena, "%s, only if %s",
                                                                entry->end, entry->condition));
        grid_add(&grid, entry->lines);
    }
    grid_fit(&grid);
    const char *interface =
        surroundings_interface_name(&listing->reach->surroundings, entries[first].interface);
    paragraph_write(
        out,
        arena_format(&grid.arena, "%s on %s", direction_name(entries[first].direction), interface),
        SCREEN_WIDTH);
    grid_write(out, &grid, margin);
    fputc('\n', out);
    grid_free(&grid);
}

void listing_text_write(FILE *out, const struct reach_listing *listing)
{
    const struct reach_entry *entries = listing->entries.items;
    for (size_t first = 0, end = 0; first < listing->entries.count; first = end) {
        while (end < listing->entries.count && entries[end].direction == entries[first].direction &&
               entries[end].interface == entries[first].interface)
            end++;
        section_write(out, listing, first, end);
    }
    paragraphs_write(out, listing_notes(listing));
}

static struct grid matrix_as_grid(const struct matrix *matrix)
{
    const zone_vector *zones = matrix->zones;
    struct grid grid = {zones[REACH_DST].count + 1, SCREEN_WIDTH, .has_rules = true};
    grid_add(&grid, "from \\ to");
    for (size_t to = 0; to < zones[REACH_DST].count; to++)
        grid_add(&grid, zones[REACH_DST].items[to].name);
    for (size_t from = 0; from < zones[REACH_SRC].count; from++) {
        grid_add(&grid, zones[REACH_SRC].items[from].name);
        for (size_t to = 0; to < zones[REACH_DST].count; to++)
            grid_add(&grid, matrix_cell(matrix, from, to)->texts[CELL_OPEN]);
    }
    return grid;
}

/* A client zone that reaches nothing keeps a line, which is the news about it. */
static void list_add_zone(struct grid *list, const struct matrix *matrix, size_t from)
{
    const char *name = matrix->zones[REACH_SRC].items[from].name;
    for (size_t to = 0; to < matrix->zones[REACH_DST].count; to++) {
        const struct matrix_cell *cell = matrix_cell(matrix, from, to);
        if (cell_is_empty(cell))
            continue;
        grid_add(list, name);
        grid_add(list, matrix->zones[REACH_DST].items[to].name);
        grid_add(list, cell->texts[CELL_OPEN]);
        if (matrix->is_diff)
            grid_add(list, cell->texts[CELL_CLOSED]);
        name = "";
    }
    if (name[0] != '\0' && !matrix->is_diff) {
        grid_add(list, name);
        grid_add(list, "(nothing)");
        grid_add(list, "");
    }
}

static struct grid matrix_as_list(const struct matrix *matrix)
{
    struct grid list = {matrix->is_diff ? 4 : 3, SCREEN_WIDTH, .has_rules = false};
    grid_add(&list, "FROM");
    grid_add(&list, "TO");
    grid_add(&list, matrix->is_diff ? "OPENED" : "SERVICES");
    if (matrix->is_diff)
        grid_add(&list, "CLOSED");
    for (size_t from = 0; from < matrix->zones[REACH_SRC].count; from++)
        list_add_zone(&list, matrix, from);
    return list;
}

/* One paragraph for all the definitions, and one for each note. */
static struct grid matrix_legend(const struct matrix *matrix)
{
    struct grid legend = {1, SCREEN_WIDTH, .has_rules = false};
    string_vector definitions = matrix_definitions(matrix);
    string_vector notes = matrix_notes(matrix);
    struct strbuf text = {0};
    for (size_t i = 0; i < definitions.count; i++)
        strbuf_format(&text, "%s%s.", i == 0 ? "" : " ", definitions.items[i]);
    if (definitions.count + notes.count > 0)
        grid_add(&legend, "");
    if (text.length > 0)
        grid_add(&legend, strbuf_text(&text));
    for (size_t i = 0; i < notes.count; i++)
        grid_add(&legend, notes.items[i]);
    strbuf_free(&text);
    grid_fit(&legend);
    return legend;
}

static struct grid matrix_table(const struct matrix *matrix, size_t most_height)
{
    struct grid grid = matrix_as_grid(matrix);
    struct grid list = matrix_as_list(matrix);
    grid_fit(&list);
    size_t list_height = grid_height(&list);
    bool is_grid = !matrix->is_diff && grid_fit(&grid) &&
                   grid_height(&grid) <= GREATER(most_height, list_height);
    grid_free(is_grid ? &list : &grid);
    return is_grid ? grid : list;
}

static size_t room_beside(const struct grid *legend)
{
    size_t height = grid_height(legend);
    return SCREEN_HEIGHT - LESSER(height, SCREEN_HEIGHT);
}

bool matrix_fits_screen(const struct matrix *matrix)
{
    struct grid legend = matrix_legend(matrix);
    struct grid table = matrix_table(matrix, room_beside(&legend));
    bool fits = grid_height(&table) <= room_beside(&legend);
    grid_free(&table);
    grid_free(&legend);
    return fits;
}

void matrix_text_write(FILE *out, const struct matrix *matrix)
{
    struct grid legend = matrix_legend(matrix);
    if (matrix->has_services) {
        struct grid table = matrix_table(matrix, room_beside(&legend));
        grid_write(out, &table, "");
        grid_free(&table);
    } else {
        paragraph_write(out, matrix_emptiness(matrix), SCREEN_WIDTH);
    }
    grid_write(out, &legend, "");
    grid_free(&legend);
}
