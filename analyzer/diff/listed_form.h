/*
 * A rule cut down to what ipfstat or ipnat shows of it, in one spelling. A rule of a file and its
 * line in a dump have the same form, unless part of it is settled only in loading.
 */
#ifndef ANALYZER_DIFF_LISTED_FORM_H
#define ANALYZER_DIFF_LISTED_FORM_H

#include "ir/dump.h"

/* The parts whose listed text cannot be foretold, such as the address of a host name. */
enum vague_part {
    VAGUE_FROM = 1 << 0,
    VAGUE_TO = 1 << 1,
    VAGUE_TARGET = 1 << 2, /* a next hop, or what NAT translates to */
    VAGUE_TESTS = 1 << 3,  /* a BPF or exp program, or a `with` that is listed only in part */
    VAGUE_PART_SETS = 1 << 4,
};

unsigned listed_form_vague_parts(struct either_rule rule, const struct dialect *dialect);
/* Appends the form, without the parts in `left_out`. */
void listed_form_print(struct strbuf *out, struct either_rule rule, unsigned left_out,
                       const struct dialect *dialect);

#endif
