#include "reports/reach/grid.h"

#include <string.h>

#include "base/text.h"

enum {
    /* The widths are chosen on so many rows, evenly spread. */
    MOST_ROWS_WEIGHED = 100,
};

static const char ruled_gap[] = " | ";
static const char plain_gap[] = "  ";

static const char *grid_gap(const struct grid *grid)
{
    return grid->has_rules ? ruled_gap : plain_gap;
}

static size_t grid_rows(const struct grid *grid)
{
    return grid->cells.count / grid->columns;
}

void grid_add(struct grid *grid, const char *text)
{
    struct strbuf shown = {0};
    text_add_printable(&shown, text, strlen(text));
    vector_push_in(&grid->arena, &grid->cells, strbuf_finish(&shown, &grid->arena));
}

static size_t characters_in(const char *text, size_t length)
{
    size_t count = 0;
    for (size_t i = 0; i < length; i++)
        count += ((unsigned char)text[i] & 0xc0) != 0x80;
    return count;
}

/* A port's name in brackets stays with its number. */
static size_t word_length(const char *text)
{
    size_t length = strcspn(text, " ");
    bool is_port = length > 0 && text[length - 1] >= '0' && text[length - 1] <= '9' &&
                   text[length] == ' ' && text[length + 1] == '(' && text[length + 2] >= 'a';
    return is_port ? length + 1 + strcspn(text + length + 1, " ") : length;
}

/* The bytes of the next line, which holds at least one word. */
static size_t line_length(const char *text, size_t width)
{
    size_t length = word_length(text);
    size_t shown = characters_in(text, length);
    while (text[length] != '\0') {
        size_t word = 1 + word_length(text + length + 1);
        shown += characters_in(text + length, word);
        if (shown > width)
            break;
        length += word;
    }
    return length;
}

static const char *line_after(const char *text, size_t length)
{
    return text + length + (text[length] == ' ');
}

static size_t cell_height(const struct grid *grid, size_t row, size_t column, size_t width)
{
    size_t lines = 0;
    for (const char *text = grid->cells.items[row * grid->columns + column]; *text != '\0'; lines++)
        text = line_after(text, line_length(text, width));
    return lines;
}

size_t grid_height(const struct grid *grid)
{
    size_t height = grid->has_rules ? grid_rows(grid) - 1 : 0;
    for (size_t row = 0; row < grid_rows(grid); row++) {
        size_t tallest = 1;
        for (size_t column = 0; column < grid->columns; column++) {
            size_t lines = cell_height(grid, row, column, grid->widths[column]);
            tallest = GREATER(tallest, lines);
        }
        height += tallest;
    }
    return height;
}

/* Starts each column at its longest word. Returns the width that takes. */
static size_t start_narrow(struct grid *grid)
{
    size_t total = (grid->columns - 1) * strlen(grid_gap(grid));
    for (size_t i = 0; i < grid->cells.count; i++) {
        size_t *width = &grid->widths[i % grid->columns];
        for (const char *text = grid->cells.items[i]; *text != '\0';) {
            size_t length = word_length(text);
            *width = GREATER(*width, characters_in(text, length));
            text = line_after(text, length);
        }
    }
    for (size_t column = 0; column < grid->columns; column++)
        total += grid->widths[column];
    return total;
}

/* A row is as tall as its tallest cell, so a tall one counts for more than its lines. */
static double column_strain(const struct grid *grid, size_t column, size_t width)
{
    double strain = 0;
    size_t stride = grid_rows(grid) / MOST_ROWS_WEIGHED + 1;
    for (size_t row = 0; row < grid_rows(grid); row += stride) {
        double lines = (double)cell_height(grid, row, column, width);
        strain += lines * lines;
    }
    return strain;
}

bool grid_fit(struct grid *grid)
{
    grid->widths = arena_alloc(&grid->arena, grid->columns, sizeof(*grid->widths));
    size_t total = start_narrow(grid);
    if (grid->columns == 1)
        grid->widths[0] = total = grid->most_width;
    while (total < grid->most_width) {
        size_t best_column = 0;
        size_t best_step = 0;
        double best_gain = 0;
        for (size_t column = 0; column < grid->columns; column++) {
            double strain = column_strain(grid, column, grid->widths[column]);
            for (size_t step = 1; step <= grid->most_width - total; step += 1 + step / 4) {
                double gain = (strain - column_strain(grid, column, grid->widths[column] + step)) /
                              (double)step;
                if (gain > best_gain) {
                    best_column = column;
                    best_step = step;
                    best_gain = gain;
                }
            }
        }
        if (best_step == 0)
            break;
        grid->widths[best_column] += best_step;
        total += best_step;
    }
    return total <= grid->most_width;
}

static void line_finish(FILE *out, struct strbuf *line)
{
    size_t length = line->length;
    while (length > 0 && line->data[length - 1] == ' ')
        length--;
    fprintf(out, "%.*s\n", (int)length, strbuf_text(line));
    strbuf_truncate(line, 0);
}

static void add_repeated(struct strbuf *line, char character, size_t count)
{
    while (count-- > 0)
        strbuf_add_char(line, character);
}

static void row_write(FILE *out, const struct grid *grid, size_t row, const char *margin)
{
    struct arena arena = {0};
    const char **rest = arena_copy(&arena, (const void *)&grid->cells.items[row * grid->columns],
                                   grid->columns * sizeof(*rest));
    struct strbuf line = {0};
    for (bool has_more = true; has_more;) {
        has_more = false;
        strbuf_add(&line, margin);
        for (size_t column = 0; column < grid->columns; column++) {
            size_t length = line_length(rest[column], grid->widths[column]);
            strbuf_add(&line, column == 0 ? "" : grid_gap(grid));
            strbuf_add_bytes(&line, rest[column], length);
            size_t shown = characters_in(rest[column], length);
            add_repeated(&line, ' ', grid->widths[column] - LESSER(shown, grid->widths[column]));
            rest[column] = line_after(rest[column], length);
            has_more |= rest[column][0] != '\0';
        }
        line_finish(out, &line);
    }
    strbuf_free(&line);
    arena_free(&arena);
}

void grid_write(FILE *out, const struct grid *grid, const char *margin)
{
    struct strbuf rule = {0};
    for (size_t row = 0; row < grid_rows(grid); row++) {
        for (size_t column = 0; column < grid->columns && grid->has_rules && row > 0; column++) {
            strbuf_add(&rule, column == 0 ? margin : "-+-");
            add_repeated(&rule, '-', grid->widths[column]);
        }
        if (rule.length > 0)
            line_finish(out, &rule);
        row_write(out, grid, row, margin);
    }
    strbuf_free(&rule);
}

void grid_free(struct grid *grid)
{
    arena_free(&grid->arena);
}

void paragraph_write(FILE *out, const char *text, size_t width)
{
    struct grid grid = {.columns = 1, .most_width = width};
    grid_add(&grid, text);
    grid_fit(&grid);
    grid_write(out, &grid, "");
    grid_free(&grid);
}
