/* A class of packets in which each field varies apart from the others. For this folder only. */
#ifndef ANALYZER_SETS_BOX_H
#define ANALYZER_SETS_BOX_H

#include "analyzer/sets/store.h"

struct box {
    /* Each set tests only its own field, and is set_all() where the field is free. */
    struct packet_set values[FIELD_COUNT];
    struct bit_match flags[FIELD_NUMBER_COUNT]; /* the same again, for a field of flags */
    struct packet_set direction;
    struct packet_set unknowns; /* a conjunction of unknowns and their negations */
    enum family family;         /* in which to read the addresses */
};

/* Whether the field's bits each have a meaning of their own. */
static inline bool field_is_flags(enum field field)
{
    return field == FIELD_TRAITS || field == FIELD_TCP_FLAGS || field == FIELD_OPTIONS ||
           field == FIELD_SECURITY;
}

/* No set in the box may have failed. */
void box_print(struct strbuf *out, const struct box *box);

#endif
