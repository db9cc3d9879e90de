/* Some of a class that works, on its way to becoming rows. For this folder only. */
#ifndef ANALYZER_REACH_CLASS_PART_H
#define ANALYZER_REACH_CLASS_PART_H

#include "analyzer/reach/survey.h"

/* The class, less what its rules so far have set apart. */
struct class_part {
    struct survey *survey;
    const struct open_class *class;
    const struct path_step *step; /* of the opener, by whose rule it is to be split next */
    struct packet_set seen;
    struct span lines[PATH_MOST_STEPS];
    size_t line_count;
    bool by_default;
    bool is_for_link;

    /* Once it is split by all of them. */
    struct packet_set openers;
    const char *doubt;
};

static inline const struct nat_entry *part_redirect(const struct class_part *part)
{
    return part->survey->lane->failed ? NULL : part->survey->lane->entry;
}

static inline struct packet_set part_openers(const struct class_part *part)
{
    const struct survey *survey = part->survey;
    return part_redirect(part) == NULL
               ? part->seen
               : lane_from_filter(survey->connections->paths->nat, survey->lane, part->seen);
}

/* Whether its connections could not be followed to their end. */
bool class_hides_way(const struct open_class *class);
/* Why none of them is sure to work, or NULL. */
const char *part_doubt(const struct class_part *part);
/* For one box of the part. NULL where it has none. */
const struct reach_condition *part_condition(const struct class_part *part,
                                             const struct range_box *box, struct arena *arena);
/* Adds the rows of a part that one set of rules passes, the sure ones apart from the others. */
void part_finish(struct class_part part);

/* Adds a row for each box of `seen`. */
void part_add_rows(struct class_part part, struct packet_set seen, const char *doubt);
/* A box_visitor, for the part. False once the rows have passed their limit. */
bool part_add_box(void *context, const struct range_box *box);

#endif
