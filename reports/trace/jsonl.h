/* What --compare, --connect, --ipmon and --states found, as JSON lines. */
#ifndef REPORTS_TRACE_JSONL_H
#define REPORTS_TRACE_JSONL_H

#include "reports/trace/printer.h"
#include "sim/connections.h"
#include "sim/replay/log_leg.h"

void trace_jsonl_print_logged(struct trace_printer *printer, const struct logged_leg *logged);
void trace_jsonl_print_changes(struct trace_printer *printer,
                               const struct flow_comparison *comparison);
void trace_jsonl_print_tables(struct trace_printer *printer, const table_row_vector *rows);
/* `tables` is NULL where they are not asked for. */
void trace_jsonl_print_connection(struct trace_printer *printer,
                                  const struct played_connection *played,
                                  const table_row_vector *tables);

#endif
