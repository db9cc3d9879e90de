/* What --compare found, as JSON lines. */
#ifndef REPORTS_TRACE_JSONL_H
#define REPORTS_TRACE_JSONL_H

#include "reports/trace/printer.h"
#include "sim/replay/comparison.h"

void trace_jsonl_print_changes(struct trace_printer *printer,
                               const struct flow_comparison *comparison);

#endif
