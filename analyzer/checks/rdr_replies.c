/* Redirections of so many ports that they catch the answers to the firewall's own queries. */
#include "analyzer/checks/redirects.h"
#include "analyzer/checks/trial.h"

enum {
    /* The BSDs and illumos all pick a client's port from some range that ends at 65535. */
    FIRST_EPHEMERAL_PORT = 32768,
};

struct inquiry {
    struct check_context *lint;
    const struct nat_entry *entry;
};

static bool answer_would_pass(struct check_context *lint, const struct connection_run *run)
{
    const struct rule *rule = connection_opening_rule(run, DIRECTION_OUT);
    struct fields answer = fields_of_reply(&run->start.seen.fields);
    return (rule != NULL && rule->keeps_state) ||
           check_try(lint, &run->start.seen, &answer).result.verdict == VERDICT_PASS;
}

static bool loses_its_answer(const void *context, const struct connection_run *run)
{
    const struct inquiry *inquiry = context;
    const struct exchange_packet *last = exchange_last(&run->exchange);
    return !connection_may_work(run) && last->is_reply &&
           exchange_packet_nat(last, DIRECTION_IN) == inquiry->entry &&
           answer_would_pass(inquiry->lint, run);
}

/* A query leaves with the address of its interface, where that is known. */
static struct packet_set own_queries(struct check_context *lint, const struct nat_entry *entry,
                                     bool *is_assumed)
{
    struct set_store *sets = lint->sets;
    const struct topology *topology = &lint->connections.places.topology;
    struct packet_set answers =
        set_and(set_or(lint->tcp, lint->udp),
                set_of_range(sets, FIELD_DST_PORT, FIRST_EPHEMERAL_PORT, UINT16_MAX));
    struct packet_set queries = set_mirror(set_forget_direction(nat_entry_packets(entry, answers)));
    struct packet_set own = set_none(sets);
    for (size_t i = 0; i < topology->routes.count; i++) {
        const struct topology_route *route = &topology->routes.items[i];
        struct address address = {route->network.bits, route->network.family};
        if (route->is_attached && address.family == entry->family &&
            match_admits(&entry->match, FIELD_INTERFACE, route->interface))
            own = set_or(own, set_of_addresses(sets, FIELD_SRC, address, address));
    }
    *is_assumed = set_is_empty(own);
    queries = set_and(queries, set_of_direction(sets, DIRECTION_OUT));
    return connections_among(&lint->connections, *is_assumed ? queries : set_and(queries, own),
                             CONNECTIONS_EXPECTED);
}

static void check_rdr_takes_replies(struct check_context *lint, const struct nat_entry *entry)
{
    enum port_operator ports = entry->ir->to.port.comparison;
    if (!nat_entry_redirects(entry) || ports == PORT_EQUAL)
        return;
    bool is_assumed;
    struct packet_set queries = set_minus(own_queries(lint, entry, &is_assumed), lint->loopback);
    bool is_written = nat_rule_outer_network(entry->ir) != NULL;
    /* An address that is handed over whole is most often a spare one. */
    if (is_assumed && is_written && ports == PORT_ANY)
        return;
    struct connection_run run;
    const struct inquiry inquiry = {lint, entry};
    struct trial trial = {loses_its_answer, .context = &inquiry, .run = &run};
    if (trial_find(lint, &trial, queries, set_all(lint->sets)) != ANSWER_YES)
        return;

    const char *proviso = "";
    if (is_assumed && is_written)
        proviso =
            arena_format(lint->arena, ", if %s is its address",
                         address_text(fields_address(&run.start.seen.fields, FIELD_SRC)).text);
    struct finding *finding = findings_add(
        lint->findings, CHECK_RDR_TAKES_REPLIES, entry->ir->span,
        "this rule takes the answers to the firewall's own queries whenever it picks one of these "
        "ports to ask from%s",
        proviso);
    finding_tell_connection(finding, &run);
    finding_set_fix(finding, "keep the redirected ports apart from those that the system picks for "
                             "its clients: narrow the one range or the other");
}

const struct checker rdr_takes_replies_checker = {.of_entry = check_rdr_takes_replies,
                                                  .plays_connections = true};
