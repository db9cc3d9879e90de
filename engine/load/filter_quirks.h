/* Filter rules that load on a system, but do not do there what they say. */
#ifndef ENGINE_LOAD_FILTER_QUIRKS_H
#define ENGINE_LOAD_FILTER_QUIRKS_H

#include "engine/load/lower.h"

/* The traits that the kernel never finds on a packet going this way. */
uint32_t traits_never_seen(const struct dialect *dialect, enum direction direction);

/* Reports each cause once, and marks the rules that meet no packet. The groups must be linked. */
void filter_quirks_report(struct lowering *lowering);

#endif
