/* ipflint: finds dead rules and mistakes in IPFilter rules, and proves what a change does. */
#include "base/output_file.h"
#include "base/text.h"
#include "cli/gate.h"
#include "cli/lint_job.h"
#include "reports/check_text.h"
#include "reports/finding_text.h"
#include "reports/graph/dot.h"
#include "reports/listing.h"

static void tally_write(FILE *out, const struct lint_job *job)
{
    const struct findings *findings = &job->rules.findings;
    if (job->proven_unchanged)
        fputs("no change: the old and the new rules treat every packet alike\n", out);
    if (job->changes_allowed > 0) {
        fprintf(out, "%zu change%s let through by --allow\n", job->changes_allowed,
                text_plural(job->changes_allowed));
    }
    if (job->run[CHECK_POLICY]) {
        fprintf(out, "%zu of %zu policy line%s proven\n", job->policy_lines_proven,
                job->policy_lines, text_plural(job->policy_lines));
    }
    if (job->policy_lines_proven > 0 && job->lists_misread > 0)
        fputs("the proofs take each list as it was meant, and ippool would not load them all so\n",
              out);
    for (enum gate gate = 0; gate < GATE_COUNT; gate++) {
        if (findings->gates[gate] == GATE_NOT_JUDGED)
            fprintf(out, "the %s could not be judged\n", gate_name(gate));
    }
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
    bool output_is_taken = options->print || text_equal(options->dot, "-");
    FILE *out = output_is_taken ? stderr : stdout;
    if (options->write_findings != NULL) {
        options->write_findings(out, &job->rules.findings);
        return;
    }
    findings_text_write(out, &job->rules.findings, SEVERITY_NOTE, stream_wants_colour(out));
    if (!output_is_taken)
        tally_write(out, job);
}

static bool graph_draw(struct lint_job *job, struct error *error)
{
    const char *trace = job->options->trace;
    struct trace_counts counts = {0};
    bool has_counts =
        trace == NULL || trace_counts_read(trace, &job->setup->site.limits, &counts, error);
    if (has_counts) {
        struct graph graph;
        graph_build(&graph, job->rules.firewall, &job->rules.findings,
                    trace == NULL ? NULL : &counts);
        dot_write(job->graph.stream, &graph);
        graph_free(&graph);
    }
    trace_counts_free(&counts);
    return has_counts && output_file_commit(&job->graph, error);
}

static enum exit_status lint_and_report(struct lint_job *job, struct error *error)
{
    const struct lint_options *options = job->options;
    if (!lint_job_run(job, error) || (options->dot != NULL && !graph_draw(job, error)))
        return EXIT_TROUBLE;
    if (options->print)
        listing_write(stdout, job->rules.firewall);
    findings_write(job);

    /* Only the command line can waive a gate. */
    bool is_waived = options->never_fail && options->fail_on_naming == NAMED_BY_USER;
    if (!gates_all_hold(&job->rules.findings) && !is_waived)
        return EXIT_FINDINGS;
    size_t failing = findings_count_at_least(&job->rules.findings, options->fail_on);
    return failing > 0 && !options->never_fail ? EXIT_FINDINGS : EXIT_CLEAN;
}

static enum exit_status run(const struct lint_options *options, struct setup *setup,
                            struct error *error)
{
    if (options->list_checks) {
        check_list_write(stdout);
        return EXIT_CLEAN;
    }
    if (options->explain != NULL) {
        enum check_id id;
        if (!lint_check_find(options->explain, &id, error))
            return EXIT_TROUBLE;
        check_explanation_write(stdout, id);
        return EXIT_CLEAN;
    }

    struct lint_job job = {.options = options, .setup = setup};
    enum exit_status status = lint_and_report(&job, error);
    lint_job_free(&job);
    return status;
}

int main(int count, char **arguments)
{
    struct setup setup;
    setup_init(&setup);
    struct lint_options options;
    struct error error = {{0}};

    enum exit_status status = EXIT_TROUBLE;
    if (lint_options_parse(count, arguments, &options, &setup, &error))
        status = run(&options, &setup, &error);
    if (status == EXIT_TROUBLE)
        program_fail(&ipflint_program, &error);
    setup_free(&setup);
    return program_finish(&ipflint_program, (int)status);
}
