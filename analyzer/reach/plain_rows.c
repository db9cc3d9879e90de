#include "analyzer/reach/plain_rows.h"

#include "analyzer/reach/merge.h"

/* Of the row's lines, and the default after them, how many were not yet shown on its interface. */
static size_t lines_show(struct hashmap *shown, const struct reach_row *row, bool is_trial)
{
    size_t new_count = 0;
    for (size_t i = 0; i < row->lines.count + row->by_default; i++) {
        struct span line = i < row->lines.count ? row->lines.items[i] : (struct span){0};
        const uintptr_t key[] = {row->kind->direction, row->kind->interface, (uintptr_t)line.source,
                                 line.offset};
        new_count += hashmap_get(shown, key, sizeof(key)) == NULL;
        if (!is_trial)
            hashmap_put(shown, key, sizeof(key), shown);
    }
    return new_count;
}

static struct reach_row row_routable(const struct reach *reach, const struct reach_row *row)
{
    const struct reach_kind *kind = row->kind;
    struct address_ranges routable = surroundings_in(&reach->surroundings, kind->family)->routable;
    struct reach_row plain = row_as(reach->table, row, kind);
    for (enum reach_side side = REACH_SRC; side <= REACH_DST && !kind->is_for_link; side++)
        plain.values[side] = lists_common(reach->table, row->values[side], routable, kind->family);
    return plain;
}

row_vector reach_plain_rows(const struct reach *reach, struct omissions *omissions)
{
    row_vector rows = {0};
    row_vector aside = {0};
    struct hashmap shown = {0};
    for (size_t i = 0; i < reach->rows.count; i++) {
        const struct reach_row *row = &reach->rows.items[i];
        struct reach_row plain = row_routable(reach, row);
        bool is_unlikely = row->kind->condition != NULL && row->kind->condition->is_unlikely;
        bool is_on_link = plain.values[REACH_SRC].count == 0 || plain.values[REACH_DST].count == 0;
        omissions->has_unlikely |= is_unlikely;
        omissions->has_link_local |=
            !lists_equal(plain.values[REACH_SRC], row->values[REACH_SRC]) ||
            !lists_equal(plain.values[REACH_DST], row->values[REACH_DST]);
        if (is_on_link || is_unlikely) {
            struct reach_kind kind = *row->kind;
            kind.is_for_link = true;
            vector_push(&aside, is_on_link ? row_as(reach->table, row, &kind) : plain);
        } else {
            vector_push(&rows, plain);
            lines_show(&shown, row, false);
        }
    }
    for (size_t i = 0; i < aside.count; i++) {
        if (lines_show(&shown, &aside.items[i], true) > 0)
            vector_push(&rows, aside.items[i]);
    }
    hashmap_free(&shown);
    vector_free(&aside);
    rows_merge(reach->table, &rows);
    return rows;
}
