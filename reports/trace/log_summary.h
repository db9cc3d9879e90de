/* A log on about one screen: whether these rules wrote it, and what it holds by rule and service.
 */
#ifndef REPORTS_TRACE_LOG_SUMMARY_H
#define REPORTS_TRACE_LOG_SUMMARY_H

#include "reports/trace/summary.h"
#include "sim/input/ipmon.h"
#include "sim/log_replay.h"

void log_summary_write(FILE *out, const struct log_replay *replay,
                       const struct ipmon_reader *reader, const struct summary_facts *facts);
/* The end of --compare: how many packets were compared, how many differ, and why the rest not. */
void log_changes_write_total(FILE *out, const struct log_replay *replay);

#endif
