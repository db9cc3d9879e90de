#include "lib/lint/summary.h"

#include "base/text.h"
#include "lib/fix/vetting.h"

/* An interface that nothing names is taken for one that is filtered. */
static bool loopback_is_left_out(const struct lint_job *job)
{
    const struct symbols *symbols = &job->setup->symbols;
    for (uint32_t id = 1; id <= symbols->interface_names.count; id++) {
        if (symbols_is_loopback(symbols, id))
            return false;
    }
    return job->rules.firewall->overlooks_loopback;
}

/* " on FreeBSD", where the gate would not hold on another system that the files may be for. */
static const char *where_it_holds(struct lint_job *job, enum gate gate)
{
    struct arena *arena = &job->rules.findings.arena;
    return job->is_doubted[gate] ? arena_format(arena, " on %s", job->choice.dialect->title) : "";
}

static void conclude_diff(struct lint_job *job, struct findings *findings)
{
    if (job->proven_unchanged && lint_job_is_move(job))
        findings_sum_up(
            findings, "no change: connections and ordinary packets, AH aside, fare on %s as on %s",
            job->rules.dialect->title, job->before.dialect->title);
    else if (job->proven_unchanged)
        findings_sum_up(findings, "no change%s: the old and the new rules treat every packet alike",
                        where_it_holds(job, GATE_DIFF));
    if (job->proven_unchanged && (job->old_is_unloadable || job->unloadable.source != NULL))
        findings_sum_up(findings,
                        "that takes each rule as it was meant, and the real parser refuses some");
    if (job->changes_allowed > 0)
        findings_sum_up(findings, "%zu change%s let through by --allow", job->changes_allowed,
                        text_plural(job->changes_allowed));
}

static void conclude_policy(struct lint_job *job, struct findings *findings)
{
    const struct lint_options *options = job->options;
    bool has_file = options->policies.count + options->old_policies.count > 0;
    if (has_file)
        findings_sum_up(findings, "%zu of %zu policy line%s proven%s", job->proofs.proven,
                        job->policy_lines, text_plural(job->policy_lines),
                        where_it_holds(job, GATE_POLICY));
    else if (job->proofs.proven == job->policy_lines &&
             findings->gates[GATE_POLICY] == GATE_HOLDS &&
             findings_count_of(findings, CHECK_NDP_BLOCKED) == 0)
        findings_sum_up(findings, "proven: your login works under these rules");
    if (job->proofs.leaves_out_clients)
        findings_sum_up(
            findings,
            "`must connect` speaks only of clients that come in where --if and --route put them");
    if (job->proofs.proven == 0)
        return;
    if (job->unloadable.source != NULL && options->logins.count == 0)
        findings_sum_up(
            findings,
            "the proofs take each rule as it was meant, and the real parser refuses some");
    if (has_file && loopback_is_left_out(job))
        findings_sum_up(findings, "the proofs leave out loopback, which %s does not filter here",
                        job->rules.dialect->title);
    if (job->lists_misread > 0)
        findings_sum_up(
            findings,
            "the proofs take each list as it was meant, and ippool would not load them all so");
}

void summary_conclude(struct lint_job *job)
{
    struct findings *findings = &job->rules.findings;
    conclude_diff(job, findings);
    if (job->run[CHECK_POLICY])
        conclude_policy(job, findings);
    for (enum gate gate = 0; gate < GATE_COUNT; gate++) {
        if (findings->gates[gate] == GATE_NOT_JUDGED)
            findings_sum_up(findings, "the %s could not be judged", gate_name(gate));
    }
    traffic_sum_up(&job->traffic, job->options, findings);
    if (job->fixes_untried > 0) {
        bool is_small = fixes_can_be_tried(&job->rules, &job->setup->site.limits);
        findings_sum_up(findings, "%zu fix%s not tried, and so not shown; raise --limit %s=N",
                        job->fixes_untried, job->fixes_untried == 1 ? " was" : "es were",
                        limit_table[is_small ? LIMIT_FIX_STEPS : LIMIT_FIX_RULES].name);
    }
    if (job->checks_held_back)
        findings_sum_up(findings, "some checks wait until the syntax errors are mended");
}

void summary_add_omissions(struct findings *findings, struct unshown omitted)
{
    size_t fixable = findings_count_safely_fixed(findings);
    if (fixable > 0)
        findings_sum_up(findings, "%zu can be mended safely with --fix%s", fixable,
                        findings->fleet != NULL ? ", one site at a time" : "");
    if (omitted.silenced > 0)
        findings_sum_up(findings, "%zu silenced by comments", omitted.silenced);
    if (omitted.in_baseline > 0)
        findings_sum_up(findings, "%zu in the baseline", omitted.in_baseline);
    if (omitted.older > 0)
        findings_sum_up(findings, "%zu older than this change; --each shows %s", omitted.older,
                        omitted.older == 1 ? "it" : "them");
}
