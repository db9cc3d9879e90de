/* The matrix for a spreadsheet, as in RFC 4180. */
#ifndef REPORTS_REACH_CSV_H
#define REPORTS_REACH_CSV_H

#include <stdio.h>

#include "analyzer/reach/matrix.h"

/* Every record has as many fields. The notes are left to the caller. */
void matrix_csv_write(FILE *out, const struct matrix *matrix);

#endif
