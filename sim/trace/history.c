/* It reads the tables and not the views, which cost several look-ups for each packet. */
#include "sim/trace/history.h"

#include <string.h>

#include "base/text.h"
#include "sim/replay/statements.h"
#include "sim/trace/schema.h"

enum {
    /* No run comes near it, so a larger code is damage and must not size an array. */
    LARGEST_CODE = 1 << 20,
};

struct reader {
    struct history *history;
    struct hashmap rules; /* by kind, file and text */
    struct hashmap names;
    struct strbuf key;
};

/* False where the row makes no sense. */
typedef bool row_reader(struct reader *reader, sqlite3_stmt *row);

static const char *column_text(sqlite3_stmt *row, int column)
{
    const char *text = (const char *)sqlite3_column_text(row, column);
    return text != NULL ? text : "";
}

static uint64_t column_number(sqlite3_stmt *row, int column)
{
    return (uint64_t)sqlite3_column_int64(row, column);
}

static int run_compare_to(const void *number, const void *run)
{
    int64_t wanted = *(const int64_t *)number;
    int64_t found = (*(struct past_run *const *)run)->number;
    return (wanted > found) - (wanted < found);
}

/* The run in a row's first column. NULL where that has been deleted. */
static struct past_run *row_run(const struct history *history, sqlite3_stmt *row)
{
    int64_t number = sqlite3_column_int64(row, 0);
    if (history->runs.count == 0)
        return NULL;
    struct past_run **run =
        (struct past_run **)bsearch(&number, (const void *)history->runs.items, history->runs.count,
                                    sizeof(*history->runs.items), run_compare_to);
    return run == NULL ? NULL : *run;
}

static bool run_read(struct reader *reader, sqlite3_stmt *row)
{
    struct history *history = reader->history;
    struct past_run *run = arena_new(&history->arena, struct past_run);
    *run = (struct past_run){
        .index = history->runs.count,
        .number = sqlite3_column_int64(row, 0),
        .capture = arena_copy_string(&history->arena, column_text(row, 1)),
        .options = arena_format(&history->arena, "%s %s", column_text(row, 2), column_text(row, 3)),
        .is_complete = column_number(row, 4) != 0,
        .legs = column_number(row, 5),
    };
    vector_push_in(&history->arena, &history->runs, run);
    return true;
}

static bool name_read(struct reader *reader, sqlite3_stmt *row)
{
    struct arena *arena = &reader->history->arena;
    struct past_run *run = row_run(reader->history, row);
    const char *kind = column_text(row, 1);
    uint64_t code = column_number(row, 2);
    const char *name = column_text(row, 3);
    if (run == NULL || code > LARGEST_CODE)
        return run == NULL;
    uint32_t bit = code < 32 ? UINT32_C(1) << code : 0;
    if (text_equal(kind, "interface")) {
        void **shared = hashmap_place(&reader->names, name, strlen(name) + 1);
        if (*shared == NULL)
            *shared = arena_copy_string(arena, name);
        while (run->interfaces.count <= code)
            vector_push_in(arena, &run->interfaces, NULL);
        run->interfaces.items[code] = *shared;
    } else if (text_equal(kind, "input")) {
        run->is_of_log = true;
    } else if (text_equal(kind, "verdict")) {
        run->passing_verdicts |= text_equal(name, verdict_name(VERDICT_PASS)) ? bit : 0;
    } else if (text_equal(name, reason_name(REASON_STATE)) ||
               text_equal(name, reason_name(REASON_FRAG))) {
        run->remembered_reasons |= bit;
    } else if (!text_equal(name, reason_name(REASON_MALFORMED))) {
        run->scanned_reasons |= bit;
    }
    return true;
}

static bool rule_read(struct reader *reader, sqlite3_stmt *row)
{
    struct history *history = reader->history;
    struct past_run *run = row_run(history, row);
    if (run == NULL || column_number(row, 1) != run->rules.count + 1)
        return run == NULL;
    const char *kind = column_text(row, 2);
    if (text_equal(kind, "cidr")) {
        vector_push_in(&history->arena, &run->rules, NULL);
        return true;
    }
    strbuf_truncate(&reader->key, 0);
    for (int column = 2; column <= 4; column++)
        strbuf_add_bytes(&reader->key, column_text(row, column),
                         strlen(column_text(row, column)) + 1);
    void **known = hashmap_place(&reader->rules, reader->key.data, reader->key.length);
    if (*known == NULL) {
        struct past_rule *rule = arena_new(&history->arena, struct past_rule);
        *rule = (struct past_rule){
            .id = history->rules.count,
            .file = arena_copy_string(&history->arena, column_text(row, 3)),
            .text = arena_copy_string(&history->arena, column_text(row, 4)),
        };
        vector_push_in(&history->arena, &history->rules, rule);
        *known = rule;
    }
    struct past_rule *rule = *known;
    rule->decided += column_number(row, 5);
    rule->matched += column_number(row, 6);
    vector_push_in(&history->arena, &run->rules, rule);
    return true;
}

static bool damage_report(const struct history *history, struct error *error)
{
    return error_set(error, "%s is damaged: its rows do not fit together", history->database.path);
}

static bool table_read(struct reader *reader, const char *sql, row_reader *read_row,
                       struct error *error)
{
    struct database *database = &reader->history->database;
    sqlite3_stmt *query;
    if (!database_prepare(database, sql, &query, error))
        return false;
    int result = sqlite3_step(query);
    while (result == SQLITE_ROW && read_row(reader, query))
        result = sqlite3_step(query);
    if (result == SQLITE_ROW)
        damage_report(reader->history, error);
    else if (result != SQLITE_DONE)
        database_fail(database, error);
    sqlite3_finalize(query);
    return result == SQLITE_DONE;
}

bool history_open(struct history *history, const char *path, const struct limits *limits,
                  struct error *error)
{
    *history = (struct history){0};
    struct reader reader = {.history = history};
    struct patience patience = {limits->value[LIMIT_LOCK_WAIT], NULL};
    bool is_read =
        database_open_to_read(&history->database, path, patience, error) &&
        (database_is_in_transaction(&history->database) ||
         database_run(&history->database, "BEGIN", error)) &&
        table_read(&reader,
                   "SELECT run, capture, command, assumed, complete, inbound + outbound "
                   "FROM run_rows ORDER BY run",
                   run_read, error) &&
        table_read(&reader,
                   "SELECT run, kind, code, name FROM name_rows "
                   "WHERE kind IN ('interface', 'input', 'verdict', 'reason')",
                   name_read, error) &&
        table_read(&reader,
                   "SELECT run, rule, kind, file, text, decided, matched "
                   "FROM rule_rows LEFT JOIN hit_rows USING (run, rule) ORDER BY run, rule",
                   rule_read, error);
    hashmap_free(&reader.rules);
    hashmap_free(&reader.names);
    strbuf_free(&reader.key);
    return is_read;
}

/* IPv4 is kept as a number, and IPv6 as text. */
static struct address column_address(sqlite3_stmt *row, int column)
{
    struct address address = {.family = FAMILY_INET};
    if (sqlite3_column_type(row, column) == SQLITE_TEXT)
        address_parse(column_text(row, column), &address);
    else
        address.bits = bits_from_ipv4((uint32_t)column_number(row, column));
    return address;
}

/* From a packed header and the two addresses that follow it. */
static void fields_read(struct fields *fields, sqlite3_stmt *row, int column)
{
    uint64_t header = column_number(row, column);
    enum header_kind kind = header >> HEADER_KIND_SHIFT & 3;
    uint32_t first = header >> HEADER_FIRST_SHIFT & UINT16_MAX;
    uint32_t second = header >> HEADER_SECOND_SHIFT & UINT16_MAX;
    uint32_t *number = fields->number;
    number[FIELD_PROTOCOL] = header & UINT8_MAX;
    if (kind != HEADER_BARE) {
        number[FIELD_TRANSPORT] = 1;
        number[kind == HEADER_ICMP ? FIELD_ICMP_TYPE : FIELD_SRC_PORT] = first;
        number[kind == HEADER_ICMP ? FIELD_ICMP_CODE : FIELD_DST_PORT] = second;
    }
    if (kind == HEADER_PORTS_AND_FLAGS)
        number[FIELD_TCP_FLAGS] = header >> HEADER_FLAGS_SHIFT & UINT8_MAX;
    struct address src = column_address(row, column + 1);
    number[FIELD_FAMILY] = src.family == FAMILY_INET6;
    fields->src = src.bits;
    fields->dst = column_address(row, column + 2).bits;
}

static const struct past_rule *run_rule(const struct past_run *run, uint64_t number)
{
    return number >= 1 && number <= run->rules.count ? run->rules.items[number - 1] : NULL;
}

/* The columns of the two queries of a walk. */
enum {
    COLUMN_PACKET = 1,
    COLUMN_WAY,
    COLUMN_FATE, /* of a rewrite, its rule */
    COLUMN_HEADER,
    COLUMN_TIME = COLUMN_HEADER + 3,
};

static struct past_leg leg_read(const struct past_run *run, sqlite3_stmt *verdict,
                                sqlite3_stmt *rewrite)
{
    uint64_t way = column_number(verdict, COLUMN_WAY);
    uint64_t fate = column_number(verdict, COLUMN_FATE);
    uint64_t interface = way >> WAY_INTERFACE_SHIFT;
    unsigned reason = fate >> FATE_REASON_SHIFT & 15;
    struct past_leg leg = {
        .run = run,
        .time = sqlite3_column_int64(verdict, COLUMN_TIME),
        .interface = interface < run->interfaces.count ? run->interfaces.items[interface] : NULL,
        .is_second = (way >> WAY_SECOND_LEG_SHIFT & 1) != 0,
        .has_passed = (run->passing_verdicts >> (fate & 3) & 1) != 0,
        .met_rules = (run->scanned_reasons >> reason & 1) != 0,
        .met_state = (run->remembered_reasons >> reason & 1) != 0,
        .decider = run_rule(run, fate >> FATE_RULE_SHIFT),
        .before_nat.direction = (way & 1) != 0 ? DIRECTION_OUT : DIRECTION_IN,
    };
    fields_read(&leg.before_nat, verdict, COLUMN_HEADER);
    leg.after_nat = leg.before_nat;
    if (rewrite != NULL) {
        leg.translator = run_rule(run, column_number(rewrite, COLUMN_FATE));
        fields_read(&leg.after_nat, rewrite, COLUMN_HEADER);
    }
    return leg;
}

static bool rows_are_of_one_leg(sqlite3_stmt *verdict, sqlite3_stmt *rewrite)
{
    for (int column = 0; column <= COLUMN_WAY; column++) {
        if (column_number(verdict, column) != column_number(rewrite, column))
            return false;
    }
    return true;
}

/* Neither table has an index, but both were written in the order of the legs. */
static bool tables_merge(struct history *history, sqlite3_stmt *verdicts, sqlite3_stmt *rewrites,
                         past_leg_visitor *visit, void *context, struct error *error)
{
    int rewrite_result = sqlite3_step(rewrites);
    int result = SQLITE_DONE;
    while ((rewrite_result == SQLITE_ROW || rewrite_result == SQLITE_DONE) &&
           (result = sqlite3_step(verdicts)) == SQLITE_ROW) {
        bool is_rewritten = rewrite_result == SQLITE_ROW && rows_are_of_one_leg(verdicts, rewrites);
        const struct past_run *run = row_run(history, verdicts);
        if (run != NULL) {
            struct past_leg leg = leg_read(run, verdicts, is_rewritten ? rewrites : NULL);
            visit(context, &leg);
        }
        if (is_rewritten)
            rewrite_result = sqlite3_step(rewrites);
    }
    if (result == SQLITE_DONE && rewrite_result == SQLITE_ROW)
        return damage_report(history, error);
    return (result == SQLITE_DONE && rewrite_result == SQLITE_DONE) ||
           database_fail(&history->database, error);
}

bool history_walk(struct history *history, past_leg_visitor *visit, void *context,
                  struct error *error)
{
    sqlite3_stmt *verdicts = NULL;
    sqlite3_stmt *rewrites = NULL;
    /* A run's verdicts may have been deleted to save room, and its rewrites left. */
    bool is_walked =
        database_prepare(&history->database,
                         "SELECT run, packet, way, fate, header, src, dst, time "
                         "FROM verdict_rows ORDER BY rowid",
                         &verdicts, error) &&
        database_prepare(&history->database,
                         "SELECT run, packet, way, rule, new_header, new_src, new_dst "
                         "FROM rewrite_rows WHERE run IN (SELECT run FROM verdict_rows) "
                         "ORDER BY rowid",
                         &rewrites, error) &&
        tables_merge(history, verdicts, rewrites, visit, context, error);
    sqlite3_finalize(verdicts);
    sqlite3_finalize(rewrites);
    return is_walked;
}

void history_close(struct history *history)
{
    database_close(&history->database);
    arena_free(&history->arena);
}

bool past_run_names_capture_on(const struct past_run *run, const char *interface)
{
    static const char option[] = "--pcap";
    for (const char *at = strstr(run->options, option); at != NULL; at = strstr(at, option)) {
        at += strlen(option);
        at += strspn(at, " ='");
        if (text_starts_with(at, interface) && at[strlen(interface)] == '=')
            return true;
    }
    return false;
}

void past_rule_text(struct strbuf *out, struct span rule)
{
    struct strbuf written = {0};
    statement_add_text(&written, rule);
    text_add_utf8(out, strbuf_text(&written), written.length);
    strbuf_free(&written);
}
