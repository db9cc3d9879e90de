#include "engine/match/cidr.h"

#include "base/memory.h"
#include "engine/match/directory.h"

/*
 * The ends of all the patterns cut a family's addresses into cells that no pattern divides. Each
 * pattern in turn claims the free cells that it and its enclosing conditions match.
 */
struct cells {
    VECTOR(struct bits) starts; /* ascending, from zero */
    const struct cidr_rule **owners;
    struct directory directory;
    struct arena arena;
};

struct cidr_index {
    struct cells inet;
    struct cells inet6;
};

/* The cells from `first` up to, but not including, `end`. */
struct run {
    size_t first;
    size_t end;
};

typedef VECTOR(struct run) run_vector;

struct claiming {
    const struct cidr_table *table;
    enum family family;
    struct cells *cells;
    size_t *next_free; /* for each cell, one no later than the next that is free */
};

static int start_compare(const void *left, const void *right)
{
    return bits_compare(*(const struct bits *)left, *(const struct bits *)right);
}

static size_t cell_of(const struct cells *cells, struct bits address)
{
    size_t low = 0;
    size_t high = cells->starts.count;
    directory_narrow(cells->directory, address, &low, &high);
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (bits_compare(cells->starts.items[middle], address) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low - 1;
}

static void cells_cut(struct cells *cells, const struct cidr_table *table, enum family family)
{
    vector_push(&cells->starts, (struct bits){0});
    for (size_t i = 0; i < table->rules.count; i++) {
        struct network network = table->rules.items[i].network;
        if (network.family != family)
            continue;
        vector_push(&cells->starts, network_first(network).bits);
        vector_push(&cells->starts, address_add(network_last(network), 1).bits);
    }
    vector_sort(&cells->starts, start_compare);

    struct bits *starts = cells->starts.items;
    size_t kept = 1;
    for (size_t i = 1; i < cells->starts.count; i++) {
        if (!bits_equal(starts[i], starts[kept - 1]))
            starts[kept++] = starts[i];
    }
    cells->starts.count = kept;
}

static void runs_add(run_vector *runs, size_t first, size_t end)
{
    if (first < end)
        vector_push(runs, (struct run){first, end});
}

/* The part of `within` that the rule's own pattern matches. */
static run_vector runs_matching(const struct claiming *claiming, const struct cidr_rule *rule,
                                const run_vector *within)
{
    run_vector runs = {0};
    if (rule->network.family != claiming->family)
        return runs;

    size_t first = cell_of(claiming->cells, network_first(rule->network).bits);
    size_t end = cell_of(claiming->cells, network_last(rule->network).bits) + 1;
    for (size_t i = 0; i < within->count; i++) {
        struct run run = within->items[i];
        if (rule->negated) {
            runs_add(&runs, run.first, LESSER(run.end, first));
            runs_add(&runs, GREATER(run.first, end), run.end);
        } else {
            runs_add(&runs, GREATER(run.first, first), LESSER(run.end, end));
        }
    }
    return runs;
}

static size_t first_free_from(size_t *next_free, size_t cell)
{
    while (next_free[cell] != cell) {
        next_free[cell] = next_free[next_free[cell]];
        cell = next_free[cell];
    }
    return cell;
}

static void claim_run(struct claiming *claiming, const struct cidr_rule *rule, struct run run)
{
    size_t cell = first_free_from(claiming->next_free, run.first);
    while (cell < run.end) {
        claiming->cells->owners[cell] = rule;
        claiming->next_free[cell] = cell + 1;
        cell = first_free_from(claiming->next_free, cell);
    }
}

static void claim_block(struct claiming *claiming, size_t at, size_t end, const run_vector *within)
{
    while (at < end) {
        const struct cidr_rule *rule = &claiming->table->rules.items[at++];
        run_vector runs = runs_matching(claiming, rule, within);
        if (rule->is_condition) {
            claim_block(claiming, at, rule->block_end, &runs);
            at = rule->block_end;
        } else {
            for (size_t i = 0; i < runs.count; i++)
                claim_run(claiming, rule, runs.items[i]);
        }
        vector_free(&runs);
    }
}

static void cells_build(struct cells *cells, const struct cidr_table *table, enum family family)
{
    cells_cut(cells, table, family);
    size_t count = cells->starts.count;
    cells->directory =
        directory_build(&cells->arena, cells->starts.items, count, sizeof(struct bits));
    cells->owners = memory_alloc(count, sizeof(*cells->owners));

    struct claiming claiming = {table, family, cells, memory_alloc(count + 1, sizeof(size_t))};
    for (size_t i = 0; i <= count; i++)
        claiming.next_free[i] = i;
    run_vector everything = {.items = &(struct run){0, count}, .count = 1};
    claim_block(&claiming, 0, table->rules.count, &everything);
    free(claiming.next_free);
}

static void cells_free(struct cells *cells)
{
    vector_free(&cells->starts);
    free((void *)cells->owners);
    arena_free(&cells->arena);
}

struct cidr_index *cidr_index_new(const struct cidr_table *table)
{
    struct cidr_index *index = memory_alloc(1, sizeof(*index));
    cells_build(&index->inet, table, FAMILY_INET);
    cells_build(&index->inet6, table, FAMILY_INET6);
    return index;
}

const struct cidr_rule *cidr_index_find(const struct cidr_index *index, struct address key)
{
    const struct cells *cells = key.family == FAMILY_INET ? &index->inet : &index->inet6;
    return cells->owners[cell_of(cells, key.bits)];
}

struct cidr_cells cidr_index_cells(const struct cidr_index *index, enum family family)
{
    const struct cells *cells = family == FAMILY_INET ? &index->inet : &index->inet6;
    return (struct cidr_cells){cells->starts.items, cells->owners, cells->starts.count};
}

void cidr_index_free(struct cidr_index *index)
{
    cells_free(&index->inet);
    cells_free(&index->inet6);
    free(index);
}
