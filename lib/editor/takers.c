#include "lib/editor/takers.h"

#include "analyzer/checks/culprits.h"
#include "analyzer/query/phrase.h"
#include "lib/results.h"

enum {
    MOST_TAKERS = 4,
};

/* The rules that the search has no more need to find. */
struct known {
    bool *rules; /* by id */
    bool *lists; /* by id */
    bool has_default;
};

static bool is_new_taker(const void *context, const struct scan_result *result)
{
    const struct known *known = context;
    const struct rule *rule = result->rule;
    if (rule == NULL)
        return !known->has_default;
    return !known->rules[rule->id] && !known->lists[rule->list->id];
}

static void statement_mark(struct known *known, const struct firewall *firewall, struct span span)
{
    for (size_t id = 0; id < firewall->rules.count; id++)
        known->rules[id] |= span_compare(firewall->rules.items[id]->span, span) == 0;
}

static void taker_add(struct takers *takers, struct arena *arena, const struct witness *witness,
                      struct span from)
{
    struct finding shown = {.span = from, .arena = arena};
    finding_show_witness(&shown, witness);
    vector_push_in(arena, &takers->examples,
                   arena_format(arena, "%s (%s)", shown.witness, shown.witness_fate));
    struct culprit culprit = {.rule = witness->result.rule};
    takers->give_way |= blame_gives_way(&(culprit_vector){&culprit, 1, 1}, 0);
    if (culprit.rule != NULL)
        vector_push_in(arena, &takers->lines, culprit.rule->span);
}

static struct packet_set statement_packets(struct analysis *analysis, const rule_vector *items)
{
    struct set_scope scope = set_scope_enter(analysis->sets);
    struct packet_set packets = set_none(analysis->sets);
    for (size_t i = 0; i < items->count; i++)
        packets = set_scope_keep(scope, set_or(packets, rule_packets(analysis, items->items[i])));
    return packets;
}

static void takers_seek(struct takers *takers, struct arena *arena, struct analysis *analysis,
                        const struct rule *rule, struct packet_set packets)
{
    const struct firewall *firewall = analysis->firewall;
    struct known known = {arena_alloc(arena, firewall->rules.count, sizeof(bool)),
                          .lists = arena_alloc(arena, firewall->lists.count, sizeof(bool))};
    statement_mark(&known, firewall, rule->span);
    for (size_t i = 0; i < rule_group_count(rule); i++)
        groups_mark_from(rule_group_at(rule, i), known.lists);
    for (;;) {
        struct witness witness;
        enum answer answer =
            scan_find(analysis->scans, packets, (struct scan_test){is_new_taker, &known}, &witness);
        takers->are_all = answer == ANSWER_NO;
        if (answer != ANSWER_YES || takers->examples.count == MOST_TAKERS)
            return;
        taker_add(takers, arena, &witness, rule->span);
        if (witness.result.rule != NULL)
            statement_mark(&known, firewall, witness.result.rule->span);
        else
            known.has_default = true;
    }
}

struct takers takers_find(struct arena *arena, const struct firewall *firewall,
                          const rule_vector *items)
{
    const bool no_checks[CHECK_COUNT] = {false};
    struct findings unsaid = {0};
    struct analysis analysis;
    analysis_begin();
    analysis_open(&analysis, firewall, no_checks, &unsaid);

    struct set_store *sets = analysis.sets;
    struct packet_set packets = statement_packets(&analysis, items);
    struct packet_set possible = set_and(packets, set_possible(sets));
    struct packet_set filtered = set_minus(possible, set_overlooked(sets, firewall));
    struct packet_set ordinary = set_and(filtered, set_ordinary(sets));
    struct takers takers = {.scope = TAKERS_OF_ALL};
    if (analysis.groups->is_used_elsewhere[items->items[0]->list->id] ||
        is_of_other_family(packets))
        takers.scope = TAKERS_NOT_SOUGHT;
    else if (set_is_empty(possible))
        takers.scope = TAKERS_OF_NOTHING;
    else if (set_is_empty(filtered))
        takers.scope = TAKERS_OF_LOOPBACK;
    else if (set_is_inhabited(ordinary))
        takers.scope = TAKERS_OF_ORDINARY;
    if (takers.scope == TAKERS_OF_ALL || takers.scope == TAKERS_OF_ORDINARY)
        takers_seek(&takers, arena, &analysis, items->items[0],
                    takers.scope == TAKERS_OF_ALL ? filtered : ordinary);

    analysis_close(&analysis);
    analysis_end();
    findings_free(&unsaid);
    return takers;
}
