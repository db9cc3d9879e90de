#include "analyzer/reach/difference.h"

#include "analyzer/reach/merge.h"

/* Side by side, what `taken` lacks is cut off as a piece, and the rest goes on to the next. */
static void pieces_add(struct reach_table *table, row_vector *pieces, struct reach_row row,
                       const struct reach_row *taken)
{
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++) {
        enum family family = side_family(&row, side);
        struct reach_row piece = row;
        piece.values[side] = lists_minus(table, row.values[side], taken->values[side], family);
        if (piece.values[side].count > 0)
            vector_push(pieces, piece);
        row.values[side] = lists_common(table, row.values[side], taken->values[side], family);
    }
}

static void row_add_rest(struct reach_table *table, row_vector *rest, const struct reach_row *row,
                         const row_vector *taken)
{
    struct reach_kind sure = *row->kind;
    sure.condition = NULL;
    const struct reach_kind *sure_kind = table_kind(table, &sure);
    row_vector pieces = {0};
    vector_push(&pieces, *row);
    for (size_t i = 0; i < taken->count && pieces.count > 0; i++) {
        const struct reach_row *other = &taken->items[i];
        if ((other->kind != row->kind && other->kind != sure_kind) || !rows_meet(row, other))
            continue;
        row_vector left = {0};
        for (size_t j = 0; j < pieces.count; j++) {
            if (rows_meet(&pieces.items[j], other))
                pieces_add(table, &left, pieces.items[j], other);
            else
                vector_push(&left, pieces.items[j]);
        }
        vector_free(&pieces);
        pieces = left;
    }
    for (size_t i = 0; i < pieces.count; i++)
        vector_push(rest, row_as(table, &pieces.items[i], row->kind));
    vector_free(&pieces);
}

static void **row_place_in(struct hashmap *map, const struct reach_row *row)
{
    const void *key[REACH_SIDE_COUNT + 1] = {[REACH_SIDE_COUNT] = row->kind};
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++)
        key[side] = row->values[side].items;
    return hashmap_place(map, (const void *)key, sizeof(key));
}

row_vector rows_minus(struct reach_table *table, const row_vector *rows, const row_vector *taken)
{
    /* An edit leaves most rows as they were. */
    struct hashmap unchanged = {0};
    for (size_t i = 0; i < taken->count; i++)
        *row_place_in(&unchanged, &taken->items[i]) = &unchanged;
    row_vector rest = {0};
    for (size_t i = 0; i < rows->count; i++) {
        if (*row_place_in(&unchanged, &rows->items[i]) == NULL)
            row_add_rest(table, &rest, &rows->items[i], taken);
    }
    hashmap_free(&unchanged);
    rows_merge(table, &rest);
    return rest;
}
