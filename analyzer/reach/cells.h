/* The services between two zones. For this folder only. */
#ifndef ANALYZER_REACH_CELLS_H
#define ANALYZER_REACH_CELLS_H

#include "analyzer/reach/matrix.h"

typedef VECTOR(const struct reach_row *) row_list;

/* `rows` are those that meet both zones. */
service_vector cell_services(struct reach_table *table, const struct zone *from,
                             const struct zone *to, const row_list *rows);

#endif
