/* Lines up an old list of rules with a new one, to tell which rules an edit has left alone. */
#ifndef ANALYZER_DIFF_ALIGN_H
#define ANALYZER_DIFF_ALIGN_H

#include "analyzer/query/key.h"
#include "engine/match/match.h"

enum side {
    SIDE_OLD,
    SIDE_NEW,
    SIDE_COUNT,
};

static inline enum side side_opposite(enum side side)
{
    return side == SIDE_OLD ? SIDE_NEW : SIDE_OLD;
}

#define NO_PARTNER SIZE_MAX

/* Appends all that matters about one item of one side. */
typedef void key_writer(struct strbuf *key, const void *context, enum side side, size_t item);

/*
 * For each item, its partner's place on the other side. Partners have equal keys and never cross.
 */
struct alignment {
    size_t *partners[SIDE_COUNT];
    size_t *twins; /* for each new item, an old one with its key, even if the two cross others */
};

struct alignment align(const size_t counts[SIDE_COUNT], key_writer *write_key, const void *context);
void alignment_free(struct alignment *alignment);

#endif
