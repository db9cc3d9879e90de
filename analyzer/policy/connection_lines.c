/* `must connect` and `must not connect`, and the admin's own login. */
#include "analyzer/policy/proof.h"
#include "analyzer/query/connection_text.h"

static struct way line_way(const struct assertion *assertion)
{
    if (assertion->line->is_login)
        return (struct way){.kind = WAY_SELF};
    return (struct way){assertion->crosses ? WAY_VIA : WAY_UNSTATED, assertion->via};
}

/* Whether it works, and does so on the line's way. */
static bool gets_through(const struct assertion *assertion, const struct connection_run *run)
{
    const struct departure *arrival = &run->exchange.packets[0].arrival;
    if (assertion->line->is_login && arrival->is_sent)
        return false;
    return connection_works(run) &&
           (!assertion->crosses || (arrival->is_sent && arrival->interface == assertion->via));
}

static bool keeps_line(const void *context, const struct connection_run *run)
{
    const struct assertion *assertion = context;
    return ending_is_certain(run->exchange.ending) &&
           gets_through(assertion, run) == assertion->line->must_pass;
}

static bool may_break_line(const void *assertion, const struct connection_run *run)
{
    return !keeps_line(assertion, run);
}

static bool breaks_line(const void *assertion, const struct connection_run *run)
{
    return ending_is_certain(run->exchange.ending) && !keeps_line(assertion, run);
}

static bool is_any(const void *assertion, const struct connection_run *run)
{
    (void)assertion;
    (void)run;
    return true;
}

/*
 * What must connect by `via` is only what the routes send there. What must not, is sought among
 * all, since a rule may send a packet where the routes would not.
 */
static enum answer search(const struct proof *proof, struct packet_set within,
                          bool (*is_sought)(const void *, const struct connection_run *),
                          struct connection_run *found)
{
    const struct assertion *assertion = proof->assertion;
    struct connection_goal goal = {is_sought, assertion, .way = line_way(assertion)};
    struct packet_set on_the_way;
    if (assertion->crosses && assertion->line->must_pass) {
        on_the_way = places_leaving_by(&proof->connections->places, goal.way, assertion->via);
        goal.seen = &on_the_way;
    }
    return connection_find(proof->connections, within, goal, found);
}

/* Nothing says where the client lies, but it has called an address of this interface. */
static void login_settle_interface(struct proof *proof)
{
    const struct places *places = &proof->connections->places;
    struct example example;
    if (example_pick(proof->covered, &example) != ANSWER_YES)
        return;
    struct address server = fields_address(&example.fields, FIELD_DST);
    uint32_t interface = topology_locate(&places->topology, server);
    struct packet_set there =
        set_and(proof->covered, set_of_number(places->store, FIELD_INTERFACE, interface));
    if (!topology_owns(&places->topology, server) || set_is_empty(there) ||
        set_equal(there, proof->covered))
        return;
    proof->covered = there;
    struct finding *note =
        findings_add(proof->findings, CHECK_NOT_MODELLED, proof->assertion->line->span,
                     "your login is taken to come in on %s, which has the address that you called",
                     symbols_interface_name(places->firewall->symbols, interface));
    note->severity = SEVERITY_NOTE;
    finding_set_fix(note, "say where your address lies with --route");
}

static bool cover(struct proof *proof)
{
    const struct assertion *assertion = proof->assertion;
    proof->covered = assertion_connections(assertion, proof->connections, CONNECTIONS_NORMAL);
    if (assertion->line->must_pass) {
        struct packet_set expected =
            assertion_connections(assertion, proof->connections, CONNECTIONS_EXPECTED);
        proof->leaves_out_clients =
            !assertion->line->is_login && !set_equal(expected, proof->covered);
        proof->covered = expected;
    }
    if (assertion->line->is_login)
        login_settle_interface(proof);
    struct connection_run run;
    bool has_any = search(proof, proof->covered, is_any, &run) != ANSWER_NO;
    proof->connections->has_lacked_route = false;
    return has_any;
}

/* A sure breach is the better example, and so is a client that is where it should be. */
static enum answer find(const struct proof *proof, struct packet_set within, bool breaking,
                        struct connection_run *found)
{
    if (!breaking)
        return search(proof, within, keeps_line, found);
    enum answer answer = search(proof, within, may_break_line, found);
    if (answer != ANSWER_YES)
        return answer;

    struct packet_set choices[] = {
        connections_among(proof->connections, within, CONNECTIONS_EXPECTED), within};
    for (size_t i = 0; i < COUNT_OF(choices); i++) {
        struct connection_run better;
        if (breaks_line(proof->assertion, found) &&
            example_is_in(&found->start.example, choices[i]))
            break;
        if (search(proof, choices[i], breaks_line, &better) == ANSWER_YES)
            *found = better;
    }
    return ANSWER_YES;
}

static struct finding *report_undecided(const struct proof *proof, const char *why)
{
    struct finding *finding =
        findings_add(proof->findings, CHECK_POLICY, proof->assertion->line->span,
                     "this line cannot be decided: %s", why);
    finding->is_undecided = true;
    return finding;
}

/* `keeping` is NULL where the login works on no interface. */
static struct finding *report_login(const struct proof *proof, const struct connection_run *run,
                                    const struct connection_run *keeping)
{
    struct arena *arena = &proof->findings->arena;
    struct span span = proof->assertion->line->span;
    if (keeping == NULL)
        return findings_add(proof->findings, CHECK_POLICY, span,
                            "these rules would lock you out: %s",
                            connection_fate(arena, run, span));

    const struct fields *fields = &keeping->start.example.fields;
    const char *interface =
        symbols_interface_name(proof->paths->firewall->symbols, fields->number[FIELD_INTERFACE]);
    struct finding *finding = report_undecided(
        proof,
        arena_format(arena, "your login works if it comes in on %s, but not on every interface",
                     interface));
    finding_set_fix(finding, "if that is the one, say so: --if %s=%s", interface,
                    address_text(fields_address(fields, FIELD_DST)).text);
    return finding;
}

static struct finding *report_broken(const struct proof *proof, const struct connection_run *run)
{
    const struct policy_line *line = proof->assertion->line;
    if (!ending_is_certain(run->exchange.ending)) {
        struct finding *finding =
            report_undecided(proof, connection_failure(&proof->findings->arena, run, line->span));
        if (run->exchange.ending == ENDING_UNKNOWN_ADDRESS)
            finding_set_fix(finding, "supply it with --if or --hosts");
        return finding;
    }

    struct connection_run keeping;
    enum answer is_ever_kept = find(proof, proof->covered, false, &keeping);
    if (line->is_login)
        return report_login(proof, run, is_ever_kept == ANSWER_YES ? &keeping : NULL);
    const char *some = line->must_pass ? "not all" : "some";
    const char *all = line->must_pass ? "none" : "all";
    return findings_add(proof->findings, CHECK_POLICY, line->span,
                        "this line is broken: %s of its connections work%s%s",
                        is_ever_kept == ANSWER_NO ? all : some,
                        line->via.text == NULL ? "" : " via ",
                        line->via.text == NULL ? "" : line->via.text);
}

static void show(struct finding *finding, const struct connection_run *run)
{
    finding_relate_connection(finding, run);
    finding_show_connection(finding, run);
}

const struct line_kind connection_line_kind = {cover, find, report_broken, show};
