/* --explain for a line of a log: the line, the rule that it names, and the scan of its packet. */
#ifndef REPORTS_TRACE_LOG_STORY_H
#define REPORTS_TRACE_LOG_STORY_H

#include "reports/trace/printer.h"
#include "sim/log_replay.h"

/* Of the line that the replay has just been fed. */
void log_story_write(struct trace_printer *printer, struct log_replay *replay);

#endif
