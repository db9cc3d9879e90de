/* Characters that editors and web pages put in place of the plain ones that ipf needs. */
#ifndef PARSERS_CONFUSABLES_H
#define PARSERS_CONFUSABLES_H

#include "ir/finding.h"

enum confusable_kind {
    CONFUSABLE_SPACE,
    CONFUSABLE_INVISIBLE,
    CONFUSABLE_QUOTE,
    CONFUSABLE_DASH,
    CONFUSABLE_NUL,
    CONFUSABLE_KIND_COUNT,
};

struct confusable_sighting {
    struct span first;
    struct span last;
    size_t count;
};

/* A source with each lookalike outside its comments made plain, so that it can still be read. */
struct plain_text {
    const char *start;
    const char *end;
    const uint32_t *offsets; /* where each byte lies in the source; NULL where nothing changed */
    struct confusable_sighting sightings[CONFUSABLE_KIND_COUNT];
};

void plain_text_init(struct plain_text *plain, const struct source *source, struct arena *arena);
/* One finding for each kind that was seen. */
void plain_text_report(const struct plain_text *plain, struct findings *findings);
/*
 * Appends the text with each look-alike of a space made a plain one, and without the invisible
 * characters. Returns the offset of the first of either, or `length`.
 */
size_t blanks_make_plain(struct strbuf *out, const char *text, size_t length);

#endif
