#include "lib/lint/run.h"
#include "base/output_file.h"
#include "base/text.h"
#include "lib/fix/vetting.h"
#include "lib/lint/drawing.h"
#include "lib/lint/gate.h"
#include "lib/lint/job.h"
#include "reports/findings/check_text.h"
#include "reports/findings/json.h"
#include "reports/findings/text.h"
#include "reports/listing.h"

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
static const char *where_it_holds(const struct lint_job *job, enum gate gate, struct arena *arena)
{
    return job->is_doubted[gate] ? arena_format(arena, " on %s", job->choice.dialect->title) : "";
}

static void tally_write(FILE *out, const struct lint_job *job)
{
    struct arena *arena = &job->setup->site.arena;
    const struct findings *findings = &job->rules.findings;
    if (job->proven_unchanged && lint_job_is_move(job))
        fprintf(out, "no change: connections and ordinary packets, AH aside, fare on %s as on %s\n",
                job->rules.dialect->title, job->before.dialect->title);
    else if (job->proven_unchanged)
        fprintf(out, "no change%s: the old and the new rules treat every packet alike\n",
                where_it_holds(job, GATE_DIFF, arena));
    if (job->proven_unchanged && (job->old_is_unloadable || job->unloadable.source != NULL))
        fputs("that takes each rule as it was meant, and the real parser refuses some\n", out);
    if (job->changes_allowed > 0) {
        fprintf(out, "%zu change%s let through by --allow\n", job->changes_allowed,
                text_plural(job->changes_allowed));
    }
    if (job->run[CHECK_POLICY] && job->options->policy.path == NULL) {
        if (job->proofs.proven == job->policy_lines && findings->gates[GATE_POLICY] == GATE_HOLDS &&
            findings_count_of(findings, CHECK_NDP_BLOCKED) == 0)
            fputs("proven: your login works under these rules\n", out);
    } else if (job->run[CHECK_POLICY]) {
        fprintf(out, "%zu of %zu policy line%s proven%s\n", job->proofs.proven, job->policy_lines,
                text_plural(job->policy_lines), where_it_holds(job, GATE_POLICY, arena));
    }
    if (job->proofs.leaves_out_clients)
        fputs(
            "`must connect` speaks only of clients that come in where --if and --route put them\n",
            out);
    if (job->proofs.proven > 0 && job->unloadable.source != NULL && job->options->logins.count == 0)
        fputs("the proofs take each rule as it was meant, and the real parser refuses some\n", out);
    if (job->proofs.proven > 0 && job->options->policy.path != NULL && loopback_is_left_out(job))
        fprintf(out, "the proofs leave out loopback, which %s does not filter here\n",
                job->rules.dialect->title);
    if (job->proofs.proven > 0 && job->lists_misread > 0)
        fputs("the proofs take each list as it was meant, and ippool would not load them all so\n",
              out);
    for (enum gate gate = 0; gate < GATE_COUNT; gate++) {
        if (findings->gates[gate] == GATE_NOT_JUDGED)
            fprintf(out, "the %s could not be judged\n", gate_name(gate));
    }
    traffic_tally_write(out, &job->traffic, findings, job->options);
    if (job->fixes_untried > 0)
        fprintf(
            out, "%zu fix%s not tried, and so not shown; raise --limit %s=N\n", job->fixes_untried,
            job->fixes_untried == 1 ? " was" : "es were",
            limit_table[fixes_can_be_tried(&job->rules, &job->setup->site.limits) ? LIMIT_FIX_STEPS
                                                                                  : LIMIT_FIX_RULES]
                .name);
    size_t fixable = findings_count_safely_fixed(findings);
    if (fixable > 0)
        fprintf(out, "%zu can be mended safely with --fix\n", fixable);
    if (job->silenced > 0)
        fprintf(out, "%zu silenced by comments\n", job->silenced);
    if (job->in_baseline > 0)
        fprintf(out, "%zu in the baseline\n", job->in_baseline);
    if (job->checks_held_back)
        fputs("some checks wait until the syntax errors are mended\n", out);
    if (!job->proven_unchanged || findings->list.count > 0)
        findings_tally_write(out, findings);
}

static void findings_write(const struct lint_job *job)
{
    const struct lint_options *options = job->options;
    bool output_is_taken = options->print || options->dry_run || text_equal(options->dot, "-");
    const struct ipflint_output *output = &job->setup->request->output;
    FILE *out = output_is_taken ? output->messages : output->out;
    /* JSON has fields for it. */
    if (output->messages != NULL && options->write_findings != findings_json_write)
        findings_reading_write(output->messages, "ipflint", &job->rules.findings);
    if (out == NULL)
        return;
    if (options->write_findings != NULL) {
        options->write_findings(out, &job->rules.findings);
        return;
    }
    findings_text_write(out, &job->rules.findings, SEVERITY_NOTE, stream_wants_colour(out));
    if (!output_is_taken)
        tally_write(out, job);
}

static enum ipflint_status lint_and_report(struct lint_job *job, struct error *error)
{
    const struct lint_options *options = job->options;
    if (!lint_job_run(job, error) || (options->dot != NULL && !drawing_write(job, error)))
        return IPFLINT_TROUBLE;
    FILE *out = job->setup->request->output.out;
    if (options->numbered && out != NULL)
        listing_write_numbered(out, job->rules.firewall);
    else if (options->print && out != NULL)
        listing_write(out, job->rules.firewall);
    if (options->tighten && options->dry_run && out != NULL)
        tightenings_write_patch(out, &job->rules, &job->traffic.tightenings);
    if (audit_is_asked(&options->audit))
        audit_write(job);
    else
        findings_write(job);

    /* Only the command line can waive a gate. */
    bool is_waived = options->never_fail && options->fail_on_naming == NAMED_BY_USER;
    if (!gates_all_hold(&job->rules.findings) && !is_waived)
        return IPFLINT_FINDINGS;
    size_t failing = findings_count_at_least(&job->rules.findings, options->fail_on);
    return failing > 0 && !options->never_fail ? IPFLINT_FINDINGS : IPFLINT_CLEAN;
}

/* --list-checks and --explain read no rules. */
static enum ipflint_status checks_describe(const struct lint_options *options, FILE *out,
                                           struct error *error)
{
    enum check_id id = CHECK_COUNT;
    if (!options->list_checks && !lint_check_find(options->explain, &id, error))
        return IPFLINT_TROUBLE;
    if (out != NULL && options->list_checks)
        check_list_write(out);
    else if (out != NULL)
        check_explanation_write(out, id);
    return IPFLINT_CLEAN;
}

/* Leaves the job to lint the result. */
static bool mend(struct lint_run *run, struct error *error)
{
    const struct ipflint_output *output = &run->setup.request->output;
    struct mending *mending = &run->mending;
    bool is_dry = run->options.dry_run;
    if (!mending_run(mending, &run->options, error) || (!is_dry && !mending_save(mending, error)))
        return false;
    if (is_dry && output->out != NULL)
        mending_write_patch(output->out, mending);
    if (output->messages != NULL)
        mending_write_summary(output->messages, mending, !is_dry);
    run->job.given[1] = &mending->mended;
    run->job.choice = mending->first.choice;
    return true;
}

enum ipflint_status lint_run(struct lint_run *run, const struct request *request,
                             struct error *error)
{
    setup_init(&run->setup, request);
    if (!lint_options_apply(&run->options, &run->setup, error))
        return IPFLINT_TROUBLE;
    if (run->options.list_checks || run->options.explain != NULL)
        return checks_describe(&run->options, request->output.out, error);
    run->job = (struct lint_job){.options = &run->options, .setup = &run->setup};
    if (run->options.fix && !mend(run, error))
        return IPFLINT_TROUBLE;
    return lint_and_report(&run->job, error);
}

void lint_run_free(struct lint_run *run)
{
    lint_job_free(&run->job);
    mending_free(&run->mending);
    setup_free(&run->setup);
}
