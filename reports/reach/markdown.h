/* The matrix as a Markdown table; of a diff, the cells that change, for a pull request. */
#ifndef REPORTS_REACH_MARKDOWN_H
#define REPORTS_REACH_MARKDOWN_H

#include <stdio.h>

#include "analyzer/reach/matrix.h"

void matrix_markdown_write(FILE *out, const struct matrix *matrix);

#endif
