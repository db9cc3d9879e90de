#include "analyzer/checks/analysis.h"

#include "analyzer/checks/written_rule.h"
#include "analyzer/query/connections.h"

void analysis_open(struct analysis *analysis, const struct firewall *firewall,
                   const bool enabled[CHECK_COUNT], struct findings *findings)
{
    *analysis = (struct analysis){.firewall = firewall, .enabled = enabled, .findings = findings};
    struct arena *arena = &analysis->arena;
    connections_prepare(firewall);
    analysis->sets = set_store_new(firewall);
    analysis->scans = scans_new(firewall, analysis->sets);
    analysis->rules = arena_alloc(arena, firewall->rules.count, sizeof(*analysis->rules));
    for (size_t id = 0; id < firewall->rules.count; id++)
        analysis->rules[id].reported = firewall->rules.items[id]->is_inert;
    analysis->statements = statements_of(arena, firewall);
    analysis->groups = group_facts_new(arena, firewall);
}

void analysis_close(struct analysis *analysis)
{
    scans_free(analysis->scans);
    set_store_free(analysis->sets);
    arena_free(&analysis->arena);
}
