#include "lib/fleet/site_check.h"

#include "analyzer/checks/suppress.h"
#include "base/text.h"
#include "lib/fleet/fingerprint.h"
#include "lib/fleet/loosening.h"
#include "lib/fleet/parcel.h"
#include "lib/lint/summary.h"
#include "reports/findings/baseline.h"
#include "reports/findings/json.h"

/* Starts as {0}, and must not move. */
struct site_check {
    const struct request *request;
    struct site_place place;
    struct site_side old;
    struct site_side new;
    struct lint_options judged; /* what the change is held to */
    struct lint_options of_diff;
    struct lint_options of_lints;

    struct findings own; /* about the site as a whole. Its arena holds the report */
    struct lint_job diff;
    struct lint_job lint;
    struct lint_job old_lint;
    struct site_report report;
    struct error error;
};

static void report_take(struct site_check *check, struct findings *findings)
{
    site_report_take(&check->report, &check->own.arena, findings, &check->judged);
}

static void job_finish(struct site_check *check, struct lint_job *job)
{
    lint_job_vet_fixes(job);
    lint_job_conclude(job);
    summary_conclude(job);
    report_take(check, &job->rules.findings);
    check->report.result.read_as = job->rules.findings.read_as;
    check->report.omitted.silenced += job->omitted.silenced;
    check->report.omitted.in_baseline += job->omitted.in_baseline;
}

static bool lint_whole(struct site_check *check)
{
    struct lint_job *job = &check->lint;
    *job = (struct lint_job){&check->judged, .setup = &check->new.setup};
    if (!lint_job_find(job, &check->error))
        return false;
    job_finish(check, job);
    const struct findings *findings = &job->rules.findings;
    for (size_t i = 0;
         check->judged.write_findings == findings_json_write && i < findings->rules.count; i++)
        vector_push_in(&check->own.arena, &check->report.rules, findings->rules.items[i]);
    return true;
}

/* Each side is read in the dialect that the diff has settled on. */
static bool lint_what_is_new(struct site_check *check)
{
    struct lint_options *options = &check->of_lints;
    *options = check->judged;
    options->policies.count = options->old_policies.count = 0;
    struct lint_job *job = &check->lint;
    setup_forget_symbols(&check->new.setup);
    *job = (struct lint_job){options, &check->new.setup, .given = {NULL, &check->diff.rules},
                             .choice = check->diff.choice};
    if (!lint_job_find(job, &check->error))
        return false;

    if (job->rules.findings.list.count > 0) {
        struct lint_job *old = &check->old_lint;
        *old = (struct lint_job){options, &check->old.setup, .given = {NULL, &check->diff.before},
                                 .choice = check->diff.choice};
        if (lint_job_is_move(&check->diff))
            old->choice = choice_stated(check->diff.before.dialect);
        if (lint_job_find(old, &(struct error){{0}}))
            check->report.omitted.older =
                findings_drop_earlier(&job->rules.findings, &old->rules.findings);
    }
    job_finish(check, job);
    return true;
}

static bool compare(struct site_check *check)
{
    check->of_diff = check->judged;
    check->of_diff.diff_old = check->of_diff.diff_new = check->place.path;
    check->diff =
        (struct lint_job){&check->of_diff, &check->new.setup, .old_setup = &check->old.setup};
    if (!lint_job_find(&check->diff, &check->error))
        return false;
    job_finish(check, &check->diff);
    return true;
}

/* On a file of the site's own, where it has one. */
static struct span side_start(const struct site_side *side)
{
    const struct ruleset *ruleset = &side->rules.ruleset;
    for (size_t i = 0; i < ruleset->sources.count; i++) {
        enum source_kind kind = ruleset->sources.items[i]->kind;
        if (kind == SOURCE_IPF || kind == SOURCE_IPF6 || kind == SOURCE_NAT || kind == SOURCE_CIDR)
            return (struct span){.source = ruleset->sources.items[i]};
    }
    return (struct span){0};
}

/* Those that are new or edited. One that was read until now has been told of, as gate-changed. */
static void strays_report(struct site_check *check)
{
    struct arena *arena = &check->own.arena;
    for (size_t i = 0; i < check->new.strays.count; i++) {
        const struct source *stray = check->new.strays.items[i];
        const char *name = source_tree_name(arena, stray);
        const struct source *old = sources_find(arena, &check->old.inputs, name);
        if (old != NULL && (sources_read_alike(old, stray) ||
                            sources_find(arena, &check->old.strays, name) == NULL))
            continue;
        struct finding *finding =
            findings_add(&check->own, CHECK_NOT_MODELLED, (struct span){.source = stray},
                         "this file is not checked: beside it lie files of more usual names, and "
                         "those are taken for the site");
        finding_set_fix(
            finding,
            "if the firewall loads it, give it a folder of its own, or move its rules into those");
    }
}

/* No setting turns off a gate, nor what would tell of that very setting. */
static void gates_keep(struct lint_options *judged)
{
    lint_options_keep_gate(judged, GATE_DIFF);
    lint_options_keep_gate(judged, GATE_POLICY);
    judged->enabled[CHECK_GATE_CHANGED] = judged->enabled_by_user[CHECK_GATE_CHANGED];
}

static void report_take_own(struct site_check *check)
{
    suppress_disabled(check->judged.enabled, &check->own);
    findings_withhold(&check->own);
    report_take(check, &check->own);
}

static bool check_removal(struct site_check *check, bool has_old)
{
    check->judged = has_old ? check->old.options : check->new.options;
    findings_add(&check->own, CHECK_SITE_REMOVED, side_start(&check->old),
                 "%s is no longer a site, so nothing would check its rules from now on",
                 check->place.path);
    report_take_own(check);
    return true;
}

/* A change that mends the old side must be able to pass, so this is no trouble. */
static bool check_without_old(struct site_check *check, const struct error *why)
{
    struct findings *own = &check->own;
    gates_keep(&check->judged);
    findings_add(own, CHECK_ANALYSIS_INCOMPLETE, side_start(&check->new),
                 "there is nothing to compare this site with, as its old side cannot be read: %s",
                 why->message)
        ->severity = SEVERITY_ERROR;
    own->gates[GATE_DIFF] = GATE_NOT_JUDGED;
    report_take(check, own);
    return lint_whole(check);
}

static void report_list_files(struct site_check *check)
{
    struct arena *arena = &check->own.arena;
    const struct loaded *rules = &check->new.rules;
    for (size_t i = 0; i < rules->files.count; i++)
        vector_push_in(arena, &check->report.rule_files,
                       files_real_name(&check->new.setup.files, arena, rules->files.items[i]));
}

static void tell_of_files_beside_git(struct site_check *check)
{
    struct arena *arena = &check->own.arena;
    for (size_t i = 0; i < check->old.inputs.count; i++) {
        const struct source *file = check->old.inputs.items[i];
        if (file->revision_length == 0)
            vector_push_in(
                arena, &check->report.conclusions,
                arena_format(arena, "git does not keep %s, so a change to it does not show here",
                             file->name));
    }
}

/* Whatever sites it holds are unseen. That stops a change only if the change is to them. */
static void check_submodule(struct site_check *check, const struct fleet_views *views)
{
    struct findings *own = &check->own;
    struct git *git = &check->request->cache->git;
    const char *path = path_in_work_tree(&own->arena, check->place.path);
    const char *now = git_submodule_at(git, git_staged, path);
    const char *before = views->has_old ? git_submodule_at(git, views->old.revision, path) : now;
    findings_sum_up(
        own, "this submodule is not checked out with its history, so no site in it was checked");
    if (!text_equal(before, now)) {
        struct finding *finding =
            findings_add(own, CHECK_ANALYSIS_INCOMPLETE, (struct span){0},
                         "the submodule %s goes from %s to %s, and what that does to any site in "
                         "it cannot be seen",
                         path, before == NULL ? "nothing" : before, now == NULL ? "nothing" : now);
        finding->severity = SEVERITY_ERROR;
        finding_set_fix(
            finding, "run `git submodule update --init`, or name only the folders that hold sites");
        own->gates[GATE_DIFF] = GATE_NOT_JUDGED;
        check->report.result.status = SITE_CHANGED;
        check->report.digest = finding->message;
    }
    report_take(check, own);
}

static bool check_change(struct site_check *check, struct view old_view)
{
    struct site_place place = check->place;
    struct error why = {{0}};
    const char *old_path = place.is_in_old ? place.path : place.moved_from;
    bool has_old = side_open(&check->old, check->request, old_view,
                             old_path != NULL ? old_path : place.settled, &why) &&
                   side_read(&check->old, old_path != NULL, &why);
    if (!place.is_in_new)
        return check_removal(check, has_old);
    if (!has_old)
        return check_without_old(check, &why);
    tell_of_files_beside_git(check);
    if (place.is_in_old && sides_are_equal(&check->old, &check->new)) {
        check->report.result.status = SITE_UNTOUCHED;
        return true;
    }

    if (place.moved_from != NULL)
        findings_add(&check->own, CHECK_SITE_ADDED, side_start(&check->new),
                     "%s is a new site, and is compared with %s, from where it seems to have moved",
                     place.path, place.moved_from);
    else if (!place.is_in_old)
        findings_add(&check->own, CHECK_SITE_ADDED, side_start(&check->new),
                     "%s is a new site, with no old rules to be compared with; `--reach all` lists "
                     "what it lets through",
                     place.path);
    gate_review(&(struct gate_review){&check->old, &check->new, &check->judged, &check->own});
    gates_keep(&check->judged);
    strays_report(check);
    report_take_own(check);
    return old_path != NULL ? compare(check) && lint_what_is_new(check) : lint_whole(check);
}

static bool check_run(struct site_check *check, const struct fleet_views *views)
{
    struct site_place place = check->place;
    if (!side_open(&check->new, check->request, views->new, place.is_in_new ? place.path : NULL,
                   &check->error))
        return false;
    if (place.is_in_new && !side_read(&check->new, true, &check->error))
        return false;
    check->judged = check->new.options;
    if (!place.is_in_old && !place.is_in_new) {
        check_submodule(check, views);
        return true;
    }
    report_list_files(check);
    if (!views->has_old) {
        strays_report(check);
        report_take_own(check);
        return lint_whole(check);
    }
    if (!check_change(check, views->old))
        return false;
    if (check->report.findings.count == 0)
        return true;
    check->report.digest = site_digest(&check->own.arena, &check->old, &check->new, &check->report);
    return check->report.digest != NULL || error_set(&check->error, "`git hash-object` fails");
}

static enum site_status status_of(struct site_place place, const struct fleet_views *views)
{
    if (!place.is_in_old && !place.is_in_new)
        return SITE_UNTOUCHED;
    if (!views->has_old)
        return SITE_CHECKED;
    return !place.is_in_old ? SITE_ADDED : place.is_in_new ? SITE_CHANGED : SITE_REMOVED;
}

void site_check(const struct request *request, const struct fleet_views *views,
                struct site_place place, struct strbuf *packed)
{
    struct site_check check = {request, place,
                               .report.result = {place.path, .status = status_of(place, views)}};
    if (!check_run(&check, views))
        site_report_trouble(&check.report, &check.own, check.error.message);
    /* A baseline knows a file by the name under which the site reads it. */
    site_report_pack(packed, &check.report,
                     check.judged.write_baseline != NULL ? NULL : &check.new.setup.files);

    lint_job_free(&check.old_lint);
    lint_job_free(&check.lint);
    lint_job_free(&check.diff);
    findings_free(&check.own);
    side_free(&check.old);
    side_free(&check.new);
}
