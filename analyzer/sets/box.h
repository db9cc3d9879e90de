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

/* Whether the field's bits are told one by one. TCP's flags are told as a whole. */
static inline bool field_is_flags(enum field field)
{
    return field == FIELD_TRAITS || field == FIELD_OPTIONS || field == FIELD_SECURITY;
}

/* What a box's words rest on, besides the box. */
struct box_reading {
    /* The values that occur, where the field is not free. The rest need not be told. */
    struct packet_set needed[FIELD_COUNT];
    const char *addresses[2]; /* the source, then the destination */
    bool names_family;
};

/* No set in either may have failed. */
void box_print(struct strbuf *out, const struct box *box, const struct box_reading *reading);

#endif
