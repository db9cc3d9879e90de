/* The matrix as a graph: clients on the left, servers on the right, and an arrow for each cell. */
#ifndef REPORTS_REACH_DOT_H
#define REPORTS_REACH_DOT_H

#include <stdio.h>

#include "analyzer/reach/matrix.h"

void matrix_dot_write(FILE *out, const struct matrix *matrix);

#endif
