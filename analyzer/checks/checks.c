/* Calls each check on the rules that it is about. */
#include "analyzer/checks/checks.h"

#include "analyzer/checks/mistakes.h"

/* A row has one of the three functions. */
struct mistake {
    enum check_id id;
    void (*whole)(struct survey *survey);
    void (*of_rule)(struct survey *survey, const struct rule *rule);
    void (*of_entry)(struct survey *survey, const struct nat_entry *entry);
};

static const struct mistake mistakes[] = {
    {CHECK_RDR_BLOCKED, .of_entry = check_rdr_blocked},
    {CHECK_FILTER_ON_NAT_ADDRESS, .of_rule = check_filter_on_nat_address},
    {CHECK_FILTER_ON_NAT_ADDRESS, .of_entry = check_filter_on_imagined_nat},
    {CHECK_PROXY_TOO_WIDE, .of_entry = check_proxy_too_wide},
    {CHECK_HOST_BITS, .whole = check_host_bits},
    {CHECK_FAMILY_MISMATCH, .of_rule = check_family_mismatch},
    {CHECK_RULE_IN_COMMENT, .whole = check_rule_in_comment},
    {CHECK_REPLY_BLOCKED, .of_rule = check_reply_blocked},
    {CHECK_NDP_BLOCKED, .whole = check_ndp_blocked},
    {CHECK_SOURCE_PORT_ONLY, .of_rule = check_source_port_only},
    {CHECK_STATE_TAKEN_OVER, .whole = check_state_taken_over},
    {CHECK_MAP_WITHOUT_PORTMAP, .of_entry = check_map_without_portmap},
    {CHECK_STATE_WITHOUT_SYN, .of_rule = check_state_without_syn},
    {CHECK_ICMP_STATE, .of_rule = check_icmp_state},
    {CHECK_FRAGMENTS_DROPPED, .of_rule = check_fragments_dropped},
    {CHECK_EXCLUSIVE_RANGE, .whole = check_exclusive_range},
    {CHECK_DEFAULT_PASS, .whole = check_default_pass},
    {CHECK_UNUSED_POOL, .whole = check_unused_pool},
    {CHECK_REDUNDANT_POOL_ENTRY, .whole = check_redundant_pool_entry},
};

/* The items of a statement's lists are loaded in a row, and share one finding. */
static void run_on_rules(struct survey *survey, const struct mistake *mistake, const char *question)
{
    struct span reported = {0};
    for (size_t i = 0; i < survey->firewall->rules.count; i++) {
        const struct rule *rule = survey->firewall->rules.items[i];
        if (reported.source != NULL && span_compare(reported, rule->ir->span) == 0)
            continue;
        size_t before = survey->findings->list.count;
        struct set_scope scope = set_scope_enter(survey->sets);
        mistake->of_rule(survey, rule);
        set_scope_leave(scope);
        set_store_report_limit(survey->sets, survey->findings, rule->ir->span, question);
        if (survey->findings->list.count > before)
            reported = rule->ir->span;
    }
}

static void run_on_entries(struct survey *survey, const struct mistake *mistake,
                           const char *question)
{
    const struct nat_table *table = survey->firewall->nat;
    for (size_t i = 0; i < table->entries.count; i++) {
        const struct nat_entry *entry = table->entries.items[i];
        if (nat_standing_is_dead(&survey->contest.standings[i]))
            continue;
        struct set_scope scope = set_scope_enter(survey->sets);
        mistake->of_entry(survey, entry);
        set_scope_leave(scope);
        set_store_report_limit(survey->sets, survey->findings, entry->ir->span, question);
    }
}

static void run_once(struct survey *survey, const struct mistake *mistake, const char *question)
{
    struct set_scope scope = set_scope_enter(survey->sets);
    mistake->whole(survey);
    set_scope_leave(scope);
    set_store_report_limit(survey->sets, survey->findings, (struct span){0}, question);
}

void checks_run(struct analysis *analysis)
{
    struct survey survey;
    survey_open(&survey, analysis);
    nat_order_report(&survey);

    for (const struct mistake *row = mistakes; row < mistakes + COUNT_OF(mistakes); row++) {
        if (!analysis->enabled[row->id])
            continue;
        const char *question =
            arena_format(survey.arena, "whether %s applies", check_table[row->id].name);
        if (row->of_rule != NULL)
            run_on_rules(&survey, row, question);
        else if (row->of_entry != NULL)
            run_on_entries(&survey, row, question);
        else
            run_once(&survey, row, question);
    }
    survey_close(&survey);
}
