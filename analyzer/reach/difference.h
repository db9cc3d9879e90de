/* The connections that one list of rows has and another lacks. For this folder only. */
#ifndef ANALYZER_REACH_DIFFERENCE_H
#define ANALYZER_REACH_DIFFERENCE_H

#include "analyzer/reach/rows.h"

/* A row of `taken` counts only for rows that ask as much as its condition does. Free the result. */
row_vector rows_minus(struct reach_table *table, const row_vector *rows, const row_vector *taken);

#endif
