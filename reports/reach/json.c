#include "reports/reach/json.h"

#include <inttypes.h>

/* `family` is FAMILY_ANY for ports. */
static void list_print(struct strbuf *out, struct address_ranges list, enum family family)
{
    for (size_t i = 0; i < list.count; i++) {
        const struct address_range *run = &list.items[i];
        strbuf_add(out, out->length > 1 ? ", " : "");
        if (family == FAMILY_ANY) {
            strbuf_format(out, "[%" PRIu32 ", %" PRIu32 "]", bits_to_ipv4(run->first),
                          bits_to_ipv4(run->last));
            continue;
        }
        strbuf_add(out, "[\"");
        strbuf_add(out, address_text((struct address){run->first, family}).text);
        strbuf_add(out, "\", \"");
        strbuf_add(out, address_text((struct address){run->last, family}).text);
        strbuf_add(out, "\"]");
    }
}

/* As text, since a pool would be a million nodes. No number or address needs escaping. */
static void add_list(cJSON *object, const char *key, struct address_ranges list, enum family family)
{
    struct strbuf text = {0};
    strbuf_add_char(&text, '[');
    list_print(&text, list, family);
    strbuf_add_char(&text, ']');
    json_add_raw(object, key, strbuf_text(&text));
    strbuf_free(&text);
}

static void add_interface(cJSON *object, const char *key, const struct reach *reach, uint32_t id)
{
    json_add_text(object, key,
                  id == INTERFACE_OTHER ? NULL
                                        : surroundings_interface_name(&reach->surroundings, id));
}

static const char *family_word(enum family family)
{
    return family == FAMILY_INET ? "inet" : "inet6";
}

static void add_end(cJSON *object, const struct reach *reach, const struct reach_kind *kind)
{
    cJSON *end = json_add_object(object, "end");
    json_add_bool(end, "firewall", !kind->leaves);
    if (kind->leaves)
        add_interface(end, "iface", reach, kind->exit);
    json_add_bool(end, "supposed", kind->is_way_supposed);
    if (kind->shown_source != NULL)
        json_add_text(end, "src", kind->shown_source);
    if (kind_is_redirected(kind))
        add_list(end, "dst", kind->servers, kind->family);
    if (kind->server_ports.count > 0)
        add_list(end, "dport", kind->server_ports, FAMILY_ANY);
}

/* Returns its object. A row without values names an interface, and allows nothing. */
static cJSON *add_sides(cJSON *rows, const struct reach *reach, const struct reach_row *row)
{
    const struct reach_kind *kind = row->kind;
    bool has_ports = kind->protocol != REACH_PING;
    cJSON *object = json_append_object(rows);
    json_add_text(object, "dir", direction_name(kind->direction));
    add_interface(object, "iface", reach, kind->interface);
    json_add_text(object, "proto", reach_protocol_name(kind->protocol));
    add_list(object, "src", row->values[REACH_SRC], kind->family);
    add_list(object, "sport", has_ports ? row->values[REACH_SRC_PORT] : (struct address_ranges){0},
             FAMILY_ANY);
    add_list(object, "dst", row->values[REACH_DST], kind->family);
    add_list(object, "dport", has_ports ? row->values[REACH_DST_PORT] : (struct address_ranges){0},
             FAMILY_ANY);
    cJSON *rules = json_add_array(object, "rules");
    for (size_t i = 0; i < row->lines.count; i++) {
        cJSON *rule = json_append_object(rules);
        json_add_text(rule, "file", row->lines.items[i].source->name);
        json_add_number(rule, "line", span_line(row->lines.items[i]));
    }
    return object;
}

/* Without these, a row for the interfaces that no row names would speak for them too. */
static void add_closed_interfaces(cJSON *rows, const struct reach *reach)
{
    uint32_t count = reach->surroundings.interface_count;
    bool *has_row = arena_alloc(&reach->table->arena, count, sizeof(*has_row));
    for (size_t i = 0; i < reach->rows.count; i++)
        has_row[reach->rows.items[i].kind->interface] = true;
    for (uint32_t id = 1; id < count && has_row[INTERFACE_OTHER]; id++) {
        if (!has_row[id])
            add_sides(rows, reach,
                      &(struct reach_row){.kind = &(struct reach_kind){.interface = id}});
    }
}

void reach_json_add(cJSON *document, const struct reach *reach)
{
    json_add_bool(document, "reach_complete", reach_is_whole(reach));
    cJSON *rows = json_add_array(document, "reach");
    row_vector merged = reach_merged_rows(reach);
    for (size_t i = 0; i < merged.count; i++) {
        const struct reach_row *row = &merged.items[i];
        cJSON *object = add_sides(rows, reach, row);
        json_add_text(object, "family", family_word(row->kind->family));
        json_add_bool(object, "by_default", row->by_default);
        add_end(object, reach, row->kind);
        if (row->kind->condition != NULL)
            json_add_text(object, "condition", row->kind->condition->text);
    }
    vector_free(&merged);
    add_closed_interfaces(rows, reach);
}

static void add_zones(cJSON *zones, const struct matrix *matrix, enum reach_side side)
{
    static const char *const kinds[] = {
        [ZONE_FIREWALL] = "firewall", [ZONE_BEHIND] = "interface", [ZONE_UNPLACED] = "unplaced"};
    for (size_t i = 0; i < matrix->zones[side].count; i++) {
        const struct zone *zone = &matrix->zones[side].items[i];
        cJSON *object = json_append_object(zones);
        json_add_text(object, "name", zone->name);
        json_add_text(object, "kind", kinds[zone->place.kind]);
        if (zone->place.kind == ZONE_BEHIND)
            add_interface(object, "iface", matrix->reach, zone->place.interface);
        if (zone->place.kind == ZONE_FIREWALL)
            continue;
        add_list(object, "inet", zone->addresses[0], FAMILY_INET);
        add_list(object, "inet6", zone->addresses[1], FAMILY_INET6);
    }
}

static void add_services(cJSON *cell, const char *key, const service_vector *services)
{
    static const char *const extents[] = {[EXTENT_ALL] = "all",
                                          [EXTENT_SOME_SERVERS] = "some-servers",
                                          [EXTENT_SOME_CLIENTS] = "some-clients"};
    cJSON *list = json_add_array(cell, key);
    for (size_t i = 0; i < services->count; i++) {
        const struct service *service = &services->items[i];
        cJSON *object = json_append_object(list);
        json_add_text(object, "proto", reach_protocol_name(service->protocol));
        if (service->protocol != REACH_PING) {
            add_list(object, "sport", service->source_ports, FAMILY_ANY);
            add_list(object, "dport", service->ports, FAMILY_ANY);
        }
        if (service->server_ports.count > 0)
            add_list(object, "server_port", service->server_ports, FAMILY_ANY);
        if (service->family != FAMILY_ANY)
            json_add_text(object, "family", family_word(service->family));
        json_add_text(object, "extent", extents[service->extent]);
        json_add_bool(object, "conditional", service->is_conditional);
    }
}

void matrix_json_add(cJSON *document, const struct matrix *matrix)
{
    const zone_vector *zones = matrix->zones;
    cJSON *object = json_add_object(document, "matrix");
    json_add_bool(object, "complete", reach_is_whole(matrix->reach));
    add_zones(json_add_array(object, "from"), matrix, REACH_SRC);
    add_zones(json_add_array(object, "to"), matrix, REACH_DST);
    cJSON *cells = json_add_array(object, "cells");
    for (size_t i = 0; i < zones[REACH_SRC].count * zones[REACH_DST].count; i++) {
        const struct matrix_cell *cell = &matrix->cells[i];
        if (cell_is_empty(cell))
            continue;
        cJSON *entry = json_append_object(cells);
        json_add_text(entry, "from", zones[REACH_SRC].items[i / zones[REACH_DST].count].name);
        json_add_text(entry, "to", zones[REACH_DST].items[i % zones[REACH_DST].count].name);
        if (matrix->is_diff) {
            add_services(entry, "opened", &cell->services[CELL_OPEN]);
            add_services(entry, "closed", &cell->services[CELL_CLOSED]);
        } else {
            json_add_text(entry, "text", cell->texts[CELL_OPEN]);
            add_services(entry, "services", &cell->services[CELL_OPEN]);
        }
    }
}
