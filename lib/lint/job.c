#include "lib/lint/job.h"

#include <limits.h>

#include "analyzer/analyzer.h"
#include "analyzer/checks/suppress.h"
#include "analyzer/cidr/diff.h"
#include "analyzer/diff/diff.h"
#include "lib/files/outputs.h"
#include "lib/fix/vetting.h"
#include "lib/lint/gate.h"
#include "lib/lint/hedge.h"
#include "lib/lint/hints.h"
#include "lib/lint/list_report.h"
#include "lib/lint/promises.h"
#include "lib/lint/refusals.h"
#include "lib/lint/second_opinion.h"
#include "reports/findings/baseline.h"

/* It asks for a listing, and only the command line can ask for more. */
static bool only_lists(const struct lint_options *options)
{
    return options->print || (audit_is_asked(&options->audit) && options->diff_old == NULL);
}

static bool check_applies(const struct lint_job *job, enum check_id id)
{
    const struct lint_options *options = job->options;
    const struct check *check = &check_table[id];
    if (id == CHECK_POLICY)
        return options->logins.count > 0 || options->old_policies.count > 0 ||
               (options->policies.count > 0 &&
                (!only_lists(options) || options->policies.items[0].naming == NAMED_BY_USER));
    if (check->needs_revision)
        return false;
    if (check->runs_in_every_mode)
        return true;
    if (traffic_replaces_checks(options) || check->needs_traffic)
        return traffic_is_asked_about(options) && traffic_asks_for(options, id);
    if (job->checks_held_back && check->finds_absence)
        return false;
    return check->is_change == (options->diff_old != NULL);
}

static void choose_checks(struct lint_job *job)
{
    for (enum check_id check = 0; check < CHECK_COUNT; check++)
        job->run[check] = job->options->enabled[check] && check_applies(job, check);
}

static bool unknowns_are_within_limit(const struct setup *setup, struct error *error)
{
    const struct limits *limits = &setup->site.limits;
    size_t count = setup->symbols.unknowns.count;
    size_t names = 0;
    /* The mirrors that an earlier analysis has added are not the user's. */
    for (size_t id = 0; id < count; id++) {
        const struct unknown *mirror = setup->symbols.unknowns.items[id]->mirror;
        names += mirror == NULL || mirror->id > id;
    }
    return (names <= limits->value[LIMIT_UNKNOWNS] &&
            count <= limit_table[LIMIT_UNKNOWNS].largest) ||
           limit_passed(limits, LIMIT_UNKNOWNS, "the rules", error);
}

/* What a gate needs to know of the findings, before any is turned off. */
static void note_faults_in_files(struct lint_job *job)
{
    const struct findings *findings = &job->rules.findings;
    for (size_t i = findings->list.count; i-- > 0;) {
        const struct finding *finding = findings->list.items[i];
        const struct source *source = finding->span.source;
        if (finding_is_about_a_list(finding))
            job->lists_misread++;
        else if (finding->check == CHECK_NOT_LOADABLE && source_holds_rules(source) &&
                 finding != job->rules.doubt)
            job->unloadable = finding->span;
    }
    struct finding *obstacle = loaded_obstacle(&job->rules);
    for (enum gate gate = 0; gate < GATE_COUNT; gate++)
        job->obstacles[gate] = obstacle;
}

struct setup *lint_job_old_setup(const struct lint_job *job)
{
    return job->old_setup != NULL ? job->old_setup : job->setup;
}

/* In a fleet the site is among the paths already, and is the same on both sides. */
static bool read_side(struct setup *setup, const char *path, const char *other_side,
                      struct loaded *side, struct error *error)
{
    if (setup->scope.is_in_fleet)
        return loaded_read(side, setup, &setup->paths, NULL, error);
    rule_path_vector paths = {0};
    for (size_t i = 0; i < setup->paths.count; i++)
        vector_push(&paths, setup->paths.items[i]);
    vector_push(&paths, (struct rule_path){.path = path});
    bool is_read = loaded_read(side, setup, &paths, other_side, error);
    vector_free(&paths);
    return is_read;
}

/* Reads the files, and gives the dialect of the old side, if there is one, and of the new. */
static bool read_rules(struct lint_job *job, struct dialect_choice choices[2], struct error *error)
{
    const struct lint_options *options = job->options;
    struct setup *const setups[] = {lint_job_old_setup(job), job->setup};
    if (job->given[1] != NULL) {
        if (job->given[0] != NULL)
            loaded_borrow(&job->before, job->given[0]);
        loaded_borrow(&job->rules, job->given[1]);
        choices[0] = choices[1] = job->choice;
        return true;
    }
    if (options->diff_old == NULL)
        return loaded_read(&job->rules, job->setup, &job->setup->paths, NULL, error) &&
               choice_make(&choices[1], &job->rules, job->setup, error);
    return read_side(setups[0], options->diff_old, options->diff_new, &job->before, error) &&
           read_side(setups[1], options->diff_new, options->diff_old, &job->rules, error) &&
           choice_make_pair(choices, (struct loaded *[]){&job->before, &job->rules}, setups,
                            options->old_dialect, error);
}

static bool load_rules(struct lint_job *job, struct error *error)
{
    struct setup *setup = job->setup;
    struct setup *old_setup = lint_job_old_setup(job);
    struct dialect_choice choices[2] = {{0}};
    if (!read_rules(job, choices, error))
        return false;
    job->choice = choices[1];
    setup->site.dialect = choices[1].dialect;
    /* What either side would have compared, is. */
    if (old_setup->site.family != setup->site.family)
        old_setup->site.family = setup->site.family = FAMILY_ANY;
    job->old_site = old_setup->site;
    job->old_site.dialect = choices[0].dialect;
    job->old_site.limits = setup->site.limits;
    job->old_site.jobs = setup->site.jobs;
    if ((job->options->diff_old != NULL &&
         !loaded_load(&job->before, old_setup, &job->old_site, &setup->symbols, error)) ||
        !loaded_load(&job->rules, setup, &setup->site, &setup->symbols, error))
        return false;

    job->rules.findings.read_as = choice_note(&choices[1], &job->rules);
    if (lint_job_is_move(job))
        job->rules.findings.old_read_as = choice_note(&choices[0], &job->before);
    note_faults_in_files(job);
    return true;
}

static bool lint(struct lint_job *job, struct error *error)
{
    const struct lint_options *options = job->options;
    if (!unknowns_are_within_limit(job->setup, error))
        return false;
    lists_report_guesses(&job->rules.ruleset, &job->rules.findings);
    job->checks_held_back = loaded_syntax_error(&job->rules) != NULL;
    choose_checks(job);
    if (!job->wants_only_gates && (!only_lists(options) || options->dot != NULL))
        analyzer_lint(job->rules.firewall, job->run, &job->rules.findings);
    suppress_disabled(job->run, &job->rules.findings);
    if (!only_lists(options))
        hedge_findings(&job->rules, job->setup, &job->choice);
    return !traffic_is_asked_about(options) ||
           traffic_judge(&job->traffic, &job->rules, options, job->run, error);
}

bool lint_job_is_move(const struct lint_job *job)
{
    return job->before.dialect != NULL && job->before.dialect != job->rules.dialect;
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

static void note_obstacles(struct lint_job *job, enum gate gate, size_t first)
{
    const struct findings *findings = &job->rules.findings;
    for (size_t i = first; i < findings->list.count && job->obstacles[gate] == NULL; i++) {
        struct finding *finding = findings->list.items[i];
        bool is_fault =
            finding->check == CHECK_ANALYSIS_INCOMPLETE || finding->check == CHECK_SYNTAX;
        if (finding->is_undecided || (is_fault && finding->severity > SEVERITY_NOTE))
            job->obstacles[gate] = finding;
    }
}

static bool compare(struct lint_job *job, struct error *error)
{
    const struct lint_options *options = job->options;
    struct findings *findings = &job->rules.findings;
    size_t loading_count = findings->list.count;
    lists_compare(&job->before, &job->rules, findings);
    note_obstacles(job, GATE_DIFF, loading_count);
    bool lists_are_sound = findings->list.count == loading_count;

    job->old_is_unloadable = refusals_are_read_as_meant(&job->before.findings);
    refusals_keep_new(&job->before, &job->rules, loading_count);
    hedge_findings(&job->rules, job->setup, &job->choice);
    choose_checks(job);

    struct policy allowed = {0};
    if (options->allow.location.path != NULL &&
        !loaded_add_policy(&job->rules, job->setup, options->allow, &allowed, findings, error))
        return false;
    policy_drop_lines(&allowed, &options->void_allowances);
    findings_sort(findings);
    if (loaded_syntax_error(&job->rules) != NULL) {
        job->obstacles[GATE_DIFF] = loaded_syntax_error(&job->rules);
        return true;
    }
    if (!unknowns_are_within_limit(job->setup, error))
        return false;
    /* What might follow from the loss, for each site of a fleet, would bury the loss itself. */
    if (job->setup->scope.is_in_fleet && lists_lose_one(&job->before.ruleset, &job->rules.ruleset))
        return true;

    /* The rules are compared as meant, but that is not what would be in force. */
    if (job->obstacles[GATE_DIFF] == NULL)
        job->obstacles[GATE_DIFF] = refusals_stop_parser(findings);
    note_old_syntax_errors(job);
    size_t count_before = findings->list.count;
    job->changes_allowed =
        diff_firewalls(job->before.firewall, job->rules.firewall,
                       options->allow.location.path == NULL ? NULL : &allowed, findings);
    cidr_diff(job->before.firewall, job->rules.firewall, findings);
    note_obstacles(job, GATE_DIFF, count_before);
    job->proven_unchanged = lists_are_sound && job->obstacles[GATE_DIFF] == NULL &&
                            findings->list.count == count_before && job->changes_allowed == 0;
    lists_report_guesses(&job->rules.ruleset, findings);
    lists_report_shared(&job->before.ruleset, &job->rules.ruleset, findings);
    if (job->old_setup != NULL)
        rule_files_report_shared(&job->before, &job->rules, findings);
    return true;
}

static void refuse_to_vouch(struct findings *findings, struct span span, const char *reason,
                            const char *fix)
{
    struct finding *finding =
        findings_add(findings, CHECK_POLICY, span, "your login cannot be vouched for: %s", reason);
    finding->is_undecided = finding->quotes_nothing = true;
    finding_set_fix(finding, "%s", fix);
}

static bool prove_policy(struct lint_job *job, struct error *error)
{
    struct findings *findings = &job->rules.findings;
    size_t count_before = findings->list.count;
    const struct lint_options *options = job->options;
    policy_vector policies = {0};
    if (!promises_read(&job->rules, job->setup, options, &policies, error))
        return false;
    for (size_t i = 0; i < policies.count; i++) {
        job->policy_lines += policy_promise_count(&policies.items[i]);
        if (job->obstacles[GATE_POLICY] != NULL)
            continue;
        struct policy_result proofs =
            policy_prove(job->rules.firewall, &policies.items[i], findings);
        job->proofs.proven += proofs.proven;
        job->proofs.leaves_out_clients |= proofs.leaves_out_clients;
    }
    if (options->logins.count > 0 && job->unloadable.source != NULL)
        refuse_to_vouch(findings, job->unloadable,
                        "the real parser refuses this, and would not load the rules as they are "
                        "read here",
                        "mend what `not-loadable` reports of this line");
    else if (options->logins.count > 0 && job->rules.doubt != NULL)
        refuse_to_vouch(findings, job->rules.doubt->span,
                        "only some systems load this, and the dialect is a guess", choice_advice);
    note_obstacles(job, GATE_POLICY, count_before);
    return true;
}

static bool apply_baseline(struct lint_job *job, struct error *error)
{
    struct findings *findings = &job->rules.findings;
    struct named_file file = job->options->baseline;
    struct source *baseline =
        files_read(&job->setup->files, file.location, file.naming, &findings->arena, error);
    if (baseline == NULL)
        return false;
    baseline->order = UINT_MAX;
    return baseline_apply(baseline, job->run, job->setup->scope.site, findings,
                          &job->omitted.in_baseline, error);
}

bool baseline_save(const struct lint_options *options, struct findings *findings, size_t *recorded,
                   struct error *error)
{
    const char *path = options->write_baseline;
    struct output_file file;
    if (!baseline_may_replace(path, error) ||
        !output_open(&options->setup->files, OUTPUT_BASELINE, path, &file, error))
        return false;
    *recorded = baseline_write(file.stream, path, options->diff_old != NULL, findings);
    return output_file_commit(&file, error);
}

/* Both files are opened before either is written, so that a refusal leaves each as it was. */
static bool open_outputs(struct lint_job *job, struct error *error)
{
    const struct lint_options *options = job->options;
    struct files *files = &job->setup->files;
    if (options->trace != NULL)
        files_note_read(files, options->trace);
    if (options->dot != NULL && !output_open(files, OUTPUT_GRAPH, options->dot, &job->graph, error))
        return false;
    return options->write_baseline == NULL || options->print ||
           baseline_save(options, &job->rules.findings, &job->omitted.in_baseline, error);
}

static bool drop_the_unwanted(struct lint_job *job, struct error *error)
{
    const struct lint_options *options = job->options;
    struct findings *findings = &job->rules.findings;
    job->omitted.silenced =
        suppress_by_comments(&job->rules.ruleset, job->run, &options->new_suppressions, findings);
    suppress_disabled(options->enabled, findings);
    /* Changes keep their own order: opened traffic first. */
    if (options->diff_old == NULL)
        findings_sort(findings);
    if (options->write_baseline == NULL && options->baseline.location.path != NULL &&
        !apply_baseline(job, error))
        return false;
    suppress_disabled(options->enabled, findings);
    return true;
}

bool lint_job_find(struct lint_job *job, struct error *error)
{
    const struct lint_options *options = job->options;
    if (!load_rules(job, error) ||
        !(options->diff_old != NULL ? compare(job, error) : lint(job, error)) ||
        (job->run[CHECK_POLICY] && !prove_policy(job, error)))
        return false;
    if (only_lists(options))
        return true;
    hidden_settings_report(job->setup, &job->rules.findings);
    return drop_the_unwanted(job, error);
}

void lint_job_vet_fixes(struct lint_job *job)
{
    job->fixes_untried = fixes_vet(&job->rules, job->setup);
}

void lint_job_settle(struct lint_job *job)
{
    if (job->options->diff_old != NULL)
        gate_settle(&job->rules.findings, GATE_DIFF, job->obstacles[GATE_DIFF]);
    if (job->run[CHECK_POLICY])
        gate_settle(&job->rules.findings, GATE_POLICY, job->obstacles[GATE_POLICY]);
}

void lint_job_conclude(struct lint_job *job)
{
    lint_job_settle(job);
    second_opinion_seek(job);
    /* Last, so that a baseline and the gates go by the usual severities. */
    findings_raise(&job->rules.findings, job->options->least_severity);
    findings_withhold(&job->rules.findings);
}

bool lint_job_run(struct lint_job *job, struct error *error)
{
    bool is_audit = audit_is_asked(&job->options->audit);
    if (!lint_job_find(job, error))
        return false;
    if (!is_audit)
        lint_job_vet_fixes(job);
    if (!open_outputs(job, error) || (is_audit && !audit_run(job, error)))
        return false;
    lint_job_conclude(job);
    return true;
}

void lint_job_free(struct lint_job *job)
{
    output_file_abandon(&job->graph);
    audit_free(&job->audit);
    hits_free(&job->traffic.hits);
    loaded_free(&job->rules);
    loaded_free(&job->before);
}
