/* The search behind reach_find(). For this folder only. */
#ifndef ANALYZER_REACH_SURVEY_H
#define ANALYZER_REACH_SURVEY_H

#include "analyzer/policy/assertion.h"
#include "analyzer/reach/reach.h"

/* Connections that take the same steps, and work or may. */
struct open_class {
    struct connection_run run;
    struct packet_set seen; /* the openers as the rules see them; pinned */
    bool is_beyond_model;   /* then only the run's first rules are common to them */
    enum limit_id limit;    /* that made it so; LIMIT_COUNT for that of the model */
};

struct survey {
    struct reach *reach;
    struct connections *connections;
    struct set_store *store;
    way_vector ways;
    struct address_ranges usual_numbers[2][HEADER_NUMBER_COUNT]; /* by family: every tos and ttl */
    const struct assertion *selection;                           /* NULL for all */

    /* In hand. */
    const struct nat_lane *lane;
    struct way way;
    VECTOR(struct open_class *) classes; /* of one piece, on that way */

    bool is_too_long; /* the rows have passed their limit */
};

/* Adds the rows of one of the survey's classes. */
void class_rows_add(struct survey *survey, const struct open_class *class);

#endif
