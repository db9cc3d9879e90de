/* Which pieces of a rule's line have a space between them. */
#ifndef LIB_LAYOUT_SPACING_H
#define LIB_LAYOUT_SPACING_H

#include "parsers/pieces.h"

/* Whether it is this mark, or this word in any letter case. */
bool piece_is(const struct source *source, const struct piece *piece, const char *text);
bool piece_opens(const struct source *source, const struct piece *piece);
bool piece_closes(const struct source *source, const struct piece *piece);

/*
 * Whether a space goes before a piece, which is no comment and is not the first on its line.
 * `bracket` is the innermost that is open within the statement, or '\0'.
 */
bool space_goes_before(const struct source *source, const piece_vector *pieces, size_t index,
                       char bracket);

#endif
