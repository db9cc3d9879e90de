#include "analyzer/reach/cells.h"

#include "analyzer/reach/zones.h"

/* Hosts of one family in the two zones. */
struct pairs {
    struct address_ranges sources;
    struct address_ranges servers;
};

/* Whether the rows, between them, join every source to every server. */
static bool rows_cover(const struct reach_row *const *rows, size_t count, struct pairs pairs,
                       enum family family)
{
    struct arena arena = {0};
    bool covers = true;
    for (size_t i = 0; i < count && covers && pairs.sources.count > 0; i++) {
        const struct address_ranges *values = rows[i]->values;
        if (!runs_meet(pairs.servers, values[REACH_DST]) ||
            !runs_meet(pairs.sources, values[REACH_SRC]))
            continue;
        struct pairs left = {runs_common(&arena, pairs.sources, values[REACH_SRC]),
                             runs_minus(&arena, pairs.servers, values[REACH_DST], family)};
        covers = left.servers.count == 0 || rows_cover(rows + i + 1, count - i - 1, left, family);
        if (covers)
            pairs.sources = runs_minus(&arena, pairs.sources, values[REACH_SRC], family);
    }
    arena_free(&arena);
    return covers && pairs.sources.count == 0;
}

static enum extent rows_extent(const row_list *rows, struct pairs pairs, enum family family)
{
    struct arena arena = {0};
    struct address_ranges left_out = pairs.sources;
    for (size_t i = 0; i < rows->count && left_out.count > 0; i++)
        left_out = runs_minus(&arena, left_out, rows->items[i]->values[REACH_SRC], family);
    arena_free(&arena);
    if (left_out.count > 0)
        return EXTENT_SOME_CLIENTS;
    return rows_cover(rows->items, rows->count, pairs, family) ? EXTENT_ALL : EXTENT_SOME_SERVERS;
}

static int port_compare(const void *left, const void *right)
{
    uint32_t a = *(const uint32_t *)left;
    uint32_t b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

/* Adds the rows' service, once for each extent. Between two edges, a row has all ports or none. */
static void services_add_by_extent(struct reach_table *table, service_vector *services,
                                   struct service service, const row_list *rows, struct pairs pairs)
{
    VECTOR(uint32_t) edges = {0};
    for (size_t i = 0; i < rows->count; i++) {
        struct address_ranges own = rows->items[i]->values[REACH_DST_PORT];
        for (size_t j = 0; j < own.count; j++) {
            vector_push(&edges, bits_to_ipv4(own.items[j].first));
            vector_push(&edges, bits_to_ipv4(own.items[j].last) + 1);
        }
    }
    vector_sort(&edges, port_compare);

    run_vector ports[EXTENT_COUNT] = {{0}};
    row_list open = {0};
    for (size_t i = 0; i + 1 < edges.count; i++) {
        if (edges.items[i] == edges.items[i + 1])
            continue;
        struct address_range run = run_of_numbers(edges.items[i], edges.items[i + 1] - 1);
        open.count = 0;
        for (size_t j = 0; j < rows->count; j++) {
            if (runs_touching(rows->items[j]->values[REACH_DST_PORT], run).count > 0)
                vector_push(&open, rows->items[j]);
        }
        if (open.count == 0)
            continue;
        enum extent extent = rows_extent(&open, pairs, service.family);
        vector_push(&ports[extent], run);
    }
    for (service.extent = 0; service.extent < EXTENT_COUNT; service.extent++) {
        service.ports = table_list(table, runs_in(&ports[service.extent]), FAMILY_INET);
        services_add(table, services, service);
        vector_free(&ports[service.extent]);
    }
    vector_free(&open);
    vector_free(&edges);
}

static struct service service_of(const struct reach_row *row)
{
    const struct reach_kind *kind = row->kind;
    return (struct service){
        kind->protocol,
        row->values[REACH_DST_PORT],
        row->values[REACH_SRC_PORT],
        kind->server_ports,
        kind->family,
        .is_conditional = kind->condition != NULL,
    };
}

static service_vector services_by_extent(struct reach_table *table, const struct zone *from,
                                         const struct zone *to, const row_list *rows)
{
    service_vector all = {0};
    for (size_t i = 0; i < rows->count; i++)
        services_add(table, &all, service_of(rows->items[i]));

    service_vector services = {0};
    row_list own = {0};
    for (size_t i = 0; i < all.count; i++) {
        struct service service = all.items[i];
        own.count = 0;
        for (size_t j = 0; j < rows->count; j++) {
            struct service other = service_of(rows->items[j]);
            if (services_are_alike(&service, &other))
                vector_push(&own, rows->items[j]);
        }
        struct pairs pairs = {zone_addresses(from, service.family),
                              zone_addresses(to, service.family)};
        services_add_by_extent(table, &services, service, &own, pairs);
    }
    vector_free(&own);
    return services;
}

/* Whether a port of the first says all that the same port of the second would. */
static bool service_outdoes(const struct service *a, const struct service *b)
{
    return a->protocol == b->protocol && a->family == b->family && a->extent == EXTENT_ALL &&
           !a->is_conditional && ports_are_all(a->source_ports) &&
           lists_equal(a->server_ports, b->server_ports) && !services_are_alike(a, b);
}

/* Stateless rules for replies give one service for each source port, and those are told as one. */
static void join_source_ports(struct reach_table *table, service_vector *services)
{
    for (size_t i = 0; i < services->count; i++) {
        struct service *service = &services->items[i];
        for (size_t j = i + 1; j < services->count && !ports_are_all(service->source_ports); j++) {
            struct service twin = services->items[j];
            struct address_ranges source_ports = twin.source_ports;
            twin.source_ports = service->source_ports;
            if (ports_are_all(source_ports) || !lists_equal(twin.ports, service->ports) ||
                !services_are_alike(&twin, service))
                continue;
            service->source_ports =
                lists_either(table, service->source_ports, source_ports, FAMILY_INET);
            services->items[j].ports = (struct address_ranges){0};
        }
    }
}

/* The ports that the other family has too, or all where the zones have no such hosts. */
static struct address_ranges ports_of_both(struct reach_table *table,
                                           const service_vector *services, struct service service,
                                           const struct zone *from, const struct zone *to)
{
    service.family = family_other(service.family);
    if (zone_addresses(from, service.family).count == 0 ||
        zone_addresses(to, service.family).count == 0)
        return service.ports;
    for (size_t i = 0; i < services->count; i++) {
        if (services_are_alike(&services->items[i], &service))
            return lists_common(table, service.ports, services->items[i].ports, FAMILY_INET);
    }
    return (struct address_ranges){0};
}

service_vector cell_services(struct reach_table *table, const struct zone *from,
                             const struct zone *to, const row_list *rows)
{
    service_vector found = services_by_extent(table, from, to, rows);
    for (size_t i = 0; i < found.count; i++) {
        for (size_t j = 0; j < found.count; j++) {
            struct service *lesser = &found.items[j];
            if (service_outdoes(&found.items[i], lesser))
                lesser->ports =
                    lists_minus(table, lesser->ports, found.items[i].ports, FAMILY_INET);
        }
    }
    join_source_ports(table, &found);

    service_vector services = {0};
    for (size_t i = 0; i < found.count; i++) {
        struct service both = found.items[i];
        struct service one = both;
        both.ports = ports_of_both(table, &found, both, from, to);
        both.family = FAMILY_ANY;
        one.ports = lists_minus(table, one.ports, both.ports, FAMILY_INET);
        services_add(table, &services, both);
        services_add(table, &services, one);
    }
    return services;
}
