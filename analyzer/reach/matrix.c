#include "analyzer/reach/matrix.h"

#include "analyzer/reach/cells.h"
#include "analyzer/reach/difference.h"
#include "analyzer/reach/merge.h"
#include "analyzer/reach/plain_rows.h"
#include "analyzer/reach/zones.h"

enum {
    MOST_SPLITS_TRIED = 12,
    /* A diff is shown as a list of its few cells, so it has room for exact zones. */
    DIFF_ZONES = 40,
    FIRST_CLIENT_PORT = 49152,
};

/* The row from client to server, without what no cell shows. The firewall counts as one host. */
static struct reach_row row_between_zones(const struct reach *reach, const struct reach_row *row)
{
    const struct reach_kind *own = row->kind;
    const struct neighbourhood *hood = surroundings_in(&reach->surroundings, own->family);
    bool is_unplaced = own->is_way_supposed || (own->leaves && !hood->has_routes);
    struct reach_kind kind = {
        .direction = own->direction,
        .interface = own->direction == DIRECTION_IN ? own->interface : INTERFACE_OTHER,
        .family = own->family,
        .protocol = own->protocol,
        .leaves = own->leaves && !is_unplaced,
        .exit = is_unplaced ? INTERFACE_OTHER : own->exit,
        .is_way_supposed = is_unplaced,
        .server_ports = own->server_ports,
        .condition = own->condition,
    };
    struct reach_row between = row_as(reach->table, row, &kind);
    if (kind_is_redirected(own))
        between.values[REACH_DST] = own->servers;
    /* Whoever may use the ports that clients pick can use the service. */
    struct address_range picked = run_of_numbers(FIRST_CLIENT_PORT, UINT16_MAX);
    if (runs_lie_within((struct address_ranges){&picked, 1}, row->values[REACH_SRC_PORT]))
        between.values[REACH_SRC_PORT] = table_all_ports(reach->table);
    struct address_range all = run_of_family(own->family);
    for (enum reach_side side = REACH_SRC; side <= REACH_DST; side++) {
        if (row_place(&between, side).kind == ZONE_FIREWALL)
            between.values[side] =
                table_list(reach->table, (struct address_ranges){&all, 1}, own->family);
    }
    return between;
}

/* What the firewall says to itself crosses no border. */
static row_vector rows_between_zones(const struct reach *reach)
{
    row_vector rows = reach_plain_rows(reach, &(struct omissions){0});
    size_t count = 0;
    for (size_t i = 0; i < rows.count; i++) {
        if (!symbols_is_loopback(reach->surroundings.symbols, rows.items[i].kind->interface))
            rows.items[count++] = row_between_zones(reach, &rows.items[i]);
    }
    rows.count = count;
    rows_merge(reach->table, &rows);
    return rows;
}

static row_list rows_meeting(const row_list *rows, const struct zone *zone, enum reach_side side)
{
    row_list meeting = {0};
    for (size_t i = 0; i < rows->count; i++) {
        if (zone_meets(zone, rows->items[i], side))
            vector_push(&meeting, rows->items[i]);
    }
    return meeting;
}

static void cell_fill(struct matrix *matrix, size_t from, size_t to, enum cell_part part,
                      const row_list *rows)
{
    struct reach_table *table = matrix->reach->table;
    const struct zone *servers = &matrix->zones[REACH_DST].items[to];
    struct matrix_cell *cell = &matrix->cells[from * matrix->zones[REACH_DST].count + to];
    cell->services[part] =
        cell_services(table, &matrix->zones[REACH_SRC].items[from], servers, rows);
    struct strbuf text = {0};
    services_print(&text, &cell->services[part], PORTS_BY_NAME);
    cell->texts[part] = strbuf_finish(&text, &table->arena);
    for (size_t i = 0; i < cell->services[part].count; i++) {
        matrix->has_services = true;
        matrix->has_extent[cell->services[part].items[i].extent] = true;
        matrix->has_conditional |= cell->services[part].items[i].is_conditional;
        matrix->has_unplaced |= servers->place.kind == ZONE_UNPLACED;
    }
}

static void cells_fill(struct matrix *matrix, enum cell_part part, const row_vector *rows)
{
    row_list all = {0};
    for (size_t i = 0; i < rows->count; i++)
        vector_push(&all, &rows->items[i]);
    for (size_t from = 0; from < matrix->zones[REACH_SRC].count; from++) {
        row_list outgoing = rows_meeting(&all, &matrix->zones[REACH_SRC].items[from], REACH_SRC);
        for (size_t to = 0; to < matrix->zones[REACH_DST].count; to++) {
            row_list between =
                rows_meeting(&outgoing, &matrix->zones[REACH_DST].items[to], REACH_DST);
            cell_fill(matrix, from, to, part, &between);
            vector_free(&between);
        }
        vector_free(&outgoing);
    }
    vector_free(&all);
}

static struct matrix matrix_from(const struct reach *reach, const zone_vector zones[2],
                                 const row_vector parts[CELL_PART_COUNT])
{
    struct matrix matrix = {reach, .zones = {zones[REACH_SRC], zones[REACH_DST]}};
    matrix.cells =
        arena_alloc(&reach->table->arena, zones[REACH_SRC].count * zones[REACH_DST].count,
                    sizeof(*matrix.cells));
    for (enum cell_part part = 0; part < CELL_PART_COUNT; part++)
        cells_fill(&matrix, part, &parts[part]);
    return matrix;
}

static zone_vector zones_up_to(const struct reach *reach, const row_vector *rows,
                               enum reach_side side, size_t most, bool only_used)
{
    struct zoning *zoning = zoning_new(reach, rows, side);
    while (zoning_count(zoning) < most && zoning_split(zoning))
        ;
    zone_vector zones = zoning_zones(zoning, only_used);
    zoning_free(zoning);
    return zones;
}

struct matrix matrix_of(const struct reach *reach, size_t most_zones)
{
    row_vector parts[CELL_PART_COUNT] = {[CELL_OPEN] = rows_between_zones(reach)};
    zone_vector zones[2];
    for (enum reach_side side = REACH_SRC; side <= REACH_DST; side++)
        zones[side] = zones_up_to(reach, parts, side, most_zones, reach->is_selection);
    struct matrix matrix = matrix_from(reach, zones, parts);
    vector_free(&parts[CELL_OPEN]);
    return matrix;
}

/* Who may come matters more than where to, so the clients get two splits for each of the servers'.
 */
static bool split_next(struct zoning *const zonings[2], size_t done)
{
    enum reach_side side = done % 3 == 2 ? REACH_DST : REACH_SRC;
    return zoning_split(zonings[side]) ||
           zoning_split(zonings[side == REACH_SRC ? REACH_DST : REACH_SRC]);
}

struct matrix matrix_fitting(const struct reach *reach, bool (*fits)(const struct matrix *matrix))
{
    row_vector parts[CELL_PART_COUNT] = {[CELL_OPEN] = rows_between_zones(reach)};
    struct zoning *zonings[] = {zoning_new(reach, parts, REACH_SRC),
                                zoning_new(reach, parts, REACH_DST)};
    struct matrix best = {0};
    for (size_t splits = 0; splits <= MOST_SPLITS_TRIED; splits++) {
        if (splits > 0 && !split_next(zonings, splits - 1))
            break;
        zone_vector zones[] = {zoning_zones(zonings[REACH_SRC], reach->is_selection),
                               zoning_zones(zonings[REACH_DST], reach->is_selection)};
        struct matrix matrix = matrix_from(reach, zones, parts);
        if (splits > 0 && !fits(&matrix))
            break;
        best = matrix;
    }
    zoning_free(zonings[REACH_SRC]);
    zoning_free(zonings[REACH_DST]);
    vector_free(&parts[CELL_OPEN]);
    return best;
}

struct matrix matrix_of_changes(const struct reach *before, const struct reach *after,
                                size_t most_zones)
{
    row_vector old_rows = rows_between_zones(before);
    row_vector new_rows = rows_between_zones(after);
    row_vector parts[CELL_PART_COUNT] = {
        [CELL_OPEN] = rows_minus(after->table, &new_rows, &old_rows),
        [CELL_CLOSED] = rows_minus(after->table, &old_rows, &new_rows),
    };
    row_vector changed = {0};
    for (enum cell_part part = 0; part < CELL_PART_COUNT; part++) {
        for (size_t i = 0; i < parts[part].count; i++)
            vector_push(&changed, parts[part].items[i]);
    }
    zone_vector zones[2];
    for (enum reach_side side = REACH_SRC; side <= REACH_DST; side++)
        zones[side] =
            zones_up_to(after, &changed, side, most_zones > 0 ? most_zones : DIFF_ZONES, true);
    struct matrix matrix = matrix_from(after, zones, parts);
    matrix.is_diff = true;
    vector_free(&changed);
    vector_free(&old_rows);
    vector_free(&new_rows);
    for (enum cell_part part = 0; part < CELL_PART_COUNT; part++)
        vector_free(&parts[part]);
    return matrix;
}
