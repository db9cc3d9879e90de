/*
 * Adds one run to a trace. The run is there, marked incomplete, from the start; its rows follow
 * in short transactions, so that other runs and readers are never shut out for long.
 */
#ifndef SIM_TRACE_WRITER_H
#define SIM_TRACE_WRITER_H

#include <stdatomic.h>

#include "sim/replay/log_leg.h"
#include "sim/replay/notes.h"
#include "sim/replay/tally.h"

struct trace_run {
    const char *command;
    const char *capture;
    const char *assumed;          /* the options that were inferred, or NULL */
    const atomic_bool *must_stop; /* ends a wait for the lock; may be NULL */
};

/* NULL where the file cannot be used. The path and the statements must outlive the writer. */
struct trace_writer *trace_writer_open(const char *path, const struct trace_run *run,
                                       const struct statements *statements, struct error *error);
/* The same for a run that has only the packets that ipmon logged, and is marked so. */
struct trace_writer *trace_writer_open_for_log(const char *path, const struct trace_run *run,
                                               const struct statements *statements,
                                               struct error *error);
int64_t trace_writer_run(const struct trace_writer *writer);

void trace_writer_add_leg(struct trace_writer *writer, const struct leg *leg);
void trace_writer_add_logged(struct trace_writer *writer, const struct logged_leg *logged);
void trace_writer_add_lookup(struct trace_writer *writer, const struct leg *leg);
void trace_writer_add_session(struct trace_writer *writer, const struct session_record *record);
/* False once a batch has failed, after which rows are dropped. */
bool trace_writer_is_sound(const struct trace_writer *writer, struct error *error);

/* Writes the last rows and the counts. A run that is not `complete` stays marked so. */
bool trace_writer_finish(struct trace_writer *writer, const struct tally *tally,
                         const struct notes *notes, bool complete, struct error *error);
void trace_writer_free(struct trace_writer *writer);

#endif
