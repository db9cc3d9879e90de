/*
 * The formats that print each verdict as it is given.
 *
 * They keep nothing, so they can follow a live capture. The other reports in this folder are
 * written at the end from the run's totals (summary.h, changes.h), or follow one packet (story.h).
 */
#ifndef REPORTS_TRACE_PRINTER_H
#define REPORTS_TRACE_PRINTER_H

#include <stdio.h>

#include "sim/replay/leg.h"

/* ipftest's -b, -x and -N. */
struct ipftest_style {
    bool is_brief;
    bool shows_hex;
    bool has_nat;
};

/* Starts with the members above `line` set. */
struct trace_printer {
    FILE *out;
    const struct firewall *firewall;
    int64_t run; /* 0 without a trace */
    struct ipftest_style ipftest;

    struct strbuf line;
    struct hashmap json_texts; /* each name is quoted once */
    struct arena arena;
};

typedef void leg_printer(struct trace_printer *printer, const struct leg *leg);

leg_printer trace_text_print;
leg_printer trace_jsonl_print;
leg_printer trace_ipftest_print;

void trace_printer_free(struct trace_printer *printer);

#endif
