/* What --compare found, as JSON lines. */
#ifndef REPORTS_TRACE_JSONL_H
#define REPORTS_TRACE_JSONL_H

#include "reports/trace_printer.h"
#include "sim/comparison.h"

void trace_jsonl_print_changes(struct trace_printer *printer, const struct comparison *comparison);

#endif
