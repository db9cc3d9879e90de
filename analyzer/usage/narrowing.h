/* wider-than-used: pass rules cut down to the traffic that used them. */
#ifndef ANALYZER_USAGE_NARROWING_H
#define ANALYZER_USAGE_NARROWING_H

#include "analyzer/usage/evidence.h"

/* Each finding has one edit, which leaves the start of its rule where it is. */
void narrowings_propose(const struct usage_evidence *evidence);

#endif
