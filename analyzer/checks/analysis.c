#include "analyzer/checks/analysis.h"

#include "analyzer/checks/written_rule.h"
#include "analyzer/query/connections.h"
#include "analyzer/query/spread.h"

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

struct statement_loop {
    struct analysis *analysis;
    statement_check *check;
    void *context;
};

static void statement_work(void *context, size_t index)
{
    const struct statement_loop *loop = context;
    loop->check(loop->analysis, &loop->analysis->statements.items[index], loop->context);
}

static void statement_carry(void *context, size_t index, struct cargo *cargo)
{
    struct analysis *analysis = ((const struct statement_loop *)context)->analysis;
    const struct written_rule *statement = &analysis->statements.items[index];
    for (size_t i = 0; i < statement->count; i++) {
        struct rule_result *result = &analysis->rules[statement->rules[i]->id];
        cargo_move(cargo, result, sizeof(*result));
        result->sole_loss = cargo_move_block(cargo, &analysis->arena, result->sole_loss,
                                             sizeof(*result->sole_loss));
    }
}

size_t analysis_spread(struct analysis *analysis, statement_check *check, void *context)
{
    struct statement_loop loop = {analysis, check, context};
    return spread_run(analysis->sets, &(struct spread){analysis->statements.count, statement_work,
                                                       statement_carry, &loop, analysis->findings});
}
