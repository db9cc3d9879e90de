/* A NAT entry's plan in plain terms, for those who reason about all packets at once. */
#ifndef ENGINE_LOAD_NAT_CHANGE_H
#define ENGINE_LOAD_NAT_CHANGE_H

#include "engine/load/nat_plan.h"

/* Fills in `change` and `failure`, from the entry's plan and match. */
void nat_entry_describe(struct nat_entry *entry, struct arena *arena);

#endif
