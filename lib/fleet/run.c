#include "lib/fleet/run.h"

#include "base/text.h"
#include "base/workers.h"
#include "lib/fleet/fingerprint.h"
#include "lib/fleet/merge.h"
#include "lib/fleet/moves.h"
#include "lib/fleet/parcel.h"
#include "lib/fleet/site_check.h"
#include "lib/fleet/summary.h"
#include "lib/options/show_config.h"

static bool revision_is_known(struct git *git, const char *revision, struct error *error)
{
    return revision == NULL || git_find(git, revision, "", error).kind != GIT_MISSING;
}

static struct fleet_views views_choose(struct fleet_options asked, struct arena *arena)
{
    if (!fleet_is_gated(&asked))
        return (struct fleet_views){0};
    const char *before = asked.since != NULL ? asked.since : git_head(arena);
    const char *after = asked.staged ? git_staged : NULL;
    return (struct fleet_views){true, .old = {before, after, .is_old = true},
                                .new = {after, .base = before}};
}

static bool places_find(struct fleet_run *run, struct error *error)
{
    const struct request *request = run->setup.request;
    struct arena *arena = &run->findings.arena;
    string_vector paths = {0};
    for (size_t i = 0; i < request->words.count; i++) {
        if (request->words.items[i].option == NULL)
            vector_push_in(arena, &paths, request->words.items[i].value);
    }
    if (!sites_find(&run->setup.files, &run->views, &paths, arena, &run->places, error))
        return false;
    sites_find_moves(&run->setup.files, &run->views, &run->places);
    for (size_t i = 0; i < run->places.count; i++) {
        if (run->places.items[i].is_in_old || run->places.items[i].is_in_new)
            return true;
    }
    /* A hook is there before the first rule is. Anywhere else a wrong path must not pass. */
    bool is_hook = run->options.fleet.staged && paths.count == 0 &&
                   text_equal(path_in_work_tree(arena, "."), "");
    return is_hook || error_set(error,
                                "no site under %s: no folder there has an ipf.conf, ipf6.conf, "
                                "ipnat.conf, *.rules or *.cidr",
                                paths.count == 1   ? paths.items[0]
                                : paths.count == 0 ? "this folder"
                                                   : "these paths");
}

static bool configs_show(struct fleet_run *run, struct error *error)
{
    const struct request *request = run->setup.request;
    bool is_good = true;
    for (size_t i = 0; is_good && i < run->places.count; i++) {
        if (!run->places.items[i].is_in_new)
            continue;
        struct site_side side = {0};
        is_good = side_open(&side, request, run->views.new, run->places.items[i].path, error);
        if (is_good)
            config_show(request->output.out, &side.setup);
        side_free(&side);
    }
    return is_good;
}

/* A worker's questions to git end with it. What one site reads, most do, and they inherit that. */
static void shared_files_prefetch(const struct fleet_run *run)
{
    const struct view views[] = {run->views.old, run->views.new};
    for (size_t i = 0; run->places.count > 1 && i < COUNT_OF(views); i++) {
        struct site_side side = {0};
        struct error ignored;
        if (views[i].revision != NULL &&
            side_open(&side, run->setup.request, views[i], run->places.items->path, &ignored))
            side_read(&side, true, &ignored);
        side_free(&side);
    }
}

static void site_work(void *context, size_t index, struct strbuf *answer)
{
    const struct fleet_run *run = context;
    site_check(run->setup.request, &run->views, run->places.items[index], answer);
}

static void site_take(void *context, size_t index, const struct strbuf *answer)
{
    struct fleet_run *run = context;
    struct findings *findings = &run->findings;
    struct site_report *report = &run->reports[index];
    if (answer != NULL) {
        site_report_unpack(answer, report, &findings->arena, &run->sources);
        for (size_t i = 0; i < report->findings.count; i++)
            vector_push(&findings->list, report->findings.items[i]);
    } else {
        report->result.path = run->places.items[index].path;
        site_report_trouble(report, findings,
                            "its process was killed; with --jobs 1 it has all the memory");
    }

    report->result.fleet = &run->fleet;
    vector_push_in(&findings->arena, &run->fleet.sites, &report->result);
    for (size_t i = 0; i < report->findings.count; i++) {
        struct finding *finding = report->findings.items[i];
        vector_push_in(&findings->arena, &finding->occurrences,
                       (struct occurrence){&report->result, finding->span});
    }
    for (size_t i = 0; i < report->rules.count; i++) {
        report->rules.items[i].site = report->result.path;
        vector_push(&findings->rules, report->rules.items[i]);
    }
    run->omitted.silenced += report->omitted.silenced;
    run->omitted.in_baseline += report->omitted.in_baseline;
    run->omitted.older += report->omitted.older;
}

static bool baseline_record(struct fleet_run *run, struct error *error)
{
    /* A broken policy line is now known. The want of an answer never is. */
    for (size_t i = 0; i < run->places.count; i++) {
        struct site_result *site = &run->reports[i].result;
        if (site->gates[GATE_POLICY] == GATE_FAILS) {
            site->gates[GATE_POLICY] = GATE_HOLDS;
            site->fails = false;
        }
    }
    findings_drop_repeats(&run->findings);
    return baseline_save(&run->options, &run->findings, &run->omitted.in_baseline, error);
}

static enum gate_result gate_worse(enum gate_result a, enum gate_result b)
{
    return a == GATE_FAILS || b == GATE_FAILS ? GATE_FAILS : GREATER(a, b);
}

static void fleet_judge(struct fleet_run *run)
{
    struct findings *findings = &run->findings;
    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = findings->list.items[i];
        for (size_t j = 0; j < finding->occurrences.count; j++)
            finding->occurrences.items[j].site->fails |= finding->fails_run;
    }
    for (size_t i = 0; i < run->places.count; i++) {
        const struct site_result *site = &run->reports[i].result;
        findings->fails |= site->fails;
        for (enum gate gate = 0; gate < GATE_COUNT; gate++)
            findings->gates[gate] = gate_worse(findings->gates[gate], site->gates[gate]);
    }
}

/* False, with the first one's trouble, unless every site could be checked. */
static bool all_were_checked(const struct fleet_run *run, struct error *error)
{
    const struct site_result *first = NULL;
    size_t count = 0;
    for (size_t i = run->places.count; i-- > 0;) {
        if (run->reports[i].result.trouble != NULL) {
            first = &run->reports[i].result;
            count++;
        }
    }
    if (count > 1)
        return error_set(error, "%zu sites could not be checked; the first is %s: %s", count,
                         first->path, first->trouble);
    return count == 0 ||
           error_set(error, "%s could not be checked: %s", first->path, first->trouble);
}

/* What could not be checked cannot be accepted, nor recorded as known. */
static enum ipflint_status check_and_report(struct fleet_run *run, struct error *error)
{
    struct findings *findings = &run->findings;
    struct fleet *fleet = &run->fleet;
    size_t count = run->places.count;
    findings->fleet = fleet;
    run->reports = arena_alloc(&findings->arena, count, sizeof(*run->reports));
    shared_files_prefetch(run);
    workers_run(&(struct tasks){count, site_work, site_take, .context = run}, run->options.jobs);

    bool is_whole = all_were_checked(run, error);
    if (run->options.write_baseline != NULL && !(is_whole && baseline_record(run, error)))
        return IPFLINT_TROUBLE;
    findings_merge(findings);
    findings_heed_other_readers(findings, run->reports, count);
    fleet_judge(run);
    if (is_whole && findings->fails && run->views.has_old)
        fleet->fingerprint = fleet_fingerprint(&findings->arena, run->reports, count);
    fleet->is_accepted =
        fleet->fingerprint != NULL && fleet_accepts(&run->options.fleet, fleet->fingerprint);

    fleet_report(run);
    if (!is_whole)
        return IPFLINT_TROUBLE;
    return findings->fails && !fleet->is_accepted ? IPFLINT_FINDINGS : IPFLINT_CLEAN;
}

enum ipflint_status fleet_run(struct fleet_run *run, const struct request *request,
                              struct error *error)
{
    struct fleet_options asked = fleet_options_peek(request);
    if (text_equal(asked.since, "")) {
        error_set(error, "--since needs a revision, as in --since origin/main");
        return IPFLINT_TROUBLE;
    }
    run->views = views_choose(asked, &run->findings.arena);
    setup_init(&run->setup, request, (struct scope){run->views.new, .is_in_fleet = true});
    struct git *git = &request->cache->git;
    if (!revision_is_known(git, run->views.old.revision, error) ||
        !revision_is_known(git, run->views.new.revision, error) ||
        !lint_options_apply(&run->options, &run->setup, error) || !places_find(run, error))
        return IPFLINT_TROUBLE;
    if (run->options.show_config)
        return configs_show(run, error) ? IPFLINT_CLEAN : IPFLINT_TROUBLE;
    return check_and_report(run, error);
}

void fleet_run_free(struct fleet_run *run)
{
    hashmap_free(&run->sources);
    findings_free(&run->findings);
    setup_free(&run->setup);
}
