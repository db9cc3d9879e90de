/* What a run tells the library's caller as it goes: notes, verdicts, and a report that failed. */
#ifndef LIB_SIMULATE_CALLER_H
#define LIB_SIMULATE_CALLER_H

#include "lib/options/sim_options.h"
#include "sim/replay/notes.h"

/* Where the report goes: to the messages where a pcap has taken the usual stream. May be NULL. */
FILE *caller_report_stream(const struct sim_options *options);
/* The width of that stream, which must exist, or a usual one if it is no terminal. */
size_t caller_report_columns(const struct sim_options *options);
/* False where a write to that stream has failed. */
bool caller_check_report(const struct sim_options *options, struct error *error);
void caller_tell_note(const struct sim_options *options, const struct note *note);
void caller_tell_verdict(const struct sim_options *options, const struct leg *leg);

#endif
