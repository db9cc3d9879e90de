/*
 * `must not connect otherwise`: whatever works is spoken of by a `must connect` or `may connect`
 * line of the same file. Those lines differ by where a connection ends up, so each end is a search.
 */
#include "analyzer/policy/proof.h"
#include "analyzer/query/connection_text.h"

struct line_end {
    bool leaves;
    uint32_t exit;
};

static bool cover(struct proof *proof)
{
    struct set_store *store = proof->paths->store;
    const struct packet_set *sample = proof->assertion->sample;
    proof->covered = connections_among(
        proof->connections, sample == NULL ? set_all(store) : *sample, CONNECTIONS_NORMAL);
    if (places_are_whole(&proof->connections->places))
        proof->covered =
            set_minus(proof->covered, set_of_number(store, FIELD_INTERFACE, INTERFACE_OTHER));
    return true;
}

/* No `via` can name an interface that has no name, so for that one any will do. */
static bool line_allows(const struct assertion *line, const struct assertion *closing,
                        struct line_end end)
{
    if (!line->line->is_about_connections || !line->line->must_pass || line->refused ||
        line->line->span.source != closing->line->span.source)
        return false;
    if (end.leaves && end.exit == INTERFACE_OTHER)
        return true;
    return line->crosses ? end.leaves && end.exit == line->via : !line->stays || !end.leaves;
}

static struct packet_set not_allowed(const struct proof *proof, struct packet_set within,
                                     struct line_end end)
{
    struct set_scope scope = set_scope_enter(within.store);
    for (size_t i = 0; i < proof->assertion_count; i++) {
        const struct assertion *line = &proof->assertions[i];
        if (line_allows(line, proof->assertion, end))
            within =
                set_scope_keep(scope, set_minus(within, assertion_matched(line, within.store)));
    }
    return within;
}

static bool may_work_to(const void *context, const struct connection_run *run)
{
    const struct line_end *end = context;
    const struct departure *arrival = &run->exchange.packets[0].arrival;
    return (connection_works(run) || !ending_is_certain(run->exchange.ending)) &&
           arrival->is_sent == end->leaves && (!end->leaves || arrival->interface == end->exit);
}

static enum answer find_ending_at(const struct proof *proof, struct packet_set within,
                                  const way_vector *ways, struct line_end end,
                                  struct connection_run *found)
{
    struct set_scope scope = set_scope_enter(within.store);
    struct packet_set openers = not_allowed(proof, within, end);
    enum answer answer = ANSWER_NO;
    for (size_t i = 0; i < ways->count && answer != ANSWER_YES; i++) {
        struct way way = ways->items[i];
        struct packet_set seen = connections_onward(proof->connections, set_all(within.store), way);
        if (set_is_empty(seen))
            continue;
        struct connection_goal goal = {may_work_to, &end, .detail.is_wide = true, .way = way,
                                       .seen = &seen};
        enum answer on_way = connection_find(proof->connections, openers, goal, found);
        answer = on_way == ANSWER_NO ? answer : on_way;
    }
    set_scope_leave(scope);
    return answer;
}

static enum answer find_unspoken(const struct proof *proof, struct packet_set within,
                                 struct connection_run *found)
{
    uint32_t interface_count = (uint32_t)proof->paths->firewall->symbols->interface_names.count + 1;
    way_vector ways = connections_ways(proof->connections);
    enum answer answer = find_ending_at(proof, within, &ways, (struct line_end){0}, found);
    for (uint32_t id = 1; id <= interface_count && answer != ANSWER_YES; id++) {
        enum answer at_exit = find_ending_at(proof, within, &ways,
                                             (struct line_end){true, id % interface_count}, found);
        answer = at_exit == ANSWER_NO ? answer : at_exit;
    }
    vector_free(&ways);
    /* Every way was tried, so none was assumed. */
    proof->connections->has_lacked_route = false;
    return answer;
}

/* To keep the line takes every way at once, so only the two extremes of the unknowns are tried. */
static enum answer find_kept(const struct proof *proof, struct packet_set within,
                             struct connection_run *found)
{
    for (int value = 0; value <= 1; value++) {
        struct packet_set extreme = proof_with_unknowns(within, value);
        struct example example;
        if (find_unspoken(proof, extreme, found) == ANSWER_NO &&
            example_pick(extreme, &example) == ANSWER_YES) {
            found->start = path_start(proof->paths, &example);
            return ANSWER_YES;
        }
    }
    return ANSWER_NO;
}

/* A client that is where it should be makes the better example, and so does one off the link. */
static enum answer find(const struct proof *proof, struct packet_set within, bool breaking,
                        struct connection_run *found)
{
    if (!breaking)
        return find_kept(proof, within, found);
    enum answer answer = find_unspoken(proof, within, found);
    struct packet_set likely =
        set_minus(connections_among(proof->connections, within, CONNECTIONS_EXPECTED),
                  places_on_link(&proof->connections->places));
    struct connection_run better;
    if (answer == ANSWER_YES && !example_is_in(&found->start.example, likely) &&
        find_unspoken(proof, likely, &better) == ANSWER_YES)
        *found = better;
    return answer;
}

static struct finding *report_broken(const struct proof *proof, const struct connection_run *run)
{
    struct span span = proof->assertion->line->span;
    struct finding *finding =
        ending_is_certain(run->exchange.ending)
            ? findings_add(proof->findings, CHECK_POLICY, span,
                           "this line is broken: connections work that no other line speaks of")
            : proof_report_undecided(proof, connection_failure(&proof->findings->arena, run, span));
    finding_set_fix(finding, "if they are meant to, add a `must connect` or `may connect` line; "
                             "--diff with --matrix shows all that a change opens");
    return finding;
}

const struct line_kind closing_line_kind = {cover, find, report_broken, finding_tell_connection,
                                            NULL};
