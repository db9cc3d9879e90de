#include "analyzer/policy/policy.h"

#include <inttypes.h>

#include "analyzer/policy/proof.h"
#include "analyzer/policy/sample_hosts.h"
#include "analyzer/query/run_text.h"
#include "analyzer/query/spread.h"
#include "base/memory.h"

/* What breaks the line, at least for some value of the unknowns. */
struct breach {
    struct connection_run run;
    const char *doubt; /* what it turns on that is not known here; NULL where it is certain */
};

struct finding *proof_report_undecided(const struct proof *proof, const char *why)
{
    struct finding *finding =
        findings_add(proof->findings, CHECK_POLICY, proof->assertion->line->span,
                     "this line cannot be decided: %s", why);
    finding->is_undecided = true;
    return finding;
}

struct finding *proof_note(const struct proof *proof, const char *text)
{
    struct finding *note =
        findings_add(proof->findings, CHECK_NOT_MODELLED, proof->assertion->line->span, "%s", text);
    note->severity = SEVERITY_NOTE;
    return note;
}

static bool assumed_differently(const struct path_result *a, const struct path_result *b,
                                const struct unknown *unknown)
{
    return example_assumes(&a->example, unknown) != example_assumes(&b->example, unknown) ||
           example_assumes(&a->seen, unknown) != example_assumes(&b->seen, unknown);
}

/* The unknown for whose sake the same packet might keep the promise after all, or NULL. */
static const char *doubt_about(const struct proof *proof, const struct path_result *breaking)
{
    struct set_store *store = proof->paths->store;
    struct packet_set twins =
        set_and(proof->covered, set_of_fields(store, &breaking->example.fields));
    struct connection_run keeping;
    if (proof->kind->find(proof, twins, false, &keeping) != ANSWER_YES)
        return NULL;

    const struct symbols *symbols = set_store_symbols(store);
    for (size_t i = 0; i < symbols->unknowns.count; i++) {
        bool is_set_by_nat =
            breaking->lane.entry != NULL && unknown_nat_tag(symbols->unknowns.items[i]) != NULL;
        if (!is_set_by_nat &&
            assumed_differently(breaking, &keeping.start, symbols->unknowns.items[i]))
            return symbols->unknowns.items[i]->name;
    }
    /* Else they differ in where NAT sends them, and a target that merely waits its turn is sure. */
    return run_unknown_target(breaking);
}

struct packet_set proof_with_unknowns(struct packet_set packets, bool value)
{
    const struct symbols *symbols = set_store_symbols(packets.store);
    for (size_t i = 0; i < symbols->unknowns.count; i++) {
        struct packet_set holds = set_of_unknown(packets.store, symbols->unknowns.items[i]);
        struct packet_set narrowed = value ? set_and(packets, holds) : set_minus(packets, holds);
        if (set_is_inhabited(narrowed))
            packets = narrowed;
    }
    return packets;
}

/* A certain breach holds at both extremes of the unknowns, so they are good places to look. */
static void breach_make_certain(const struct proof *proof, struct breach *breach)
{
    static const bool extremes[] = {false, true};
    for (size_t i = 0; i < COUNT_OF(extremes) && breach->doubt != NULL; i++) {
        struct connection_run other;
        if (proof->kind->find(proof, proof_with_unknowns(proof->covered, extremes[i]), true,
                              &other) == ANSWER_YES &&
            doubt_about(proof, &other.start) == NULL)
            *breach = (struct breach){other, NULL};
    }
}

static struct finding *report_doubt(const struct proof *proof, const char *doubt)
{
    struct finding *finding = proof_report_undecided(
        proof,
        arena_format(&proof->findings->arena, "it depends on %s, which is not known here", doubt));
    finding_set_fix(finding, "supply it with --hosts, --if or --pool, or narrow the line");
    return finding;
}

static void report_breach(const struct proof *proof, const struct connection_run *run)
{
    struct breach breach = {*run, doubt_about(proof, &run->start)};
    breach_make_certain(proof, &breach);
    struct finding *finding = breach.doubt != NULL ? report_doubt(proof, breach.doubt)
                                                   : proof->kind->report_broken(proof, &breach.run);
    proof->kind->show(finding, &breach.run);
}

static void report_limit(const struct proof *proof, enum limit_id limit)
{
    if (limit == LIMIT_COUNT) {
        finding_set_fix(
            proof_report_undecided(proof,
                                   "some of its packets take a way that ipflint does not model"),
            "narrow the line to what `divert`, `rewrite`, dstlist and BPF rules leave alone");
        return;
    }
    const struct limits *limits = &proof->paths->firewall->site->limits;
    struct finding *finding = proof_report_undecided(
        proof, arena_format(&proof->findings->arena, "it takes more than %" PRIu64 " %s",
                            limits->value[limit], limit_table[limit].counts));
    finding_set_fix(finding, "raise the limit with --limit %s=N, or split the line",
                    limit_table[limit].name);
}

static void report_assumed_way(const struct proof *proof)
{
    struct finding *note = proof_note(
        proof, "where no route is known, this line's connections are taken to end at the firewall");
    finding_set_fix(note, "if they go through it, write `via IFACE`, or give --if and --route");
}

static bool prove(struct proof *proof)
{
    if (proof->assertion->refused) {
        proof_report_undecided(proof, "ipf would refuse a rule with this match");
        return false;
    }
    proof->connections->has_lacked_route = false;
    if (!proof->kind->cover(proof)) {
        assertion_report_empty(proof->assertion, proof->findings);
        return false;
    }

    struct connection_run run;
    enum answer broken = proof->kind->find(proof, proof->covered, true, &run);
    if (proof->connections->has_lacked_route && !proof->assertion->stays)
        report_assumed_way(proof);
    if (broken == ANSWER_YES)
        report_breach(proof, &run);
    else if (broken == ANSWER_NO && proof->kind->qualify != NULL)
        proof->kind->qualify(proof);
    enum limit_id limit = LIMIT_ANALYSIS_STEPS;
    set_store_take_limit(proof->paths->store, &limit);
    if (broken == ANSWER_UNKNOWN)
        report_limit(proof, limit);
    return broken == ANSWER_NO;
}

static const struct line_kind *kind_of(const struct policy_line *line)
{
    if (line->is_closing)
        return &closing_line_kind;
    if (line->is_login)
        return &login_line_kind;
    return line->is_about_connections ? &connection_line_kind : &packet_line_kind;
}

struct line_result {
    bool is_proven;
    bool leaves_out_clients;
};

struct policy_job {
    struct proof model; /* all that the lines share */
    struct line_result *results;
};

static void line_prove(void *context, size_t index)
{
    const struct policy_job *job = context;
    struct proof proof = job->model;
    proof.assertion = &proof.assertions[index];
    const struct policy_line *line = proof.assertion->line;
    if (line->is_permission)
        return;
    struct set_scope scope = set_scope_enter(proof.paths->store);
    size_t first = proof.findings->list.count;
    proof.kind = kind_of(line);
    if (prove(&proof))
        job->results[index] = (struct line_result){true, proof.leaves_out_clients};
    for (size_t i = first; i < proof.findings->list.count; i++)
        proof.findings->list.items[i]->is_never_known |= line->is_login;
    set_scope_leave(scope);
}

static void line_carry(void *context, size_t index, struct cargo *cargo)
{
    const struct policy_job *job = context;
    cargo_move(cargo, &job->results[index], sizeof(*job->results));
}

struct policy_result policy_prove(struct firewall *firewall, const struct policy *policy,
                                  struct findings *findings)
{
    struct assertion *assertions = assertions_lower(firewall, policy, findings);
    for (size_t i = 0; i < policy->lines.count; i++) {
        if (policy->lines.items[i].is_about_connections) {
            connections_prepare(firewall);
            break;
        }
    }
    struct set_store *store = set_store_new(firewall);
    struct scans *scans = scans_new(firewall, store);
    struct paths paths = paths_open(firewall, store, scans);

    struct connections connections;
    connections_open(&connections, &paths);

    size_t count = policy->lines.count;
    struct packet_set sample;
    bool is_sampled = sample_hosts_find(store, firewall, assertions, count, &sample);
    for (size_t i = 0; i < count && is_sampled; i++)
        assertions[i].sample = &sample;
    /* Within the sample, no pool is large. */
    connections.tests_large_pool &= !is_sampled;

    struct policy_job job = {{.connections = &connections,
                              .paths = &paths,
                              .findings = findings,
                              .assertions = assertions,
                              .assertion_count = count},
                             memory_alloc(count, sizeof(*job.results))};
    spread_run(store, &(struct spread){count, line_prove, line_carry, &job, findings});
    struct policy_result result = {0};
    for (size_t i = 0; i < count; i++) {
        result.proven += job.results[i].is_proven;
        result.leaves_out_clients |= job.results[i].leaves_out_clients;
    }
    free(job.results);

    connections_close(&connections);
    paths_close(&paths);
    scans_free(scans);
    set_store_free(store);
    return result;
}

size_t policy_promise_count(const struct policy *policy)
{
    size_t count = 0;
    for (size_t i = 0; i < policy->lines.count; i++)
        count += !policy->lines.items[i].is_permission;
    return count;
}
