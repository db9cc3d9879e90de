/* Finds the matches that may share a packet with another, without comparing all pairs. */
#ifndef ANALYZER_OVERLAP_H
#define ANALYZER_OVERLAP_H

#include "analyzer/sets/extent.h"

typedef VECTOR(uint32_t) id_vector;

/* An item's id is its place in `extents`, which is copied. */
struct overlap_index *overlap_index_new(const struct extent *extents, size_t count);
/* Replaces `ids` with those of the items whose extents overlap this one, in ascending order. */
void overlap_index_find(const struct overlap_index *index, const struct extent *extent,
                        id_vector *ids);
void overlap_index_free(struct overlap_index *index);

#endif
