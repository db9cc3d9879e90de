/* Questions about all packets. Each adds findings and prints nothing. */
#ifndef ANALYZER_ANALYZER_H
#define ANALYZER_ANALYZER_H

#include "engine/firewall.h"

/* Runs the checks marked in `enabled`, and gives the status of each rule. */
void analyzer_lint(const struct firewall *firewall, const bool enabled[CHECK_COUNT],
                   struct findings *findings);

#endif
