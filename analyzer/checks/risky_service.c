/* risky-service: a service that was not made for the Internet, and that anyone can reach. */
#include "analyzer/checks/redirects.h"
#include "analyzer/checks/strangers.h"
#include "analyzer/checks/written_rule.h"

enum {
    MOST_SERVICES_NAMED = 3,
};

static const struct risky_service {
    const char *name;
    enum protocol protocol;
    uint16_t first_port;
    uint16_t last_port;
} services[] = {
    /* Logins and screens. */
    {"telnet", PROTO_TCP, 23, 23},
    {"RDP", PROTO_TCP, 3389, 3389},
    {"VNC", PROTO_TCP, 5900, 5903},
    {"rexec", PROTO_TCP, 512, 512},
    {"rlogin", PROTO_TCP, 513, 513},
    {"rsh", PROTO_TCP, 514, 514},
    {"X11", PROTO_TCP, 6000, 6000},
    {"WinRM", PROTO_TCP, 5985, 5985},
    /* Files. */
    {"SMB", PROTO_TCP, 445, 445},
    {"NetBIOS", PROTO_TCP, 139, 139},
    {"NetBIOS", PROTO_UDP, 137, 138},
    {"Windows RPC", PROTO_TCP, 135, 135},
    {"NFS", PROTO_TCP, 2049, 2049},
    {"NFS", PROTO_UDP, 2049, 2049},
    {"rpcbind", PROTO_TCP, 111, 111},
    {"rpcbind", PROTO_UDP, 111, 111},
    {"TFTP", PROTO_UDP, 69, 69},
    {"iSCSI", PROTO_TCP, 3260, 3260},
    /* Databases and caches. */
    {"MySQL", PROTO_TCP, 3306, 3306},
    {"PostgreSQL", PROTO_TCP, 5432, 5432},
    {"SQL Server", PROTO_TCP, 1433, 1433},
    {"Oracle", PROTO_TCP, 1521, 1521},
    {"MongoDB", PROTO_TCP, 27017, 27017},
    {"Redis", PROTO_TCP, 6379, 6379},
    {"CouchDB", PROTO_TCP, 5984, 5984},
    {"Cassandra", PROTO_TCP, 9042, 9042},
    {"Elasticsearch", PROTO_TCP, 9200, 9200},
    {"memcached", PROTO_TCP, 11211, 11211},
    {"memcached", PROTO_UDP, 11211, 11211},
    /* Management. */
    {"SNMP", PROTO_UDP, 161, 161},
    {"IPMI", PROTO_UDP, 623, 623},
    {"Docker", PROTO_TCP, 2375, 2375},
    {"etcd", PROTO_TCP, 2379, 2379},
};

/* What one statement opens. */
struct openings {
    const struct risky_service *named[MOST_SERVICES_NAMED];
    size_t count;             /* one more than are named, where there are others */
    struct path_result first; /* the way to the first */
};

static struct packet_set service_packets(const struct check_context *lint,
                                         const struct risky_service *service)
{
    return set_and(
        service->protocol == PROTO_TCP ? lint->tcp : lint->udp,
        set_of_range(lint->sets, FIELD_DST_PORT, service->first_port, service->last_port));
}

static bool match_admits_service(const struct match *match, const struct risky_service *service)
{
    for (uint32_t port = service->first_port; port <= service->last_port; port++) {
        if (match_admits(match, FIELD_DST_PORT, port))
            return match_admits(match, FIELD_PROTOCOL, service->protocol);
    }
    return false;
}

static void openings_add(struct openings *openings, const struct risky_service *service,
                         const struct path_result *run)
{
    if (openings->count == 0)
        openings->first = *run;
    if (openings->count < MOST_SERVICES_NAMED)
        openings->named[openings->count] = service;
    openings->count++;
}

static void report(struct check_context *lint, struct span span, const struct openings *openings)
{
    struct strbuf list = {0};
    for (size_t i = 0; i < openings->count; i++) {
        strbuf_add(&list, i == 0 ? "" : i + 1 == openings->count ? " and " : ", ");
        if (i == MOST_SERVICES_NAMED) {
            strbuf_add(&list, "more");
            break;
        }
        const struct risky_service *service = openings->named[i];
        strbuf_format(&list, "%s (%s %u", service->name,
                      service->protocol == PROTO_TCP ? "tcp" : "udp", service->first_port);
        if (service->last_port > service->first_port)
            strbuf_format(&list, "-%u", service->last_port);
        strbuf_add_char(&list, ')');
    }
    const struct ruleset *ruleset = lint->firewall->ruleset;
    bool knows_filter =
        ruleset_has_source(ruleset, SOURCE_IPF) || ruleset_has_source(ruleset, SOURCE_IPF6);
    struct finding *finding = findings_add(
        lint->findings, CHECK_RISKY_SERVICE, span, "this rule opens %s to %s%s",
        strbuf_finish(&list, lint->arena), strangers_phrase(lint, &openings->first),
        knows_filter ? "" : ", unless the filter rules, which were not read, block it");
    finding_show_arrival(finding, &openings->first);
    finding_set_fix(finding,
                    "pass only the sources that need it, or reach it through ssh or a VPN");
}

/* A rule for all ports names no service, and is the ordinary way to trust an inside interface. */
static bool rule_opens(struct check_context *lint, const struct rule *rule,
                       const struct risky_service *service, struct path_result *run)
{
    struct packet_set packets = service_packets(lint, service);
    struct packet_set outside = interfaces_outside(lint);
    if (strangers_find_by_rule(lint, rule, set_and(packets, outside), run))
        return true;
    struct packet_set of_rule = rule_packets(lint->analysis, rule);
    return !set_equal(set_forget(of_rule, FIELD_DST_PORT), of_rule) &&
           strangers_find_by_rule(
               lint, rule, set_and(packets, set_minus(interfaces_exposed(lint), outside)), run);
}

/* The first item of a statement's lists asks for them all. */
static void check_rule(struct check_context *lint, const struct rule *first)
{
    if (first->ir->item_count == 1 && !rule_may_admit_strangers(lint, first))
        return;
    const struct written_rule *statement = statement_holding(lint->analysis, first);
    bool may_open = false;
    for (size_t i = 0; i < statement->count && first == statement->rules[0]; i++)
        may_open |= rule_may_admit_strangers(lint, statement->rules[i]);
    if (!may_open)
        return;

    struct openings openings = {0};
    for (size_t i = 0; i < COUNT_OF(services) && openings.count <= MOST_SERVICES_NAMED; i++) {
        struct path_result run;
        bool is_open = false;
        for (size_t j = 0; j < statement->count && !is_open; j++) {
            const struct rule *rule = statement->rules[j];
            is_open = match_admits_service(&rule->match, &services[i]) &&
                      rule_may_admit_strangers(lint, rule) &&
                      rule_opens(lint, rule, &services[i], &run);
        }
        /* That is for wide-open to say. */
        if (is_open && run_reaches_every_port(lint, &run))
            return;
        if (is_open)
            openings_add(&openings, &services[i], &run);
    }
    if (openings.count > 0)
        report(lint, statement->span, &openings);
}

/* Where no filter rule names the service, the rdr that does is the line to look at. */
static void check_redirection(struct check_context *lint, const struct nat_entry *entry)
{
    bool names_ports = !match_admits(&entry->match, FIELD_DST_PORT, UNNAMED_PORT) ||
                       entry->change.dst_port.kind == NAT_PORT_FIXED;
    if (!nat_entry_redirects(entry) || !names_ports)
        return;
    struct openings openings = {0};
    for (size_t i = 0; i < COUNT_OF(services) && openings.count <= MOST_SERVICES_NAMED; i++) {
        const struct nat_port_change *port = &entry->change.dst_port;
        if (port->kind == NAT_PORT_FIXED &&
            (port->low < services[i].first_port || port->low > services[i].last_port))
            continue;
        struct packet_set packets =
            set_and(service_packets(lint, &services[i]), interfaces_exposed(lint));
        struct path_result run;
        if (strangers_find_by_entry(lint, entry, packets, &run) &&
            (run.scan.rule == NULL ||
             !check_has_named(lint, CHECK_RISKY_SERVICE, run.scan.rule->span) ||
             run_reaches_every_port(lint, &run)))
            openings_add(&openings, &services[i], &run);
    }
    if (openings.count > 0)
        report(lint, entry->ir->span, &openings);
}

const struct checker risky_service_checker = {.of_rule = check_rule,
                                              .of_entry = check_redirection,
                                              .plays_connections = true,
                                              .heeds_own_findings = true};
