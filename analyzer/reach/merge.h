/* Makes few rows of many, with the same connections among them. */
#ifndef ANALYZER_REACH_MERGE_H
#define ANALYZER_REACH_MERGE_H

#include "analyzer/reach/rows.h"

/* Joins only rows that have the same lines. */
void rows_join_by_rule(struct reach_table *table, row_vector *rows);
/* Joins all that it can, and sorts them for reading. Those that come out may overlap. */
void rows_merge(struct reach_table *table, row_vector *rows);

#endif
