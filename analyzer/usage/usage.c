#include "analyzer/usage/usage.h"

#include "analyzer/usage/narrowing.h"
#include "analyzer/usage/unused.h"
#include "engine/load/nat_table.h"

static int use_compare(const void *left, const void *right)
{
    return span_compare(((const struct rule_use *)left)->span,
                        ((const struct rule_use *)right)->span);
}

void usage_open(struct usage *usage, const struct firewall *firewall)
{
    *usage = (struct usage){.firewall = firewall,
                            .interface_count = (uint32_t)firewall->symbols->interface_names.count};
    for (size_t i = 0; i < firewall->rules.count; i++)
        vector_push(&usage->rules, (struct rule_use){.span = firewall->rules.items[i]->ir->span});
    for (size_t i = 0; i < firewall->nat->entries.count; i++)
        vector_push(&usage->rules,
                    (struct rule_use){.span = firewall->nat->entries.items[i]->ir->span});
    vector_sort(&usage->rules, use_compare);

    /* The items of a list share their statement's span, as do the two entries of a bimap. */
    size_t kept = 0;
    for (size_t i = 0; i < usage->rules.count; i++) {
        if (kept == 0 || use_compare(&usage->rules.items[kept - 1], &usage->rules.items[i]) != 0)
            usage->rules.items[kept++] = usage->rules.items[i];
    }
    usage->rules.count = kept;
    usage->of_rule = (struct rule_use **)arena_alloc(&usage->arena, firewall->rules.count,
                                                     sizeof(*usage->of_rule));
    for (size_t id = 0; id < firewall->rules.count; id++)
        usage->of_rule[id] = usage_find(usage, firewall->rules.items[id]->ir->span);
}

void usage_close(struct usage *usage)
{
    vector_free(&usage->rules);
    arena_free(&usage->arena);
}

struct rule_use *usage_find(const struct usage *usage, struct span span)
{
    const struct rule_use key = {.span = span};
    return usage->rules.count == 0
               ? NULL
               : bsearch(&key, usage->rules.items, usage->rules.count, sizeof(key), use_compare);
}

bool usage_judge(struct usage *usage, const bool enabled[CHECK_COUNT], struct findings *findings,
                 struct usage_tally *tally, struct error *error)
{
    struct analysis analysis;
    analysis_open(&analysis, usage->firewall, enabled, findings);
    struct usage_evidence evidence;
    bool is_gathered = usage_evidence_gather(&evidence, &analysis, usage, error);
    if (is_gathered && enabled[CHECK_UNUSED_RULE])
        *tally = unused_rules_report(&evidence);
    if (is_gathered && enabled[CHECK_UNUSED_POOL_ENTRY])
        unused_entries_report(&evidence);
    if (is_gathered && enabled[CHECK_WIDER_THAN_USED])
        narrowings_propose(&evidence);
    analysis_close(&analysis);
    return is_gathered;
}
