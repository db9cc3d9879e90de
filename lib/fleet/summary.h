/* The report on a fleet: its findings, and one summary for all its sites. */
#ifndef LIB_FLEET_SUMMARY_H
#define LIB_FLEET_SUMMARY_H

#include "lib/fleet/run.h"

/* Where the format has no room for the summary, that goes with the messages. */
void fleet_report(struct fleet_run *run);

#endif
