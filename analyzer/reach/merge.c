/* Rows that differ in one side only are joined, for as long as there are any. */
#include "analyzer/reach/merge.h"

#include <string.h>

#include "base/memory.h"

enum {
    /* Every pair of a kind's rows is tried for overlap, so only up to so many. */
    MOST_ROWS_WIDENED = 1000,
};

/* Ports first, so that one row has all that a client may do on a server. */
static const enum reach_side join_order[] = {REACH_DST_PORT, REACH_SRC, REACH_DST, REACH_SRC_PORT};

static void rows_drop_emptied(row_vector *rows)
{
    size_t count = 0;
    for (size_t i = 0; i < rows->count; i++) {
        if (rows->items[i].kind != NULL)
            rows->items[count++] = rows->items[i];
    }
    rows->count = count;
}

static uint64_t lines_hash(const span_vector *lines)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < lines->count; i++)
        hash = hash_mix(hash + ((uint64_t)lines->items[i].source->order << 32) +
                        lines->items[i].offset);
    return hash;
}

/* Returns whether any were joined. */
static bool join_along(struct reach_table *table, row_vector *rows, enum reach_side side,
                       bool by_lines)
{
    struct hashmap first_by_key = {0};
    run_vector *gathered = memory_alloc(rows->count, sizeof(*gathered));
    for (size_t i = 0; i < rows->count; i++) {
        struct reach_row *row = &rows->items[i];
        uint64_t key[REACH_SIDE_COUNT + 1] = {[REACH_SIDE_COUNT] = (uintptr_t)row->kind};
        for (enum reach_side other = 0; other < REACH_SIDE_COUNT; other++)
            key[other] = (uintptr_t)row->values[other].items;
        key[side] = by_lines ? lines_hash(&row->lines) + row->by_default : 0;

        void **place = hashmap_place(&first_by_key, key, sizeof(key));
        struct reach_row *first = *place;
        if (first == NULL) {
            *place = row;
            continue;
        }
        for (size_t j = 0; j < row->values[side].count; j++)
            vector_push(&gathered[first - rows->items], row->values[side].items[j]);
        lines_add(&table->arena, &first->lines, &row->lines);
        first->by_default |= row->by_default;
        row->kind = NULL;
    }

    size_t count = rows->count;
    for (size_t i = 0; i < count; i++) {
        struct reach_row *row = &rows->items[i];
        if (gathered[i].count == 0)
            continue;
        row->values[side] = lists_either(table, row->values[side], runs_unite(&gathered[i]),
                                         side_family(row, side));
        lines_settle(&row->lines);
        vector_free(&gathered[i]);
    }
    free(gathered);
    hashmap_free(&first_by_key);
    rows_drop_emptied(rows);
    return rows->count < count;
}

static void join_all(struct reach_table *table, row_vector *rows, bool by_lines)
{
    size_t in_vain = 0;
    for (size_t i = 0; in_vain < COUNT_OF(join_order); i++) {
        bool has_joined = join_along(table, rows, join_order[i % COUNT_OF(join_order)], by_lines);
        in_vain = has_joined ? 1 : in_vain + 1;
    }
}

/*
 * Where `other` holds the row on every side but one, it may fill the row's holes on that side. So a
 * rule for all reads "any", and not "any but those that an earlier rule has passed".
 */
static bool row_widen_by(struct reach_table *table, struct reach_row *row,
                         const struct reach_row *other)
{
    enum reach_side open = REACH_SIDE_COUNT;
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++) {
        if (runs_lie_within(row->values[side], other->values[side]))
            continue;
        if (open != REACH_SIDE_COUNT)
            return false;
        open = side;
    }
    if (open == REACH_SIDE_COUNT) {
        row->kind = NULL;
        return true;
    }
    if (row->values[open].count == 1)
        return false;
    struct arena scratch = {0};
    enum family family = side_family(row, open);
    struct address_ranges wider =
        runs_either(&scratch, row->values[open], other->values[open], family);
    bool is_plainer = wider.count < row->values[open].count;
    if (is_plainer)
        row->values[open] = table_list(table, wider, family);
    arena_free(&scratch);
    return is_plainer;
}

static int texts_compare(const char *a, const char *b)
{
    return strcmp(a == NULL ? "" : a, b == NULL ? "" : b);
}

/* What is aimed at the firewall itself is first, and an interface without a name last. */
static int kinds_compare(const struct reach_kind *a, const struct reach_kind *b)
{
    const uint32_t ranks[][2] = {
        {a->direction, b->direction},
        {a->interface - 1, b->interface - 1},
        {a->is_way_supposed, b->is_way_supposed},
        {a->leaves, b->leaves},
        {a->exit - 1, b->exit - 1},
        {a->family, b->family},
        {a->protocol, b->protocol},
        {a->is_for_link, b->is_for_link},
    };
    for (size_t i = 0; i < COUNT_OF(ranks); i++) {
        if (ranks[i][0] != ranks[i][1])
            return ranks[i][0] < ranks[i][1] ? -1 : 1;
    }
    const int orders[] = {
        lists_compare_values(a->servers, b->servers),
        lists_compare_values(a->server_ports, b->server_ports),
        texts_compare(a->server_name, b->server_name),
        texts_compare(a->shown_source, b->shown_source),
        texts_compare(a->condition == NULL ? NULL : a->condition->text,
                      b->condition == NULL ? NULL : b->condition->text),
    };
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        if (orders[i] != 0)
            return orders[i];
    }
    return 0;
}

static int row_compare(const void *left, const void *right)
{
    const struct reach_row *a = left;
    const struct reach_row *b = right;
    int order = a->kind == b->kind ? 0 : kinds_compare(a->kind, b->kind);
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT && order == 0; side++)
        order = lists_compare_values(a->values[side], b->values[side]);
    return order;
}

static bool widen_all(struct reach_table *table, row_vector *rows)
{
    bool has_changed = false;
    for (size_t i = 0; i < rows->count; i++) {
        for (size_t j = 0; j < rows->count && rows->items[i].kind != NULL; j++) {
            if (j != i && rows->items[j].kind != NULL)
                has_changed |= row_widen_by(table, &rows->items[i], &rows->items[j]);
        }
    }
    rows_drop_emptied(rows);
    return has_changed;
}

/* A widened row has some of another's connections, and so only some of its lines. */
static void row_find_lines(struct reach_table *table, struct reach_row *row,
                           const struct reach_row *pieces, size_t count)
{
    row->lines = (span_vector){0};
    row->by_default = false;
    for (size_t i = 0; i < count; i++) {
        if (rows_meet(row, &pieces[i])) {
            lines_add(&table->arena, &row->lines, &pieces[i].lines);
            row->by_default |= pieces[i].by_default;
        }
    }
    lines_settle(&row->lines);
}

static void kind_merge(struct reach_table *table, const struct reach_row *pieces, size_t count,
                       row_vector *merged)
{
    row_vector rows = {0};
    for (size_t i = 0; i < count; i++)
        vector_push(&rows, row_as(table, &pieces[i], pieces[i].kind));
    join_all(table, &rows, false);
    bool is_widened = false;
    while (rows.count <= MOST_ROWS_WIDENED && widen_all(table, &rows)) {
        is_widened = true;
        join_all(table, &rows, false);
    }
    vector_sort(&rows, row_compare);
    for (size_t i = 0; i < rows.count; i++) {
        if (is_widened)
            row_find_lines(table, &rows.items[i], pieces, count);
        vector_push(merged, rows.items[i]);
    }
    vector_free(&rows);
}

void rows_join_by_rule(struct reach_table *table, row_vector *rows)
{
    join_all(table, rows, true);
}

void rows_merge(struct reach_table *table, row_vector *rows)
{
    row_vector merged = {0};
    vector_sort(rows, row_compare);
    for (size_t first = 0, end = 0; first < rows->count; first = end) {
        while (end < rows->count && rows->items[end].kind == rows->items[first].kind)
            end++;
        kind_merge(table, rows->items + first, end - first, &merged);
    }
    vector_free(rows);
    *rows = merged;
}
