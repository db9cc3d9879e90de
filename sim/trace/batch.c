#include "sim/trace/batch.h"

#include <string.h>

#include "base/text.h"

enum {
    FULL_BATCH_BYTES = 1 << 20,
    /* Keeps the widest table within the 999 parameters that an old SQLite allows. */
    ROWS_IN_STATEMENT = 64,
    /* A text's cell counts down from here by its offset. */
    FIRST_TEXT_CELL = -2,
};

cell batch_text(struct batch *batch, const char *text)
{
    if (text == NULL)
        return CELL_NULL;
    cell place = FIRST_TEXT_CELL - (cell)batch->texts.length;
    text_add_utf8(&batch->texts, text, strlen(text));
    strbuf_add_char(&batch->texts, '\0');
    return place;
}

cell batch_address(struct batch *batch, struct address address)
{
    if (address.family == FAMILY_INET)
        return bits_to_ipv4(address.bits);
    if (address.family == FAMILY_ANY)
        return CELL_NULL;
    return batch_text(batch, address_text(address).text);
}

void batch_add_row(struct batch *batch, enum trace_table table, const cell *row, size_t width)
{
    size_t count = batch->cells[table].count;
    while (batch->cells[table].capacity < count + width) {
        size_t *capacity = &batch->cells[table].capacity;
        batch->cells[table].items =
            vector_make_room(NULL, batch->cells[table].items, *capacity, capacity, sizeof(cell));
    }
    memcpy(batch->cells[table].items + count, row, width * sizeof(cell));
    batch->cells[table].count += width;
    batch->widths[table] = width;
    batch->cell_count += width;
}

bool batch_is_full(const struct batch *batch)
{
    return batch->cell_count * sizeof(cell) + batch->texts.length >= FULL_BATCH_BYTES;
}

/* OR FAIL spares SQLite a journal for each statement; the transaction is undone as a whole. */
static bool inserter_prepare(struct inserter *inserter, enum trace_table table, size_t width,
                             size_t rows, sqlite3_stmt **statement, struct error *error)
{
    struct strbuf sql = {0};
    strbuf_format(&sql, "INSERT OR FAIL INTO %s VALUES ", trace_table_names[table]);
    for (size_t row = 0; row < rows; row++) {
        strbuf_format(&sql, "%s(%lld", row == 0 ? "" : ",", (long long)inserter->run);
        for (size_t column = 0; column < width; column++)
            strbuf_add(&sql, ",?");
        strbuf_add_char(&sql, ')');
    }
    bool prepared = database_prepare(inserter->database, strbuf_text(&sql), statement, error);
    strbuf_free(&sql);
    return prepared;
}

static void cells_bind(const struct batch *batch, const cell *cells, size_t count,
                       sqlite3_stmt *statement)
{
    for (int parameter = 1; count > 0; parameter++, cells++, count--) {
        if (*cells >= 0)
            sqlite3_bind_int64(statement, parameter, *cells);
        else if (*cells == CELL_NULL)
            sqlite3_bind_null(statement, parameter);
        else
            sqlite3_bind_text(statement, parameter, batch->texts.data + (FIRST_TEXT_CELL - *cells),
                              -1, SQLITE_STATIC);
    }
}

static bool table_insert(const struct batch *batch, enum trace_table table,
                         struct inserter *inserter, struct error *error)
{
    const size_t width = batch->widths[table];
    const cell *cells = batch->cells[table].items;
    for (size_t left = batch->cells[table].count; left > 0;) {
        size_t rows = left >= ROWS_IN_STATEMENT * width ? ROWS_IN_STATEMENT : 1;
        sqlite3_stmt **statement =
            rows == 1 ? &inserter->one_row[table] : &inserter->many_rows[table];
        if (*statement == NULL && !inserter_prepare(inserter, table, width, rows, statement, error))
            return false;
        cells_bind(batch, cells, rows * width, *statement);
        if (!database_step(inserter->database, *statement, error))
            return false;
        cells += rows * width;
        left -= rows * width;
    }
    return true;
}

bool batch_insert(struct batch *batch, struct inserter *inserter, struct error *error)
{
    bool inserted = true;
    for (enum trace_table table = 0; table < TABLE_COUNT; table++) {
        inserted = inserted && table_insert(batch, table, inserter, error);
        batch->cells[table].count = 0;
    }
    batch->cell_count = 0;
    strbuf_truncate(&batch->texts, 0);
    return inserted;
}

void batch_free(struct batch *batch)
{
    for (enum trace_table table = 0; table < TABLE_COUNT; table++)
        vector_free(&batch->cells[table]);
    strbuf_free(&batch->texts);
}

void inserter_free(struct inserter *inserter)
{
    for (enum trace_table table = 0; table < TABLE_COUNT; table++) {
        sqlite3_finalize(inserter->one_row[table]);
        sqlite3_finalize(inserter->many_rows[table]);
    }
}
