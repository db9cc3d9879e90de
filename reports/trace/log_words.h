/* The phrases for a line of an ipmon log. All that they add is safe for a terminal. */
#ifndef REPORTS_TRACE_LOG_WORDS_H
#define REPORTS_TRACE_LOG_WORDS_H

#include "reports/trace/printer.h"
#include "sim/replay/log_leg.h"

/* "2026-03-02 03:01:07" */
void log_words_add_time(struct strbuf *out, timestamp time);
/* "ipf.log:9" */
void log_words_add_place(struct strbuf *out, const char *log_name, uint64_t log_line);
/* "@0:7" */
void log_words_add_number(struct strbuf *out, const struct logged_number *number);
/* In the words that --packet takes, with any name that is not known as it was logged. */
void log_words_add_packet(struct strbuf *out, const struct symbols *symbols,
                          const struct logged_leg *logged);
/* "logged as blocked by @0:7" */
void log_words_add_claim(struct strbuf *out, const struct ipmon_entry *entry);
/* Of a line that does not agree: its claim, and why that cannot be so or cannot be told. */
void log_words_add_discrepancy(struct strbuf *out, const struct logged_leg *logged);

/* --format text */
void log_text_print(struct trace_printer *printer, const struct logged_leg *logged);

#endif
