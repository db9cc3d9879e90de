/* The listing and the matrix for a terminal. */
#ifndef REPORTS_REACH_TEXT_H
#define REPORTS_REACH_TEXT_H

#include <stdio.h>

#include "analyzer/reach/listing.h"
#include "analyzer/reach/matrix.h"

void listing_text_write(FILE *out, const struct reach_listing *listing);
bool matrix_fits_screen(const struct matrix *matrix);
/* A grid where that fits a screen, and else a line for each cell that is not empty. */
void matrix_text_write(FILE *out, const struct matrix *matrix);

#endif
