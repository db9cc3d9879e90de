/* Rows that wait in memory, to be inserted many at a time. */
#ifndef SIM_TRACE_BATCH_H
#define SIM_TRACE_BATCH_H

#include "base/address.h"
#include "base/strbuf.h"
#include "base/vector.h"
#include "sim/trace/database.h"
#include "sim/trace/schema.h"

/* A number that is not negative, CELL_NULL, or what batch_text gave. */
typedef int64_t cell;

#define CELL_NULL INT64_C(-1)

/* Starts as {0}. */
struct batch {
    VECTOR(cell) cells[TABLE_COUNT]; /* row after row, without the column `run` */
    size_t widths[TABLE_COUNT];
    size_t cell_count;
    struct strbuf texts;
};

/* The statements that insert one run's rows. Starts with its first two members set. */
struct inserter {
    struct database *database;
    int64_t run;
    sqlite3_stmt *one_row[TABLE_COUNT];
    sqlite3_stmt *many_rows[TABLE_COUNT];
};

/* Keeps a copy, as well-formed UTF-8. NULL gives CELL_NULL. */
cell batch_text(struct batch *batch, const char *text);
cell batch_address(struct batch *batch, struct address address);
void batch_add_row(struct batch *batch, enum trace_table table, const cell *row, size_t width);
bool batch_is_full(const struct batch *batch);
/* Inserts the rows, within the caller's transaction, and leaves the batch empty. */
bool batch_insert(struct batch *batch, struct inserter *inserter, struct error *error);
void batch_free(struct batch *batch);

void inserter_free(struct inserter *inserter);

#endif
