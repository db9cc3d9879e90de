/* Runs the table of checks on one firewall. */
#include "analyzer/analyzer.h"

#include "analyzer/checks/bans.h"
#include "analyzer/checks/checks.h"
#include "analyzer/checks/dead_rules.h"
#include "analyzer/cidr/actions.h"
#include "analyzer/cidr/lint.h"
#include "analyzer/cidr/wide_patterns.h"
#include "analyzer/sets/node_use.h"

/* In order: a check leaves alone the rules that an earlier one has reported. */
static void (*const checks[])(struct analysis *) = {
    rules_decide,
    rules_check_structure,
    rules_check_unreachable_groups,
    checks_explain_foreign_addresses,
    rules_check_contradictions,
    rules_check_dead,
    rules_check_cancelled_quick,
    rules_check_bans,
    checks_run,
    cidr_lint,
    cidr_check_actions,
    cidr_check_wide_patterns,
};

static void statements_keep_at(statement_vector *statements, const span_vector *places)
{
    size_t kept = 0;
    size_t next = 0;
    for (size_t i = 0; i < statements->count; i++) {
        struct span span = statements->items[i].span;
        while (next < places->count && span_compare(span_end(places->items[next]), span) <= 0)
            next++;
        if (next < places->count && span_compare(places->items[next], span_end(span)) < 0)
            statements->items[kept++] = statements->items[i];
    }
    statements->count = kept;
}

void analyzer_lint(const struct firewall *firewall, const bool enabled[CHECK_COUNT],
                   struct findings *findings)
{
    analyzer_lint_at(firewall, enabled, NULL, findings);
}

/* False where one process might have found otherwise. */
static bool lint_with_jobs(const struct firewall *firewall, const bool enabled[CHECK_COUNT],
                           const span_vector *places, unsigned jobs, struct findings *findings)
{
    struct analysis analysis;
    analysis_open(&analysis, firewall, enabled, findings);
    set_store_set_jobs(analysis.sets, jobs);
    analysis.is_terse = places != NULL;
    if (places != NULL && !checks_need_every_rule(enabled))
        statements_keep_at(&analysis.statements, places);

    struct set_scope scope = set_scope_enter(analysis.sets);
    for (size_t i = 0; i < COUNT_OF(checks) && !site_must_stop(firewall->site); i++) {
        checks[i](&analysis);
        set_scope_leave(scope);
        if (set_store_needs_fresh_start(analysis.sets))
            break;
    }
    if (findings_count_of(findings, CHECK_ANALYSIS_INCOMPLETE) == 0)
        set_store_report_limit(analysis.sets, findings, ruleset_start(firewall->ruleset),
                               "every check");
    bool stands = !set_store_needs_fresh_start(analysis.sets);
    analysis_close(&analysis);
    return stands;
}

void analyzer_lint_at(const struct firewall *firewall, const bool enabled[CHECK_COUNT],
                      const span_vector *places, struct findings *findings)
{
    size_t finding_count = findings->list.count;
    size_t status_count = findings->rules.count;
    if (lint_with_jobs(firewall, enabled, places, firewall->site->jobs, findings))
        return;
    findings->list.count = finding_count;
    findings->rules.count = status_count;
    lint_with_jobs(firewall, enabled, places, 1, findings);
}
