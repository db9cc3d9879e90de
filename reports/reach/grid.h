/* A table for a terminal, whose cells wrap between words so that it fits a width. */
#ifndef REPORTS_REACH_GRID_H
#define REPORTS_REACH_GRID_H

#include <stdbool.h>
#include <stdio.h>

#include "base/vector.h"

/* Starts with its first three members set. */
struct grid {
    size_t columns;
    size_t most_width; /* passed only where single words need it */
    bool has_rules;    /* lines between the cells, and not only spaces */
    struct arena arena;
    string_vector cells; /* row by row */
    size_t *widths;      /* set by grid_fit() */
};

/* Takes raw text, and makes it safe to show. */
void grid_add(struct grid *grid, const char *text);
/* Gives the room to the columns that gain most by it. Returns whether the grid fits. */
bool grid_fit(struct grid *grid);
size_t grid_height(const struct grid *grid);
void grid_write(FILE *out, const struct grid *grid, const char *margin);
void grid_free(struct grid *grid);

/* One paragraph of raw text, as wide as a grid. */
void paragraph_write(FILE *out, const char *text, size_t width);

#endif
