/* Characters that editors and web pages put in place of the plain ones that ipf needs. */
#ifndef PARSERS_LOOKALIKE_H
#define PARSERS_LOOKALIKE_H

#include "ir/finding.h"

enum lookalike_kind {
    LOOKALIKE_SPACE,
    LOOKALIKE_INVISIBLE,
    LOOKALIKE_QUOTE,
    LOOKALIKE_DASH,
    LOOKALIKE_NUL,
    LOOKALIKE_KIND_COUNT,
};

struct sighting {
    struct span first;
    struct span last;
    size_t count;
};

/* A source with each lookalike outside its comments made plain, so that it can still be read. */
struct plain_text {
    const char *start;
    const char *end;
    const uint32_t *offsets; /* where each byte lies in the source; NULL where nothing changed */
    struct sighting sightings[LOOKALIKE_KIND_COUNT];
};

void plain_text_init(struct plain_text *plain, const struct source *source, struct arena *arena);
/* One finding for each kind that was seen. */
void plain_text_report(const struct plain_text *plain, struct findings *findings);

#endif
