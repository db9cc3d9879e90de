#include "cli/lint_job.h"

#include "analyzer/analyzer.h"
#include "analyzer/cidr/diff.h"
#include "analyzer/gate/diff.h"
#include "analyzer/gate/policy.h"
#include "analyzer/suppress.h"
#include "reports/baseline.h"

static const enum check_id diff_checks[] = {
    CHECK_OPENED, CHECK_CLOSED, CHECK_TRANSLATION_CHANGED, CHECK_HANDLING_CHANGED, CHECK_ODD_CHANGE,
};

/* These find that a rule is missing, which may be the very one that did not parse. */
static const enum check_id checks_of_absence[] = {
    CHECK_UNREACHABLE_GROUP, CHECK_EMPTY_GROUP,        CHECK_SKIP_PAST_END, CHECK_REPLY_BLOCKED,
    CHECK_RDR_BLOCKED,       CHECK_NDP_BLOCKED,        CHECK_DEFAULT_PASS,  CHECK_UNUSED_POOL,
    CHECK_FRAGMENTS_DROPPED, CHECK_UNUSED_SUPPRESSION,
};

static bool check_is_among(enum check_id check, const enum check_id *checks, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (checks[i] == check)
            return true;
    }
    return false;
}

static bool check_applies(const struct lint_job *job, enum check_id check)
{
    bool comparing = job->options->diff_old != NULL;
    switch (check) {
    case CHECK_POLICY:
        return job->options->policy != NULL;
    case CHECK_SYNTAX:
    case CHECK_ANALYSIS_INCOMPLETE:
    case CHECK_STALE_BASELINE:
        return true;
    default:
        break;
    }
    if (job->checks_held_back &&
        check_is_among(check, checks_of_absence, COUNT_OF(checks_of_absence)))
        return false;
    return comparing == check_is_among(check, diff_checks, COUNT_OF(diff_checks));
}

static void choose_checks(struct lint_job *job)
{
    for (enum check_id check = 0; check < CHECK_COUNT; check++)
        job->run[check] = job->options->enabled[check] && check_applies(job, check);
}

static bool lint(struct lint_job *job, struct error *error)
{
    if (!setup_load(job->setup, &job->setup->paths, &job->rules, error))
        return false;
    job->checks_held_back = loaded_has_syntax_errors(&job->rules);
    choose_checks(job);
    if (!job->options->print || job->options->dot != NULL)
        analyzer_lint(job->rules.firewall, job->run, &job->rules.findings);
    suppress_disabled(job->run, &job->rules.findings);
    return true;
}

static bool load_side(struct lint_job *job, const char *path, struct loaded *side,
                      struct error *error)
{
    rule_path_vector paths = {0};
    for (size_t i = 0; i < job->setup->paths.count; i++)
        vector_push(&paths, job->setup->paths.items[i]);
    vector_push(&paths, (struct rule_path){.path = path});
    bool loaded = setup_load(job->setup, &paths, side, error);
    vector_free(&paths);
    return loaded;
}

/* A change that mends a syntax error must be able to pass, so the old side's are only notes. */
static void note_old_syntax_errors(struct lint_job *job)
{
    for (size_t i = 0; i < job->before.findings.list.count; i++) {
        const struct finding *old = job->before.findings.list.items[i];
        if (old->check != CHECK_SYNTAX || old->severity != SEVERITY_ERROR)
            continue;
        findings_add(&job->rules.findings, CHECK_SYNTAX, old->span,
                     "the old rules are compared without this one: %s", old->message)
            ->severity = SEVERITY_NOTE;
    }
}

static bool compare(struct lint_job *job, struct error *error)
{
    const struct lint_options *options = job->options;
    struct findings *findings = &job->rules.findings;
    if (!load_side(job, options->diff_old, &job->before, error) ||
        !load_side(job, options->diff_new, &job->rules, error))
        return false;
    choose_checks(job);
    suppress_disabled(job->run, findings);

    struct policy allowed = {0};
    if (options->allow != NULL &&
        !setup_load_policy(job->setup, options->allow, &job->rules, &allowed, findings, error))
        return false;
    findings_sort(findings);
    if (loaded_has_syntax_errors(&job->rules))
        return true;

    note_old_syntax_errors(job);
    size_t count_before = findings->list.count;
    job->changes_allowed = diff_firewalls(job->before.firewall, job->rules.firewall,
                                          options->allow == NULL ? NULL : &allowed, findings);
    cidr_diff(job->before.firewall, job->rules.firewall, findings);
    job->proven_unchanged = findings->list.count == count_before && job->changes_allowed == 0;
    return true;
}

static bool prove_policy(struct lint_job *job, struct error *error)
{
    struct policy policy = {0};
    struct findings *findings = &job->rules.findings;
    bool rules_are_whole = !loaded_has_syntax_errors(&job->rules);
    if (!setup_load_policy(job->setup, job->options->policy, &job->rules, &policy, findings, error))
        return false;
    job->policy_lines = policy.lines.count;
    if (rules_are_whole)
        job->policy_lines_proven = policy_prove(job->rules.firewall, &policy, findings);
    return true;
}

static bool apply_baselines(struct lint_job *job, struct error *error)
{
    const struct lint_options *options = job->options;
    struct findings *findings = &job->rules.findings;
    if (options->write_baseline != NULL) {
        if (!baseline_write(options->write_baseline, findings, error))
            return false;
        job->in_baseline = findings->list.count;
        findings->list.count = 0;
        return true;
    }
    return options->baseline == NULL ||
           baseline_apply(options->baseline, job->run, findings, &job->in_baseline, error);
}

bool lint_job_run(struct lint_job *job, struct error *error)
{
    bool comparing = job->options->diff_old != NULL;
    if (!(comparing ? compare(job, error) : lint(job, error)))
        return false;
    if (job->options->print)
        return true;
    if (job->run[CHECK_POLICY] && !prove_policy(job, error))
        return false;

    struct findings *findings = &job->rules.findings;
    job->silenced = suppress_by_comments(&job->rules.ruleset, job->run, findings);
    suppress_disabled(job->options->enabled, findings);
    /* Changes keep their own order: opened traffic first. */
    if (!comparing)
        findings_sort(findings);
    if (!apply_baselines(job, error))
        return false;
    suppress_disabled(job->options->enabled, findings);
    return true;
}

void lint_job_free(struct lint_job *job)
{
    loaded_free(&job->rules);
    loaded_free(&job->before);
}
