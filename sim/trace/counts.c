#include "sim/trace/counts.h"

#include <string.h>

#include "base/path.h"
#include "base/text.h"
#include "sim/trace/history.h"

static const char *column_copy(struct arena *arena, sqlite3_stmt *query, int column)
{
    const char *text = (const char *)sqlite3_column_text(query, column);
    return arena_copy_string(arena, text != NULL ? text : "");
}

static bool run_read(struct database *database, struct trace_counts *counts, struct error *error)
{
    sqlite3_stmt *query;
    if (!database_prepare(database,
                          "SELECT run, capture, inbound, outbound, "
                          "run IN (SELECT run FROM name_rows WHERE kind = 'input') AS is_of_log "
                          "FROM runs WHERE complete ORDER BY is_of_log, run DESC LIMIT 1",
                          &query, error))
        return false;
    int result = sqlite3_step(query);
    bool is_of_log = result == SQLITE_ROW && sqlite3_column_int(query, 4) != 0;
    if (is_of_log) {
        error_set(error,
                  "the complete runs in %s are of ipmon logs, which hold only the packets that "
                  "were logged",
                  database->path);
    } else if (result == SQLITE_ROW) {
        counts->run = sqlite3_column_int64(query, 0);
        counts->capture = column_copy(&counts->arena, query, 1);
        counts->verdicts[DIRECTION_IN] = (uint64_t)sqlite3_column_int64(query, 2);
        counts->verdicts[DIRECTION_OUT] = (uint64_t)sqlite3_column_int64(query, 3);
    } else if (result == SQLITE_DONE) {
        error_set(error, "%s holds no complete run", database->path);
    } else {
        database_fail(database, error);
    }
    sqlite3_finalize(query);
    return result == SQLITE_ROW && !is_of_log;
}

static bool hits_read(struct database *database, struct trace_counts *counts, struct error *error)
{
    sqlite3_stmt *query;
    if (!database_prepare(database,
                          "SELECT file, line, text, decided, matched FROM rule_hits WHERE run = ? "
                          "ORDER BY line, file",
                          &query, error))
        return false;
    sqlite3_bind_int64(query, 1, counts->run);
    int result;
    while ((result = sqlite3_step(query)) == SQLITE_ROW) {
        struct trace_count count = {
            .file = column_copy(&counts->arena, query, 0),
            .line = (unsigned)sqlite3_column_int64(query, 1),
            .text = column_copy(&counts->arena, query, 2),
            .decided = (uint64_t)sqlite3_column_int64(query, 3),
            .matched = (uint64_t)sqlite3_column_int64(query, 4),
        };
        vector_push(&counts->counts, count);
    }
    bool read_all = result == SQLITE_DONE || database_fail(database, error);
    sqlite3_finalize(query);
    return read_all;
}

bool trace_counts_read(const char *path, const struct limits *limits, struct trace_counts *counts,
                       struct error *error)
{
    struct database database;
    bool was_read =
        database_open_to_read(&database, path,
                              (struct patience){limits->value[LIMIT_LOCK_WAIT], NULL}, error) &&
        run_read(&database, counts, error) && hits_read(&database, counts, error);
    database_close(&database);
    return was_read;
}

static size_t first_at_line(const struct trace_counts *counts, unsigned line)
{
    size_t low = 0;
    size_t high = counts->counts.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (counts->counts.items[middle].line < line)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static const struct trace_count *count_find(const struct trace_counts *counts, const char *file,
                                            unsigned line, const char *text)
{
    const struct trace_count *namesake = NULL;
    for (size_t i = first_at_line(counts, line); i < counts->counts.count; i++) {
        const struct trace_count *count = &counts->counts.items[i];
        if (count->line != line)
            break;
        if (strcmp(count->text, text) != 0)
            continue;
        if (strcmp(count->file, file) == 0)
            return count;
        if (strcmp(path_base(count->file), path_base(file)) == 0)
            namesake = count;
    }
    return namesake;
}

const struct trace_count *trace_counts_find(const struct trace_counts *counts, struct span rule)
{
    struct strbuf text = {0};
    struct strbuf file = {0};
    past_rule_text(&text, rule);
    text_add_utf8(&file, rule.source->name, strlen(rule.source->name));

    const struct trace_count *count =
        count_find(counts, strbuf_text(&file), span_line(rule), strbuf_text(&text));
    strbuf_free(&text);
    strbuf_free(&file);
    return count;
}

void trace_counts_free(struct trace_counts *counts)
{
    vector_free(&counts->counts);
    arena_free(&counts->arena);
}
