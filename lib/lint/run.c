#include "lib/lint/run.h"

#include "base/text.h"
#include "lib/lint/drawing.h"
#include "lib/lint/gate.h"
#include "lib/lint/hints.h"
#include "lib/lint/summary.h"
#include "lib/options/show_config.h"
#include "reports/findings/check_text.h"
#include "reports/findings/json.h"
#include "reports/findings/text.h"
#include "reports/listing.h"

static void findings_write(struct lint_job *job)
{
    const struct lint_options *options = job->options;
    struct findings *findings = &job->rules.findings;
    summary_conclude(job);
    summary_add_omissions(findings, job->omitted);
    if (!job->proven_unchanged || findings->list.count > 0)
        findings_sum_up(findings, "%s", findings_tally(&findings->arena, findings));

    bool output_is_taken = options->print || options->dry_run || text_equal(options->dot, "-");
    const struct ipflint_output *output = &job->setup->request->output;
    FILE *out = output_is_taken ? output->messages : output->out;
    /* JSON has fields for it. */
    if (output->messages != NULL && options->write_findings != findings_json_write)
        findings_reading_write(output->messages, "ipflint", findings);
    if (out == NULL)
        return;
    if (options->write_findings != NULL) {
        options->write_findings(out, findings);
        return;
    }
    findings_text_write(out, findings, SEVERITY_NOTE, stream_wants_colour(out));
    if (!output_is_taken)
        text_lines_write(out, "", &findings->summary);
}

static enum ipflint_status lint_and_report(struct lint_job *job, struct error *error)
{
    const struct lint_options *options = job->options;
    if (!lint_job_run(job, error) || (options->dot != NULL && !drawing_write(job, error)))
        return IPFLINT_TROUBLE;
    findings_judge(&job->rules.findings, options);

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

    /* Last, so that the findings that they explain do not push them off the screen. */
    FILE *messages = job->setup->request->output.messages;
    if (out != NULL)
        fflush(out);
    if (messages != NULL)
        hints_write(messages, job->setup, &job->rules);
    return job->rules.findings.fails ? IPFLINT_FINDINGS : IPFLINT_CLEAN;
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

/* NULL for the disk, and for `:PATH`, which names one file in the index and no whole tree. */
static const char *side_revision(struct arena *arena, const char *side)
{
    const char *revision = side == NULL ? NULL : location_parse(arena, side).revision;
    return text_equal(revision, "") ? NULL : revision;
}

enum ipflint_status lint_run(struct lint_run *run, const struct request *request,
                             struct error *error)
{
    const char *before = side_revision(&request->cache->arena, request->sides[0]);
    const char *after = side_revision(&request->cache->arena, request->sides[1]);
    setup_init(&run->setup, request, (struct scope){.view = {after, .base = before}});
    if (!lint_options_apply(&run->options, &run->setup, error))
        return IPFLINT_TROUBLE;
    if (run->options.list_checks || run->options.explain != NULL)
        return checks_describe(&run->options, request->output.out, error);
    if (run->options.show_config) {
        config_show(request->output.out, &run->setup);
        return IPFLINT_CLEAN;
    }

    run->setup.site.jobs = run->options.jobs;
    run->job = (struct lint_job){.options = &run->options, .setup = &run->setup};
    if (before != NULL || after != NULL) {
        run->job.old_setup = &run->old_setup;
        setup_init(&run->old_setup, request,
                   (struct scope){.view = {before, after, .is_old = true}});
        if (!lint_options_apply(&(struct lint_options){0}, &run->old_setup, error))
            return IPFLINT_TROUBLE;
    }
    if (run->options.fix && !mend(run, error))
        return IPFLINT_TROUBLE;
    return lint_and_report(&run->job, error);
}

void lint_run_free(struct lint_run *run)
{
    lint_job_free(&run->job);
    mending_free(&run->mending);
    setup_free(&run->old_setup);
    setup_free(&run->setup);
}
