#include "analyzer/reach/services.h"

#include <inttypes.h>
#include <string.h>

#include "base/text.h"
#include "ir/vocabulary.h"

bool services_are_alike(const struct service *a, const struct service *b)
{
    return a->protocol == b->protocol && lists_equal(a->source_ports, b->source_ports) &&
           lists_equal(a->server_ports, b->server_ports) && a->family == b->family &&
           a->extent == b->extent && a->is_conditional == b->is_conditional;
}

void services_add(struct reach_table *table, service_vector *services, struct service service)
{
    if (service.ports.count == 0)
        return;
    for (size_t i = 0; i < services->count; i++) {
        struct service *alike = &services->items[i];
        if (services_are_alike(alike, &service)) {
            alike->ports = lists_either(table, alike->ports, service.ports, FAMILY_INET);
            return;
        }
    }
    vector_push_in(&table->arena, services, service);
}

static void port_run_print(struct strbuf *out, struct address_range run,
                           enum reach_protocol protocol, enum port_style style)
{
    uint32_t first = bits_to_ipv4(run.first);
    uint32_t last = bits_to_ipv4(run.last);
    const char *name = service_name(first, protocol == REACH_TCP, protocol == REACH_UDP);
    if (first != last)
        strbuf_format(out, "%" PRIu32 "-%" PRIu32, first, last);
    else if (name == NULL || style == PORTS_BY_NUMBER)
        strbuf_format(out, "%" PRIu32, first);
    else if (style == PORTS_BY_NAME)
        strbuf_add(out, name);
    else
        strbuf_format(out, "%" PRIu32 " (%s)", first, name);
}

/* With `mark` after each, or after the whole where they are told by those that are missing. */
static void marked_ports_print(struct strbuf *out, struct address_ranges ports,
                               enum reach_protocol protocol, enum port_style style,
                               const char *mark)
{
    struct arena scratch = {0};
    struct address_range all = run_of_numbers(1, UINT16_MAX);
    struct address_ranges missing =
        runs_minus(&scratch, (struct address_ranges){&all, 1}, ports, FAMILY_INET);
    bool by_missing = missing.count < ports.count;
    if (by_missing)
        strbuf_format(out, "any%s%s", mark, missing.count == 0 ? "" : " but ");
    struct address_ranges told = by_missing ? missing : ports;
    for (size_t i = 0; i < told.count; i++) {
        strbuf_add(out, i == 0 ? "" : by_missing ? " and " : ", ");
        port_run_print(out, told.items[i], protocol, style);
        strbuf_add(out, by_missing ? "" : mark);
    }
    arena_free(&scratch);
}

void ports_print(struct strbuf *out, struct address_ranges ports, enum reach_protocol protocol,
                 enum port_style style)
{
    marked_ports_print(out, ports, protocol, style, "");
}

static const char *service_mark(const struct service *service)
{
    static const char *const marks[2][2] = {{"", "?"}, {"*", "*?"}};
    return marks[service->extent == EXTENT_SOME_SERVERS][service->is_conditional];
}

static bool service_is_plain(const struct service *service)
{
    return ports_are_all(service->source_ports) && service->server_ports.count == 0 &&
           service->family == FAMILY_ANY;
}

static void qualifiers_print(struct strbuf *out, const struct service *service,
                             enum port_style style)
{
    if (service->server_ports.count > 0) {
        strbuf_add(out, " to port ");
        ports_print(out, service->server_ports, service->protocol, PORTS_BY_NUMBER);
    }
    if (!ports_are_all(service->source_ports)) {
        strbuf_add(out, " from port ");
        ports_print(out, service->source_ports, service->protocol, style);
    }
    if (service->family != FAMILY_ANY)
        strbuf_add(out, service->family == FAMILY_INET ? " over IPv4" : " over IPv6");
}

/* Services that are told together: the plain ones of a protocol, or one that is not plain. */
struct clause {
    enum reach_protocol protocol;
    const char *ports; /* of a ping, only its marks */
    const char *qualifiers;
    bool is_told;
};

typedef VECTOR(struct clause) clause_vector;

static struct clause clause_of(struct arena *arena, const struct service *service,
                               enum port_style style)
{
    struct strbuf ports = {0};
    struct strbuf qualifiers = {0};
    if (service->protocol == REACH_PING)
        strbuf_add(&ports, service_mark(service));
    else
        marked_ports_print(&ports, service->ports, service->protocol, style, service_mark(service));
    qualifiers_print(&qualifiers, service, style);
    return (struct clause){service->protocol, strbuf_finish(&ports, arena),
                           .qualifiers = strbuf_finish(&qualifiers, arena)};
}

static void clauses_add(clause_vector *clauses, struct arena *arena, const service_vector *services,
                        enum reach_protocol protocol, enum port_style style)
{
    size_t plain = SIZE_MAX;
    for (size_t i = 0; i < services->count; i++) {
        const struct service *service = &services->items[i];
        if (service->protocol != protocol)
            continue;
        struct clause clause = clause_of(arena, service, style);
        /* After "any but smtp", one more port would read as another exception. */
        bool joins = service_is_plain(service) && protocol != REACH_PING &&
                     !text_starts_with(clause.ports, "any");
        if (joins && plain != SIZE_MAX) {
            const char **told = &clauses->items[plain].ports;
            *told = arena_format(arena, "%s, %s", *told, clause.ports);
            continue;
        }
        plain = joins ? clauses->count : plain;
        vector_push_in(arena, clauses, clause);
    }
}

static struct clause *clause_like(const clause_vector *clauses, const struct clause *model,
                                  enum reach_protocol protocol, const char *ports)
{
    for (size_t i = 0; i < clauses->count; i++) {
        struct clause *clause = &clauses->items[i];
        if (clause->protocol == protocol && text_equal(clause->ports, ports) &&
            text_equal(clause->qualifiers, model->qualifiers))
            return clause;
    }
    return NULL;
}

static void clause_print(struct strbuf *out, const clause_vector *clauses,
                         const struct clause *clause)
{
    static const char any[] = "any";
    struct clause *udp = clause->protocol == REACH_TCP
                             ? clause_like(clauses, clause, REACH_UDP, clause->ports)
                             : NULL;
    struct clause *ping =
        udp != NULL && text_starts_with(clause->ports, any)
            ? clause_like(clauses, clause, REACH_PING, clause->ports + strlen(any))
            : NULL;
    if (ping != NULL)
        strbuf_format(out, "all%s", ping->ports);
    else if (clause->protocol == REACH_PING)
        strbuf_format(out, "ping%s", clause->ports);
    else
        strbuf_format(out, "%s %s", udp != NULL ? "tcp/udp" : reach_protocol_name(clause->protocol),
                      clause->ports);
    strbuf_add(out, clause->qualifiers);
    if (udp != NULL)
        udp->is_told = true;
    if (ping != NULL)
        ping->is_told = true;
}

static void clauses_print(struct strbuf *out, const service_vector *services, enum port_style style)
{
    struct arena arena = {0};
    clause_vector clauses = {0};
    for (enum reach_protocol protocol = 0; protocol < REACH_PROTOCOL_COUNT; protocol++)
        clauses_add(&clauses, &arena, services, protocol, style);
    for (size_t i = 0; i < clauses.count; i++) {
        if (clauses.items[i].is_told)
            continue;
        strbuf_add(out, i == 0 ? "" : "; ");
        clause_print(out, &clauses, &clauses.items[i]);
    }
    arena_free(&arena);
}

void services_print(struct strbuf *out, const service_vector *services, enum port_style style)
{
    service_vector for_all = {0};
    service_vector for_some = {0};
    for (size_t i = 0; i < services->count; i++) {
        service_vector *list =
            services->items[i].extent == EXTENT_SOME_CLIENTS ? &for_some : &for_all;
        vector_push(list, services->items[i]);
    }
    clauses_print(out, &for_all, style);
    if (for_some.count > 0) {
        strbuf_add(out, for_all.count > 0 ? "; [" : "[");
        clauses_print(out, &for_some, style);
        strbuf_add_char(out, ']');
    }
    vector_free(&for_all);
    vector_free(&for_some);
}
