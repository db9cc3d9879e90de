/* `must connect` and `must not connect`. */
#include "analyzer/policy/proof.h"
#include "analyzer/query/connection_text.h"

/* Whether it works, and does so on the line's way. */
static bool gets_through(const struct assertion *assertion, const struct connection_run *run)
{
    return connection_works(run) && assertion_has_way_of(assertion, run);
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
    const struct places *places = &proof->connections->places;
    struct connection_goal goal = {is_sought, assertion, .way = assertion_way(assertion, places)};
    struct packet_set on_the_way;
    if (assertion->line->via.text != NULL && assertion->line->must_pass) {
        on_the_way = assertion->stays ? places_staying(places, goal.way)
                                      : places_leaving_by(places, goal.way, assertion->via);
        goal.seen = &on_the_way;
    }
    return connection_find(proof->connections, within, goal, found);
}

static bool cover(struct proof *proof)
{
    const struct assertion *assertion = proof->assertion;
    proof->covered = assertion_connections(assertion, proof->connections, CONNECTIONS_NORMAL);
    if (assertion->line->must_pass) {
        struct packet_set expected =
            assertion_connections(assertion, proof->connections, CONNECTIONS_EXPECTED);
        proof->leaves_out_clients = !set_equal(expected, proof->covered);
        proof->covered = expected;
    }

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

static struct finding *report_broken(const struct proof *proof, const struct connection_run *run)
{
    const struct policy_line *line = proof->assertion->line;
    if (!ending_is_certain(run->exchange.ending)) {
        struct finding *finding = proof_report_undecided(
            proof, connection_failure(&proof->findings->arena, run, line->span));
        if (run->exchange.ending == ENDING_UNKNOWN_ADDRESS)
            finding_set_fix(finding, "supply it with --if or --hosts");
        return finding;
    }

    struct connection_run keeping;
    enum answer is_ever_kept = find(proof, proof->covered, false, &keeping);
    const char *some = line->must_pass ? "not all" : "some";
    const char *all = line->must_pass ? "none" : "all";
    return findings_add(proof->findings, CHECK_POLICY, line->span,
                        "this line is broken: %s of its connections work%s%s",
                        is_ever_kept == ANSWER_NO ? all : some,
                        line->via.text == NULL ? "" : " via ",
                        line->via.text == NULL ? "" : line->via.text);
}

static bool leaves_private(const void *assertion, const struct connection_run *run)
{
    (void)assertion;
    return run->exchange.leaves_private;
}

static void qualify(const struct proof *proof)
{
    const struct places *places = &proof->connections->places;
    struct packet_set outward =
        set_minus(places_private(places, FIELD_SRC), places_private(places, FIELD_DST));
    struct connection_run run;
    if (!proof->assertion->line->must_pass ||
        search(proof, set_and(proof->covered, outward), leaves_private, &run) != ANSWER_YES)
        return;
    struct finding *note = proof_note(proof, "this line holds only if the servers can answer a "
                                             "private address, which none on the Internet can");
    finding_tell_connection(note, &run);
    finding_set_fix(note, "if they are on the Internet, give the clients a `map` rule");
}

const struct line_kind connection_line_kind = {cover, find, report_broken, finding_tell_connection,
                                               qualify};
