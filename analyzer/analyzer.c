/* Runs the table of checks on one firewall. */
#include "analyzer/analyzer.h"

#include "analyzer/checks/bans.h"
#include "analyzer/checks/checks.h"
#include "analyzer/checks/dead_rules.h"
#include "analyzer/checks/written_rule.h"
#include "analyzer/cidr/actions.h"
#include "analyzer/cidr/lint.h"
#include "analyzer/cidr/wide_patterns.h"
#include "analyzer/query/connections.h"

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

/* Where a finding about the whole ruleset stands. */
static struct span first_line(const struct ruleset *ruleset)
{
    return (struct span){.source = ruleset->sources.count > 0 ? ruleset->sources.items[0] : NULL};
}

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

void analyzer_lint_at(const struct firewall *firewall, const bool enabled[CHECK_COUNT],
                      const span_vector *places, struct findings *findings)
{
    struct analysis analysis = {.firewall = firewall, .enabled = enabled, .findings = findings};
    connections_prepare(firewall);
    analysis.sets = set_store_new(firewall);
    analysis.scans = scans_new(firewall, analysis.sets);
    analysis.rules = arena_alloc(&analysis.arena, firewall->rules.count, sizeof(*analysis.rules));
    for (size_t id = 0; id < firewall->rules.count; id++)
        analysis.rules[id].reported = firewall->rules.items[id]->is_inert;
    analysis.statements = statements_of(&analysis.arena, firewall);
    if (places != NULL && !checks_need_every_rule(enabled))
        statements_keep_at(&analysis.statements, places);
    analysis.groups = group_facts_new(&analysis.arena, firewall);

    struct set_scope scope = set_scope_enter(analysis.sets);
    for (size_t i = 0; i < COUNT_OF(checks); i++) {
        checks[i](&analysis);
        set_scope_leave(scope);
    }
    if (findings_count_of(findings, CHECK_ANALYSIS_INCOMPLETE) == 0)
        set_store_report_limit(analysis.sets, findings, first_line(firewall->ruleset),
                               "every check");

    scans_free(analysis.scans);
    set_store_free(analysis.sets);
    arena_free(&analysis.arena);
}
