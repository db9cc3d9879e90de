/* What a reader of a listing or a matrix must be told besides, in every format. */
#ifndef REPORTS_REACH_NOTES_H
#define REPORTS_REACH_NOTES_H

#include "analyzer/reach/listing.h"
#include "analyzer/reach/matrix.h"

enum {
    SCREEN_WIDTH = 120,
};

/* Sentences of raw text, in the reach's table. */
string_vector listing_notes(const struct reach_listing *listing);
string_vector matrix_notes(const struct matrix *matrix);
/* What stands for a matrix without services. */
const char *matrix_emptiness(const struct matrix *matrix);
/* "em1: 10.0.0.0/16", for each zone whose name does not say it all. */
string_vector matrix_definitions(const struct matrix *matrix);

#endif
