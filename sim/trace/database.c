#include "sim/trace/database.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/strbuf.h"
#include "sim/trace/schema.h"

enum {
    FILE_HEADER_SIZE = 100,
    USER_VERSION_AT = 60,
    APPLICATION_ID_AT = 68,

    /* Short, so that a waiting run gets in between the transactions of another. */
    BUSY_PAUSE_NANOSECONDS = 1000000,
    /* After a signal, another run's transaction is still worth waiting for. */
    SECONDS_AFTER_SIGNAL = 2,
};

static const char sqlite_magic[] = "SQLite format 3";

struct identity {
    bool is_empty;
    uint32_t application;
    uint32_t version;
};

static bool identity_check(struct identity identity, const char *path, struct error *error)
{
    if (identity.is_empty)
        return true;
    if (identity.application != TRACE_APPLICATION_ID || identity.version == 0)
        return error_set(error, "%s is not an ipfsim trace, and was left as it is", path);
    if (identity.version > TRACE_FORMAT_VERSION)
        return error_set(error,
                         "%s is a trace of format %" PRIu32 ", newer than this program's %d, and "
                         "was left as it is",
                         path, identity.version, TRACE_FORMAT_VERSION);
    return true;
}

/* SQLite itself may write to a file that it only opens, to recover a journal or a log. */
static bool identity_peek(const char *path, struct identity *identity, struct error *error)
{
    *identity = (struct identity){0};
    struct stat about;
    if (stat(path, &about) != 0) {
        identity->is_empty = errno == ENOENT;
        return identity->is_empty || error_set(error, "cannot open %s: %s", path, strerror(errno));
    }
    if (!S_ISREG(about.st_mode))
        return true;

    int descriptor = open(path, O_RDONLY);
    if (descriptor < 0)
        return error_set(error, "cannot open %s: %s", path, strerror(errno));
    uint8_t header[FILE_HEADER_SIZE];
    ssize_t size = read(descriptor, header, sizeof(header));
    close(descriptor);

    identity->is_empty = size == 0;
    if (size == FILE_HEADER_SIZE && memcmp(header, sqlite_magic, sizeof(sqlite_magic)) == 0) {
        identity->application = bytes_get32(header + APPLICATION_ID_AT);
        identity->version = bytes_get32(header + USER_VERSION_AT);
    }
    return true;
}

static bool identity_query(struct database *database, struct identity *identity,
                           struct error *error)
{
    sqlite3_stmt *query;
    if (!database_prepare(database,
                          "SELECT (SELECT count(*) FROM sqlite_master), application_id, "
                          "user_version FROM pragma_application_id, pragma_user_version",
                          &query, error))
        return false;
    bool answered = sqlite3_step(query) == SQLITE_ROW || database_fail(database, error);
    *identity = (struct identity){
        .is_empty = sqlite3_column_int(query, 0) == 0,
        .application = (uint32_t)sqlite3_column_int(query, 1),
        .version = (uint32_t)sqlite3_column_int(query, 2),
    };
    sqlite3_finalize(query);
    return answered;
}

/*
 * Giving up is final. Where SQLite only wanted to spill its cache, it takes a refusal quietly and
 * asks again at the next row, and each of those waits would start anew.
 */
static int database_wait(void *context, int pauses)
{
    struct database *database = context;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    if (pauses == 0)
        database->wait_began = now;
    uint64_t seconds = (uint64_t)(now.tv_sec - database->wait_began.tv_sec) -
                       (now.tv_nsec < database->wait_began.tv_nsec);

    const struct patience *patience = &database->patience;
    bool is_stopping = patience->must_stop != NULL && *patience->must_stop;
    if (seconds >= patience->seconds || (is_stopping && seconds >= SECONDS_AFTER_SIGNAL))
        database->has_given_up = true;
    if (!database->has_given_up)
        nanosleep(&(struct timespec){.tv_nsec = BUSY_PAUSE_NANOSECONDS}, NULL);
    return !database->has_given_up;
}

static bool database_open(struct database *database, int flags, struct error *error)
{
    /* To SQLite, :memory: and file:... are not the files that the user named. */
    struct strbuf plain = {0};
    strbuf_format(&plain, "%s%s", database->path[0] == '/' ? "" : "./", database->path);
    int result =
        sqlite3_open_v2(strbuf_text(&plain), &database->handle, flags | SQLITE_OPEN_NOMUTEX, NULL);
    strbuf_free(&plain);
    if (result != SQLITE_OK)
        return database_fail(database, error);
    sqlite3_busy_handler(database->handle, database_wait, database);
    return true;
}

bool database_open_to_read(struct database *database, const char *path, struct patience patience,
                           struct error *error)
{
    *database = (struct database){.path = path, .patience = patience};
    struct identity identity;
    if (!identity_peek(path, &identity, error) || !identity_check(identity, path, error))
        return false;
    if (identity.is_empty)
        return error_set(error, "there is no trace in %s; ipfsim --db writes one", path);
    /* Where the file allows it, writing lets SQLite undo the last transaction of a killed run. */
    return database_open(database, SQLITE_OPEN_READWRITE, error);
}

/* Within the transaction that adds the run, so a file is of one format or the other, and whole. */
static bool schema_upgrade(struct database *database, uint32_t version, struct error *error)
{
    if (version == TRACE_FORMAT_VERSION)
        return true;
    struct strbuf sql = {0};
    strbuf_format(&sql, "PRAGMA application_id = %d; PRAGMA user_version = %d;",
                  TRACE_APPLICATION_ID, TRACE_FORMAT_VERSION);
    for (; version < TRACE_FORMAT_VERSION; version++) {
        for (const char *const *statement = trace_upgrades[version]; *statement != NULL;
             statement++)
            strbuf_format(&sql, "%s;", *statement);
    }
    bool upgraded = database_run(database, strbuf_text(&sql), error);
    strbuf_free(&sql);
    return upgraded;
}

bool database_open_to_write(struct database *database, const char *path, struct patience patience,
                            struct error *error)
{
    *database = (struct database){.path = path, .patience = patience};
    struct identity identity;
    if (!identity_peek(path, &identity, error) || !identity_check(identity, path, error) ||
        !database_open(database, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, error))
        return false;

    /* Asked again under the lock, since another run may have made the file meanwhile. */
    if (!database_run(database, "PRAGMA page_size = 16384", error) ||
        !database_begin(database, error) || !identity_query(database, &identity, error) ||
        !identity_check(identity, path, error))
        return false;
    return schema_upgrade(database, identity.is_empty ? 0 : identity.version, error);
}

/*
 * After a full disk SQLite leaves its journal to the next reader, who may lack the right to write.
 */
static void database_recover(sqlite3 *handle)
{
    sqlite3_busy_handler(handle, NULL, NULL);
    sqlite3_exec(handle, "ROLLBACK", NULL, NULL, NULL);
    sqlite3_exec(handle, "PRAGMA schema_version", NULL, NULL, NULL);
}

void database_close(struct database *database)
{
    if (database->has_failed && database->handle != NULL)
        database_recover(database->handle);
    sqlite3_close(database->handle);
    database->handle = NULL;
}

bool database_is_in_transaction(const struct database *database)
{
    return sqlite3_get_autocommit(database->handle) == 0;
}

bool database_begin(struct database *database, struct error *error)
{
    return database_is_in_transaction(database) || database_run(database, "BEGIN IMMEDIATE", error);
}

void database_give_way(void)
{
    const struct timespec pause = {.tv_nsec = 3L * BUSY_PAUSE_NANOSECONDS};
    nanosleep(&pause, NULL);
}

bool database_run(struct database *database, const char *sql, struct error *error)
{
    return sqlite3_exec(database->handle, sql, NULL, NULL, NULL) == SQLITE_OK ||
           database_fail(database, error);
}

bool database_prepare(struct database *database, const char *sql, sqlite3_stmt **statement,
                      struct error *error)
{
    return sqlite3_prepare_v2(database->handle, sql, -1, statement, NULL) == SQLITE_OK ||
           database_fail(database, error);
}

bool database_step(struct database *database, sqlite3_stmt *statement, struct error *error)
{
    bool done = (sqlite3_step(statement) == SQLITE_DONE && !database->has_given_up) ||
                database_fail(database, error);
    sqlite3_reset(statement);
    return done;
}

bool database_fail(struct database *database, struct error *error)
{
    int code = sqlite3_errcode(database->handle);
    int cause = sqlite3_system_errno(database->handle);
    const char *why = sqlite3_errmsg(database->handle);
    if (code == SQLITE_BUSY || database->has_given_up)
        why = "another program keeps it locked; to wait longer, give --limit lock-wait=SECONDS";
    else if ((code == SQLITE_CANTOPEN || code == SQLITE_IOERR) && cause != 0)
        why = strerror(cause);
    database->has_failed = true;
    return error_set(error, "cannot use the trace %s: %s", database->path, why);
}
