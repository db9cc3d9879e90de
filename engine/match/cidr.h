/* A CIDR table ready for look-ups: the first pattern that matches a key gives its result. */
#ifndef ENGINE_MATCH_CIDR_H
#define ENGINE_MATCH_CIDR_H

#include "ir/cidr.h"

struct cidr_index *cidr_index_new(const struct cidr_table *table);
/* NULL where no pattern matches. */
const struct cidr_rule *cidr_index_find(const struct cidr_index *index, struct address key);

/* A family's addresses, cut so that no pattern divides a cell. Each runs up to the next start. */
struct cidr_cells {
    const struct bits *starts;             /* ascending, from zero */
    const struct cidr_rule *const *owners; /* as cidr_index_find() gives them */
    size_t count;
};

struct cidr_cells cidr_index_cells(const struct cidr_index *index, enum family family);
void cidr_index_free(struct cidr_index *index);

#endif
