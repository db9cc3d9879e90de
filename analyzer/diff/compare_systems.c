#include "analyzer/diff/comparison.h"

/* A connection that makes no entry fares as its packets do, and those have been compared. */
static void add_state_leads(struct comparison *comparison, enum side side)
{
    const struct firewall *firewall = comparison->versions[side].firewall;
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        if (!rule->keeps_state)
            continue;
        struct set_scope scope = set_scope_enter(comparison->store);
        struct packet_set packets =
            set_and_match(set_of_direction(comparison->store, rule->ir->direction), &rule->match);
        comparison_add_lead(comparison,
                            (struct lead){{rule->ir->span, side}, STEP_RULES, .packets = packets});
        set_scope_leave(scope);
    }
}

void compare_systems(struct comparison *comparison)
{
    add_state_leads(comparison, SIDE_NEW);
}
