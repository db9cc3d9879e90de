/* ban-bypassed: a block of named sources that a rule open to everyone gets the better of. */
#ifndef ANALYZER_CHECKS_BANS_H
#define ANALYZER_CHECKS_BANS_H

#include "analyzer/checks/analysis.h"

/* Leaves alone the rules that have been reported as dead. */
void rules_check_bans(struct analysis *analysis);

#endif
