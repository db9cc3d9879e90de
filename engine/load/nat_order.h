/* The order in which NAT entries are tried. */
#ifndef ENGINE_LOAD_NAT_ORDER_H
#define ENGINE_LOAD_NAT_ORDER_H

#include "engine/load/nat_table.h"

/* Fills in the table's orders and indexes, and each entry's position. */
void nat_table_put_in_order(struct nat_table *table, struct arena *arena);

/* Whether the two lie in one of the kernel's lists, within which round-robin entries move. */
bool nat_entries_are_peers(const struct nat_table *table, const struct nat_entry *a,
                           const struct nat_entry *b);
/* How often the search meets the entry's list, if no entry in it makes a session for the packet. */
unsigned nat_entry_visits(const struct nat_table *table, const struct nat_entry *entry,
                          const struct fields *fields);

#endif
