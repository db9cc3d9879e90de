/* Opening a trace: only a file of ours, of a format that we know, is ever handed to SQLite. */
#ifndef SIM_TRACE_DATABASE_H
#define SIM_TRACE_DATABASE_H

#include <sqlite3.h>
#include <stdatomic.h>
#include <stdint.h>
#include <time.h>

#include "base/error.h"

/* How long to wait for another program's lock. */
struct patience {
    uint64_t seconds;
    const atomic_bool *must_stop; /* may be NULL */
};

/* Must not move while it is open. */
struct database {
    const char *path;
    sqlite3 *handle;
    bool has_failed;

    struct patience patience;
    struct timespec wait_began;
    bool has_given_up;
};

bool database_open_to_read(struct database *database, const char *path, struct patience patience,
                           struct error *error);
/* Makes the file, or brings an older one up to this format. On success a transaction is open. */
bool database_open_to_write(struct database *database, const char *path, struct patience patience,
                            struct error *error);
/* Rolls back any open transaction. May follow an open that failed. */
void database_close(struct database *database);

bool database_is_in_transaction(const struct database *database);
/* Takes the lock for writing, unless a transaction has it already. */
bool database_begin(struct database *database, struct error *error);
/* After a commit: waits long enough for a run that is waiting to take the lock. */
void database_give_way(void);

bool database_run(struct database *database, const char *sql, struct error *error);
bool database_prepare(struct database *database, const char *sql, sqlite3_stmt **statement,
                      struct error *error);
/* Runs a statement that gives no rows, and resets it. */
bool database_step(struct database *database, sqlite3_stmt *statement, struct error *error);
/* Fills `error` from SQLite's last one. Always false. */
bool database_fail(struct database *database, struct error *error);

#endif
