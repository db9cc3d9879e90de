#include "analyzer/reach/rows.h"

struct address_ranges table_list(struct reach_table *table, struct address_ranges runs,
                                 enum family family)
{
    if (runs.count == 0)
        return (struct address_ranges){0};
    run_vector plain = {0};
    for (size_t i = 0; i < runs.count; i++)
        vector_push(&plain, (struct address_range){runs.items[i].first, runs.items[i].last, NULL});
    runs = runs_close_up(&plain, family);

    /* The map would copy a list that is its own key, and pools make long ones. */
    uint64_t key[] = {runs.count, 0, 0};
    for (size_t i = 0; i < runs.count; i++) {
        const struct address_range *run = &runs.items[i];
        key[1] = hash_mix(hash_mix(key[1] + run->first.high + 3 * run->first.low) + run->last.high +
                          3 * run->last.low);
    }
    void **place = hashmap_place(&table->lists, key, sizeof(key));
    while (*place != NULL &&
           lists_compare_values((struct address_ranges){*place, runs.count}, runs) != 0) {
        key[2]++;
        place = hashmap_place(&table->lists, key, sizeof(key));
    }
    if (*place == NULL) {
        *place = arena_copy(&table->arena, runs.items, runs.count * sizeof(*runs.items));
        vector_push(&table->all_lists, (struct address_ranges){*place, runs.count});
        table->run_count += runs.count;
    }
    vector_free(&plain);
    return (struct address_ranges){*place, runs.count};
}

struct address_ranges table_all_ports(struct reach_table *table)
{
    struct address_range all = run_of_numbers(1, UINT16_MAX);
    return table_list(table, (struct address_ranges){&all, 1}, FAMILY_INET);
}

const char *table_text(struct reach_table *table, const char *text)
{
    if (text == NULL)
        return NULL;
    char *kept = hashmap_get_string(&table->texts, text);
    if (kept == NULL) {
        kept = arena_copy_string(&table->arena, text);
        hashmap_put_string(&table->texts, text, kept);
    }
    return kept;
}

const struct reach_condition *table_condition(struct reach_table *table,
                                              struct reach_condition condition)
{
    const char **texts[] = {&condition.text, &condition.names[0], &condition.names[1],
                            &condition.rest};
    uintptr_t key[COUNT_OF(texts) + 1] = {[COUNT_OF(texts)] =
                                              2U * condition.is_unlikely + condition.hides_way};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        *texts[i] = table_text(table, *texts[i]);
        key[i] = (uintptr_t)*texts[i];
    }
    void **place = hashmap_place(&table->conditions, key, sizeof(key));
    if (*place == NULL)
        *place = arena_copy(&table->arena, &condition, sizeof(condition));
    return *place;
}

const struct reach_kind *table_kind(struct reach_table *table, const struct reach_kind *kind)
{
    const uintptr_t key[] = {
        kind->direction,
        kind->interface,
        kind->family,
        kind->protocol,
        kind->is_for_link,
        kind->leaves,
        kind->exit,
        kind->is_way_supposed,
        (uintptr_t)kind->servers.items,
        (uintptr_t)kind->server_ports.items,
        (uintptr_t)kind->server_name,
        (uintptr_t)kind->shown_source,
        (uintptr_t)kind->condition,
    };
    void **place = hashmap_place(&table->kinds, key, sizeof(key));
    if (*place == NULL)
        *place = arena_copy(&table->arena, kind, sizeof(*kind));
    return *place;
}

void table_free(struct reach_table *table)
{
    hashmap_free(&table->lists);
    vector_free(&table->all_lists);
    hashmap_free(&table->texts);
    hashmap_free(&table->conditions);
    hashmap_free(&table->kinds);
    arena_free(&table->arena);
}

static struct address_ranges keep_from(struct reach_table *table, struct arena *scratch,
                                       struct address_ranges runs, enum family family)
{
    runs = table_list(table, runs, family);
    arena_free(scratch);
    return runs;
}

struct address_ranges lists_either(struct reach_table *table, struct address_ranges a,
                                   struct address_ranges b, enum family family)
{
    if (runs_lie_within(b, a))
        return a;
    struct arena scratch = {0};
    return keep_from(table, &scratch, runs_either(&scratch, a, b, family), family);
}

struct address_ranges lists_minus(struct reach_table *table, struct address_ranges a,
                                  struct address_ranges b, enum family family)
{
    if (!runs_meet(a, b))
        return a;
    struct arena scratch = {0};
    return keep_from(table, &scratch, runs_minus(&scratch, a, b, family), family);
}

struct address_ranges lists_common(struct reach_table *table, struct address_ranges a,
                                   struct address_ranges b, enum family family)
{
    if (runs_lie_within(a, b))
        return a;
    struct arena scratch = {0};
    return keep_from(table, &scratch, runs_common(&scratch, a, b), family);
}

int lists_compare_values(struct address_ranges a, struct address_ranges b)
{
    for (size_t i = 0; a.items != b.items && i < LESSER(a.count, b.count); i++) {
        int order = bits_compare(a.items[i].first, b.items[i].first);
        if (order == 0)
            order = bits_compare(b.items[i].last, a.items[i].last);
        if (order != 0)
            return order;
    }
    return (a.count > b.count) - (a.count < b.count);
}

bool ports_are_all(struct address_ranges ports)
{
    return ports.count == 1 && bits_to_ipv4(ports.items->first) <= 1 &&
           bits_to_ipv4(ports.items->last) == UINT16_MAX;
}

bool rows_meet(const struct reach_row *a, const struct reach_row *b)
{
    for (enum reach_side side = REACH_SIDE_COUNT; side-- > 0;) {
        if (!runs_meet(a->values[side], b->values[side]))
            return false;
    }
    return true;
}

struct reach_row row_as(struct reach_table *table, const struct reach_row *row,
                        const struct reach_kind *kind)
{
    struct reach_row copy = *row;
    copy.kind = table_kind(table, kind);
    copy.lines = (span_vector){0};
    lines_add(&table->arena, &copy.lines, &row->lines);
    return copy;
}

const char *reach_protocol_name(enum reach_protocol protocol)
{
    static const char *const names[] = {"tcp", "udp", "icmp"};
    return names[protocol];
}

void lines_add(struct arena *arena, span_vector *lines, const span_vector *more)
{
    for (size_t i = 0; i < more->count; i++)
        vector_push_in(arena, lines, more->items[i]);
}

void lines_settle(span_vector *lines)
{
    spans_sort(lines);
    size_t count = 0;
    for (size_t i = 0; i < lines->count; i++) {
        if (count == 0 || !span_shares_line(lines->items[count - 1], lines->items[i]))
            lines->items[count++] = lines->items[i];
    }
    lines->count = count;
}
