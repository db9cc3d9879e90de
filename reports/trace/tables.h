/* --states: the state and NAT tables, in the layout of `ipfstat -sl` and `ipnat -l`. */
#ifndef REPORTS_TRACE_TABLES_H
#define REPORTS_TRACE_TABLES_H

#include "reports/trace/printer.h"

void trace_tables_print(struct trace_printer *printer, const table_row_vector *rows);

#endif
