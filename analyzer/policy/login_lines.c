/* --keep: the admin's own login, which must reach the very socket that it reached before. */
#include "analyzer/policy/proof.h"
#include "analyzer/query/connection_text.h"
#include "analyzer/query/run_text.h"

enum {
    NEIGHBOUR_SOLICITATION = 135,
};

static bool is_redirected(const struct connection_run *run)
{
    const struct fields *called = &run->start.example.fields;
    const struct fields *seen = &run->start.seen.fields;
    return !bits_equal(called->dst, seen->dst) ||
           called->number[FIELD_DST_PORT] != seen->number[FIELD_DST_PORT];
}

static bool logs_in(const void *context, const struct connection_run *run)
{
    (void)context;
    return connection_works(run) && !is_redirected(run) &&
           !run->exchange.packets[0].arrival.is_sent;
}

static bool may_fail(const void *context, const struct connection_run *run)
{
    return !logs_in(context, run);
}

static bool may_log_in(const void *context, const struct connection_run *run)
{
    return logs_in(context, run) || !ending_is_certain(run->exchange.ending);
}

static enum answer search(const struct proof *proof, struct packet_set within,
                          bool (*is_sought)(const void *, const struct connection_run *),
                          struct connection_run *found)
{
    return connection_find(proof->connections, within,
                           (struct connection_goal){is_sought, .way.kind = WAY_SELF}, found);
}

static enum answer find(const struct proof *proof, struct packet_set within, bool breaking,
                        struct connection_run *found)
{
    return search(proof, within, breaking ? may_fail : logs_in, found);
}

/*
 * The login comes in where the routes put the client. Where only a default route does, it may as
 * well come in on the interface whose address it calls, as on a second uplink.
 */
static bool cover(struct proof *proof)
{
    const struct topology *topology = &proof->connections->places.topology;
    struct packet_set anywhere =
        assertion_connections(proof->assertion, proof->connections, CONNECTIONS_NORMAL);
    proof->covered =
        assertion_connections(proof->assertion, proof->connections, CONNECTIONS_EXPECTED);
    struct example example;
    if (example_pick(proof->covered, &example) != ANSWER_YES)
        return !set_is_empty(proof->covered);

    struct address server = fields_address(&example.fields, FIELD_DST);
    const struct topology_route *route =
        topology_route_to(topology, fields_address(&example.fields, FIELD_SRC));
    uint32_t interface = topology_locate(topology, server);
    struct packet_set there =
        set_and(anywhere, set_of_number(anywhere.store, FIELD_INTERFACE, interface));
    if (!topology_owns(topology, server) || set_is_empty(there) || set_equal(there, anywhere))
        return true;
    if (route != NULL && bits_are_zero(route->network.mask))
        proof->covered = set_or(proof->covered, there);
    if (route != NULL)
        return true;

    proof->covered = there;
    const char *name = symbols_interface_name(proof->paths->firewall->symbols, interface);
    finding_set_fix(
        proof_note(proof, arena_format(&proof->findings->arena,
                                       "your login is taken to come in and to be answered on %s, "
                                       "which has the address that you called",
                                       name)),
        "say where your address lies with --route");
    return true;
}

static const char *failure_text(struct arena *arena, const struct connection_run *run,
                                struct span from)
{
    if (!connection_works(run))
        return connection_failure(arena, run, from);
    if (!is_redirected(run))
        return "your login is sent on, and does not end at the firewall";
    return arena_format(arena, "your login is %s",
                        translation_text(arena, run->start.lane.entry, from));
}

static struct finding *report_broken(const struct proof *proof, const struct connection_run *run)
{
    struct arena *arena = &proof->findings->arena;
    struct span span = proof->assertion->line->span;
    struct connection_run best;
    if (search(proof, proof->covered, may_log_in, &best) == ANSWER_NO)
        return findings_add(proof->findings, CHECK_POLICY, span,
                            "these rules would lock you out: %s", failure_text(arena, run, span));

    if (!ending_is_certain(best.exchange.ending)) {
        struct finding *finding =
            proof_report_undecided(proof, connection_failure(arena, &best, span));
        if (best.exchange.ending == ENDING_UNKNOWN_ADDRESS)
            finding_set_fix(finding, "supply it with --if");
        return finding;
    }
    const char *interface = symbols_interface_name(
        proof->paths->firewall->symbols, best.start.example.fields.number[FIELD_INTERFACE]);
    struct finding *finding = proof_report_undecided(
        proof,
        arena_format(arena, "your login works if it comes in on %s, but not on every interface",
                     interface));
    finding_set_fix(finding, "if that is the one, say so: --keep \"$SSH_CONNECTION %s\"",
                    interface);
    return finding;
}

/* The exchange has no neighbour discovery, without which an IPv6 packet never gets to the wire. */
static void qualify(const struct proof *proof)
{
    struct set_store *store = proof->paths->store;
    struct example login;
    if (example_pick(proof->covered, &login) != ANSWER_YES ||
        fields_family(&login.fields) != FAMILY_INET6)
        return;
    struct packet_set asking =
        set_and(set_of_number(store, FIELD_PROTOCOL, PROTO_ICMPV6),
                set_of_number(store, FIELD_ICMP_TYPE, NEIGHBOUR_SOLICITATION));
    asking = set_and(set_and(asking, set_of_family(store, FAMILY_INET6)),
                     set_of_direction(store, DIRECTION_IN));
    asking = set_and(asking,
                     set_of_number(store, FIELD_INTERFACE, login.fields.number[FIELD_INTERFACE]));
    struct witness passed;
    if (scan_find(proof->paths->scans, set_and(asking, set_ordinary(store)),
                  scan_lacks_verdict(VERDICT_BLOCK), &passed) != ANSWER_NO)
        return;
    struct finding *finding =
        findings_add(proof->findings, CHECK_NDP_BLOCKED, proof->assertion->line->span,
                     "your login needs neighbour discovery, unless it comes through a tunnel, and "
                     "these rules block it");
    finding_set_fix(finding, "pass ICMPv6 types 135 and 136, in and out");
}

const struct line_kind login_line_kind = {cover, find, report_broken, finding_tell_connection,
                                          qualify};
