/* Turns what a run finds into rows of the trace's tables. */
#ifndef SIM_TRACE_ROWS_H
#define SIM_TRACE_ROWS_H

#include "sim/replay/log_leg.h"
#include "sim/replay/notes.h"
#include "sim/trace/batch.h"

struct rows {
    struct batch batch;
    const struct statements *statements;
    size_t interfaces_named;
    const char *log_name; /* the latest to be named */
    size_t logs_named;
    uint32_t *effects_described; /* by statement number: a bit for each enum effect_kind */
    struct strbuf scratch;
};

/* Starts the batch with the rules, and with the names for the codes that rows hold. */
void rows_init(struct rows *rows, const struct statements *statements);
/* Names the interfaces that have appeared since the last call. */
void rows_add_interfaces(struct rows *rows);
void rows_add_leg(struct rows *rows, const struct leg *leg);
void rows_add_logged(struct rows *rows, const struct logged_leg *logged);
void rows_add_lookup(struct rows *rows, const struct leg *leg);
void rows_add_session(struct rows *rows, const struct session_record *record);
void rows_add_hits(struct rows *rows);
void rows_add_notes(struct rows *rows, const struct notes *notes);
void rows_free(struct rows *rows);

#endif
