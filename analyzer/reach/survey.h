/* The search behind reach_find(). For this folder only. */
#ifndef ANALYZER_REACH_SURVEY_H
#define ANALYZER_REACH_SURVEY_H

#include <sys/types.h>

#include "analyzer/policy/assertion.h"
#include "analyzer/reach/box_scan.h"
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
    struct box_scans *box_scans; /* may be NULL */
    way_vector ways;
    struct packet_set usual_headers;
    struct address_ranges usual_numbers[2][HEADER_NUMBER_COUNT]; /* by family: every tos and ttl */
    const struct assertion *selection;                           /* NULL for all */
    bool is_literal; /* so its rows are shown, whatever their addresses */

    /* In hand. */
    const struct nat_lane *lane;
    struct way way;
    VECTOR(struct open_class *) classes; /* of one piece, on that way */

    bool is_too_long;     /* the rows, or the work on them, have passed a limit */
    bool is_out_of_steps; /* it is the work */
    size_t dropped_rows;  /* of boxes that were then left to packet sets */
    pid_t process;        /* that began it */
};

/* What is held against the limit on ranges. */
static inline size_t survey_size(const struct survey *survey)
{
    return survey->reach->table->run_count + REACH_SIDE_COUNT * survey->reach->rows.count;
}

/* Adds the rows of one of several parts, none of which depends on another. */
typedef void survey_part(struct survey *survey, void *context, size_t index);
/* Does each part in turn, or with --jobs some in workers, to the same effect. */
void survey_spread(struct survey *survey, size_t count, survey_part *work, void *context);

/* Of openers as the rules see them, those to be tried on the way in hand. */
struct packet_set survey_on_way(const struct survey *survey, struct packet_set seen);
/* Plays the example in the lane and on the way in hand, and counts the work. */
void survey_play(struct survey *survey, const struct example *example, struct connection_run *run);
/* Whether the class gets rows. */
bool survey_wants(const struct survey *survey, const struct open_class *class);
/*
 * Adds the rows of openers that have the example's frame, on every way. False, with none added,
 * where that takes packet sets.
 */
bool survey_by_boxes(struct survey *survey, struct packet_set seen, const struct example *example);

/* Adds those of a box within the class. `results` has the scan of each step of the opener that has
 * one. */
void class_rows_add_box(struct survey *survey, const struct open_class *class,
                        const struct ends *box, const struct scan_result *const *results);
/* Adds the rows of one of the survey's classes. */
void class_rows_add(struct survey *survey, const struct open_class *class);

#endif
