/* Rules as boxes, and the few of them that a box of packets can match. For this folder only. */
#ifndef ANALYZER_REACH_RULE_BOXES_H
#define ANALYZER_REACH_RULE_BOXES_H

#include "analyzer/reach/ends.h"

struct rule_box {
    const struct rule *rule;
    const struct ends *ends;
};

typedef VECTOR(struct rule_box) rule_box_vector;

struct rule_boxes *rule_boxes_new(const struct firewall *firewall);
void rule_boxes_free(struct rule_boxes *boxes);

/* Sets the frame: all of the packets but their ends. */
void rule_boxes_aim(struct rule_boxes *boxes, const struct fields *frame);
/*
 * Appends the list's rules that some of the packets match, in order. False where such a rule is no
 * box, as it tests an unknown, the TTL or a mask with holes.
 */
bool rule_boxes_find(struct rule_boxes *boxes, const struct rule_list *list, const struct ends *box,
                     rule_box_vector *found);

#endif
