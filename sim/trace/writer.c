#include "sim/trace/writer.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "sim/thread.h"
#include "sim/trace/rows.h"

#define NOW "strftime('%Y-%m-%dT%H:%M:%SZ', 'now')"

/* A full batch on its way to the disk. While `is_running`, all of it belongs to the thread. */
struct delivery {
    struct database database;
    struct inserter inserter;
    struct batch batch;
    bool delivered;
    struct error error;
};

struct trace_writer {
    struct rows rows;
    bool has_failed;
    bool is_running;
    pthread_t thread;
    struct delivery delivery;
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

static bool run_insert(struct delivery *delivery, const struct trace_run *run,
                       const struct dialect *dialect, struct error *error)
{
    sqlite3_stmt *insert;
    if (!database_prepare(&delivery->database,
                          "INSERT INTO run_rows (started, complete, command, capture, dialect, "
                          "assumed) VALUES (" NOW ", 0, ?, ?, ?, ?)",
                          &insert, error))
        return false;
    const char *const texts[] = {run->command, run->capture, dialect->name, run->assumed};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        parameter_set_text(insert, (int)i + 1, texts[i]);
    bool inserted = database_step(&delivery->database, insert, error);
    sqlite3_finalize(insert);
    delivery->inserter.database = &delivery->database;
    delivery->inserter.run = sqlite3_last_insert_rowid(delivery->database.handle);
    return inserted;
}

struct trace_writer *trace_writer_open(const char *path, const struct trace_run *run,
                                       const struct statements *statements, struct error *error)
{
    struct trace_writer *writer = memory_alloc(1, sizeof(*writer));
    struct delivery *delivery = &writer->delivery;
    rows_init(&writer->rows, statements);
    if (database_open_to_write(&delivery->database, path, error) &&
        run_insert(delivery, run, statements->firewall->site->dialect, error) &&
        database_run(&delivery->database, "COMMIT", error))
        return writer;
    trace_writer_free(writer);
    return NULL;
}

int64_t trace_writer_run(const struct trace_writer *writer)
{
    return writer->delivery.inserter.run;
}

static void *delivery_run(void *argument)
{
    struct delivery *delivery = argument;
    struct error *error = &delivery->error;
    delivery->delivered = database_run(&delivery->database, "BEGIN IMMEDIATE", error) &&
                          batch_insert(&delivery->batch, &delivery->inserter, error) &&
                          database_run(&delivery->database, "COMMIT", error);
    return NULL;
}

static void writer_await_delivery(struct trace_writer *writer)
{
    if (!writer->is_running)
        return;
    pthread_join(writer->thread, NULL);
    writer->is_running = false;
    writer->has_failed = !writer->delivery.delivered;
}

/* Two batches take turns: one fills while the other is inserted. */
static void writer_deliver_if_full(struct trace_writer *writer)
{
    if (!batch_is_full(&writer->rows.batch))
        return;
    writer_await_delivery(writer);
    if (writer->has_failed)
        return;

    rows_add_interfaces(&writer->rows);
    struct batch emptied = writer->delivery.batch;
    writer->delivery.batch = writer->rows.batch;
    writer->rows.batch = emptied;
    writer->is_running = thread_start(&writer->thread, delivery_run, &writer->delivery);
    if (!writer->is_running) {
        delivery_run(&writer->delivery);
        writer->has_failed = !writer->delivery.delivered;
    }
}

void trace_writer_add_leg(struct trace_writer *writer, const struct leg *leg)
{
    rows_add_leg(&writer->rows, leg);
    writer_deliver_if_full(writer);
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
    writer_deliver_if_full(writer);
}

bool trace_writer_is_sound(const struct trace_writer *writer, struct error *error)
{
    if (writer->has_failed)
        *error = writer->delivery.error;
    return !writer->has_failed;
}

static bool run_update(struct delivery *delivery, const struct tally *tally, bool complete,
                       struct error *error)
{
    sqlite3_stmt *update;
    if (!database_prepare(&delivery->database,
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
        (uint64_t)delivery->inserter.run,
    };
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        sqlite3_bind_int64(update, (int)i + 1, (int64_t)numbers[i]);
    bool updated = database_step(&delivery->database, update, error);
    sqlite3_finalize(update);
    return updated;
}

bool trace_writer_finish(struct trace_writer *writer, const struct tally *tally,
                         const struct notes *notes, bool complete, struct error *error)
{
    writer_await_delivery(writer);
    if (!trace_writer_is_sound(writer, error))
        return false;
    rows_add_interfaces(&writer->rows);
    rows_add_hits(&writer->rows);
    rows_add_notes(&writer->rows, notes);

    struct delivery *delivery = &writer->delivery;
    return database_run(&delivery->database, "BEGIN IMMEDIATE", error) &&
           batch_insert(&writer->rows.batch, &delivery->inserter, error) &&
           run_update(delivery, tally, complete, error) &&
           database_run(&delivery->database, "COMMIT", error);
}

void trace_writer_free(struct trace_writer *writer)
{
    writer_await_delivery(writer);
    inserter_free(&writer->delivery.inserter);
    database_close(&writer->delivery.database);
    batch_free(&writer->delivery.batch);
    rows_free(&writer->rows);
    free(writer);
}
