/* What --compare and --connect found, as JSON lines. */
#ifndef REPORTS_TRACE_JSONL_H
#define REPORTS_TRACE_JSONL_H

#include "reports/trace/printer.h"
#include "sim/connections.h"

void trace_jsonl_print_changes(struct trace_printer *printer,
                               const struct flow_comparison *comparison);
void trace_jsonl_print_connection(struct trace_printer *printer,
                                  const struct played_connection *played);

#endif
