/* The findings of --unused. */
#ifndef ANALYZER_USAGE_UNUSED_H
#define ANALYZER_USAGE_UNUSED_H

#include "analyzer/usage/evidence.h"

struct usage_tally unused_rules_report(const struct usage_evidence *evidence);
void unused_entries_report(const struct usage_evidence *evidence);

#endif
