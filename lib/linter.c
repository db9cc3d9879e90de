/* The linter's public calls. They stand apart so that a simulator need not load BuDDy. */
#include <pthread.h>

#include "base/memory.h"
#include "lib/fleet/run.h"
#include "lib/layout/run.h"
#include "lib/lint/run.h"
#include "lib/results.h"

static pthread_mutex_t analysis_lock = PTHREAD_MUTEX_INITIALIZER;

void analysis_begin(void)
{
    pthread_mutex_lock(&analysis_lock);
}

void analysis_end(void)
{
    pthread_mutex_unlock(&analysis_lock);
}

static void release_one_site(void *run)
{
    lint_run_free(run);
}

static void release_fleet(void *run)
{
    fleet_run_free(run);
}

static enum ipflint_status analyse_one_site(struct ipflint_site *site)
{
    struct lint_run *run = site->run = memory_alloc(1, sizeof(*run));
    site->run_free = release_one_site;
    site->findings = &run->job.rules.findings;
    return lint_run(run, &site->request, &site->error);
}

static enum ipflint_status analyse_fleet(struct ipflint_site *site)
{
    struct fleet_run *run = site->run = memory_alloc(1, sizeof(*run));
    site->run_free = release_fleet;
    site->findings = &run->findings;
    return fleet_run(run, &site->request, &site->error);
}

static enum ipflint_status analyse(struct ipflint_site *site)
{
    if (request_has(&site->request, "--fmt"))
        return layout_run(&site->request, &site->error);
    struct fleet_options fleet = fleet_options_peek(&site->request);
    analysis_begin();
    enum ipflint_status status =
        fleet_is_asked(&fleet) ? analyse_fleet(site) : analyse_one_site(site);
    analysis_end();
    /* Findings from half a run have not been through findings_withhold(). */
    if (status == IPFLINT_TROUBLE)
        results_forget(site);
    return status;
}

enum ipflint_status ipflint_lint(struct ipflint_site *site, const struct ipflint_output *output)
{
    run_begin(site, NULL, NULL, output);
    return analyse(site);
}

enum ipflint_status ipflint_diff(struct ipflint_site *site, const char *old_path,
                                 const char *new_path, const struct ipflint_output *output)
{
    run_begin(site, old_path, new_path, output);
    return analyse(site);
}

enum ipflint_status ipflint_format_text(struct ipflint_site *site, const char *path,
                                        const char **text, size_t *length)
{
    run_begin(site, NULL, NULL, NULL);
    enum ipflint_status status =
        layout_run_text(&site->request, path, &site->laid_out, &site->error);
    *text = strbuf_text(&site->laid_out);
    *length = site->laid_out.length;
    return status;
}

bool ipflint_finding(const struct ipflint_site *site, size_t index, struct ipflint_finding *finding)
{
    if (site->findings == NULL || index >= site->findings->list.count)
        return false;
    const struct finding *found = site->findings->list.items[index];
    *finding = (struct ipflint_finding){
        .check = check_table[found->check].name,
        .severity = severity_name(found->severity),
        .file = found->span.source == NULL ? NULL : found->span.source->name,
        .line = span_line(found->span),
        .column = span_column(found->span),
        .message = found->message,
        .witness = found->witness,
        .fix = finding_fix_text(found),
    };
    return true;
}
