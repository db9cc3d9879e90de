/* The lists of a summary, each with more rows than may fit. */
#ifndef REPORTS_TRACE_SECTIONS_H
#define REPORTS_TRACE_SECTIONS_H

#include "sim/simulation.h"

enum {
    MOST_SECTIONS = 6,
    SECTION_MOST_ROWS = 10,
};

struct section {
    const char *heading;
    const char *rows[SECTION_MOST_ROWS];
    size_t row_count;
    size_t total; /* with those that have no row */
    bool is_approximate;
};

/* Starts with `columns` set. */
struct sections {
    size_t columns;
    struct section items[MOST_SECTIONS];
    size_t count;
    size_t folder_length; /* of the folder that all the rule files share, which rows leave out */
    struct arena arena;
};

void sections_fill(struct sections *sections, const struct simulation *simulation);
void sections_free(struct sections *sections);

#endif
