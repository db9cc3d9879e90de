/* Why the lack of packets says nothing about a rule. */
#ifndef ANALYZER_USAGE_BLIND_SPOT_H
#define ANALYZER_USAGE_BLIND_SPOT_H

#include "analyzer/usage/evidence.h"

/* A clause such as "no capture covers what comes in on em2", or NULL where it was fully watched. */
const char *blind_spot_find(const struct usage_evidence *evidence, const struct rule_use *use);

#endif
