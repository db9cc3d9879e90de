/* A CIDR table ready for look-ups: the first pattern that matches a key gives its result. */
#ifndef ENGINE_MATCH_CIDR_H
#define ENGINE_MATCH_CIDR_H

#include "ir/cidr.h"

struct cidr_index *cidr_index_new(const struct cidr_table *table);
/* NULL where no pattern matches. */
const struct cidr_rule *cidr_index_find(const struct cidr_index *index, struct address key);
void cidr_index_free(struct cidr_index *index);

#endif
