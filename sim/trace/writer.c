#include "sim/trace/writer.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "sim/trace/rows.h"
#include "sim/trace/writer_thread.h"

#define NOW "strftime('%Y-%m-%dT%H:%M:%SZ', 'now')"

struct trace_writer {
    struct rows rows;
    struct database database;
    struct inserter inserter;
    struct writer_thread thread;
    bool has_failed;
    struct error error;
};

static void parameter_set_text(sqlite3_stmt *statement, int parameter, const char *text)
{
    if (text == NULL)
        return;
    struct strbuf utf8 = {0};
    text_add_utf8(&utf8, text, strlen(text));
    sqlite3_bind_text(statement, parameter, strbuf_text(&utf8), -1, SQLITE_TRANSIENT);
    strbuf_free(&utf8);
}

static bool run_insert(struct trace_writer *writer, const struct trace_run *run,
                       const struct dialect *dialect, struct error *error)
{
    sqlite3_stmt *insert;
    if (!database_prepare(&writer->database,
                          "INSERT INTO run_rows (started, complete, command, capture, dialect, "
                          "assumed) VALUES (" NOW ", 0, ?, ?, ?, ?)",
                          &insert, error))
        return false;
    const char *const texts[] = {run->command, run->capture, dialect->name, run->assumed};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        parameter_set_text(insert, (int)i + 1, texts[i]);
    bool inserted = database_step(&writer->database, insert, error);
    sqlite3_finalize(insert);
    writer->inserter.database = &writer->database;
    writer->inserter.run = sqlite3_last_insert_rowid(writer->database.handle);
    return inserted;
}

static bool run_mark_as_log(struct trace_writer *writer, struct error *error)
{
    return database_run(&writer->database,
                        "INSERT INTO name_rows VALUES (last_insert_rowid(), 'input', 0, 'ipmon')",
                        error);
}

static struct trace_writer *writer_open(const char *path, const struct trace_run *run,
                                        const struct statements *statements, bool is_of_log,
                                        struct error *error)
{
    struct trace_writer *writer = memory_alloc(1, sizeof(*writer));
    rows_init(&writer->rows, statements);
    struct patience patience = {statements->firewall->site->limits.value[LIMIT_LOCK_WAIT],
                                run->must_stop};
    if (database_open_to_write(&writer->database, path, patience, error) &&
        run_insert(writer, run, statements->firewall->site->dialect, error) &&
        (!is_of_log || run_mark_as_log(writer, error)) &&
        database_run(&writer->database, "COMMIT", error) &&
        writer_thread_start(&writer->thread, &writer->inserter, error))
        return writer;
    trace_writer_free(writer);
    return NULL;
}

struct trace_writer *trace_writer_open(const char *path, const struct trace_run *run,
                                       const struct statements *statements, struct error *error)
{
    return writer_open(path, run, statements, false, error);
}

struct trace_writer *trace_writer_open_for_log(const char *path, const struct trace_run *run,
                                               const struct statements *statements,
                                               struct error *error)
{
    return writer_open(path, run, statements, true, error);
}

int64_t trace_writer_run(const struct trace_writer *writer)
{
    return writer->inserter.run;
}

static void writer_send_if_full(struct trace_writer *writer)
{
    if (!batch_is_full(&writer->rows.batch))
        return;
    rows_add_interfaces(&writer->rows);
    writer->has_failed = !writer_thread_send(&writer->thread, &writer->rows.batch, &writer->error);
}

NOT_INLINED void trace_writer_add_leg(struct trace_writer *writer, const struct leg *leg)
{
    rows_add_leg(&writer->rows, leg);
    writer_send_if_full(writer);
}

void trace_writer_add_logged(struct trace_writer *writer, const struct logged_leg *logged)
{
    rows_add_logged(&writer->rows, logged);
    writer_send_if_full(writer);
}

void trace_writer_add_lookup(struct trace_writer *writer, const struct leg *leg)
{
    rows_add_lookup(&writer->rows, leg);
}

void trace_writer_add_session(struct trace_writer *writer, const struct session_record *record)
{
    if (writer->has_failed)
        return;
    rows_add_session(&writer->rows, record);
    writer_send_if_full(writer);
}

bool trace_writer_is_sound(const struct trace_writer *writer, struct error *error)
{
    if (writer->has_failed)
        *error = writer->error;
    return !writer->has_failed;
}

static bool run_update(struct trace_writer *writer, const struct tally *tally, bool complete,
                       struct error *error)
{
    sqlite3_stmt *update;
    if (!database_prepare(&writer->database,
                          "UPDATE run_rows SET finished = " NOW ", complete = ?, frames = ?, "
                          "not_ip = ?, inbound = ?, outbound = ? WHERE run = ?",
                          &update, error))
        return false;
    const uint64_t numbers[] = {
        complete,
        tally->frames,
        tally->not_ip,
        tally_legs(tally, DIRECTION_IN),
        tally_legs(tally, DIRECTION_OUT),
        (uint64_t)writer->inserter.run,
    };
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        sqlite3_bind_int64(update, (int)i + 1, (int64_t)numbers[i]);
    bool updated = database_step(&writer->database, update, error);
    sqlite3_finalize(update);
    return updated;
}

bool trace_writer_finish(struct trace_writer *writer, const struct tally *tally,
                         const struct notes *notes, bool complete, struct error *error)
{
    if (!writer_thread_stop(&writer->thread, error))
        return false;
    rows_add_interfaces(&writer->rows);
    rows_add_hits(&writer->rows);
    rows_add_notes(&writer->rows, notes);

    return database_begin(&writer->database, error) &&
           batch_insert(&writer->rows.batch, &writer->inserter, error) &&
           run_update(writer, tally, complete, error) &&
           database_run(&writer->database, "COMMIT", error);
}

void trace_writer_free(struct trace_writer *writer)
{
    writer_thread_stop(&writer->thread, &writer->error);
    inserter_free(&writer->inserter);
    database_close(&writer->database);
    rows_free(&writer->rows);
    free(writer);
}
