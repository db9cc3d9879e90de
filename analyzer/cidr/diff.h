/* What a change to CIDR tables does, for every key. */
#ifndef ANALYZER_CIDR_DIFF_H
#define ANALYZER_CIDR_DIFF_H

#include "engine/load/firewall.h"

/* Compares the tables of the two sides in pairs, in the order given. */
void cidr_diff(const struct firewall *before, const struct firewall *after,
               struct findings *findings);

#endif
