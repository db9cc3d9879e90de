/* --connect as text: whether it works and why not, then a table of its legs. */
#ifndef REPORTS_TRACE_CONNECTION_H
#define REPORTS_TRACE_CONNECTION_H

#include "reports/trace/printer.h"
#include "sim/connections.h"

void trace_connection_print_result(struct trace_printer *printer,
                                   const struct played_connection *played);
void trace_connection_print_legs(struct trace_printer *printer,
                                 const struct played_connection *played);

/* "works", "fails" or "is undecided" */
const char *connection_result_words(enum ending ending);
/* "the ACK is blocked in on em0 by ipf.conf:3". It is raw, and not yet safe for a terminal. */
void connection_add_failure(struct strbuf *out, const struct exchange *exchange,
                            const struct symbols *symbols);

#endif
