#include "analyzer/usage/evidence.h"

#include "analyzer/checks/advice.h"
#include "engine/nat/select.h"

static struct rule_evidence *evidence_of_rule(const struct usage_evidence *evidence,
                                              const struct rule *rule)
{
    return evidence_of(evidence, evidence->usage->of_rule[rule->id]);
}

static void note_taken(struct usage_evidence *evidence, const struct rule *rule,
                       const struct fields *seen)
{
    if (rule->action != ACTION_PASS || !evidence->analysis->enabled[CHECK_WIDER_THAN_USED])
        return;
    struct footprint **footprint = &evidence_of_rule(evidence, rule)->footprint;
    if (*footprint == NULL)
        *footprint = arena_new(&evidence->analysis->arena, struct footprint);
    footprint_add(*footprint, rule, seen);
    evidence->item_is_used[rule->id] = true;
}

static void note_scan(struct usage_evidence *evidence, const struct rescan *rescan)
{
    for (size_t i = 0; i < rescan->matched.count; i++) {
        const struct rule *rule = rescan->matched.items[i];
        struct rule_evidence *known = evidence_of_rule(evidence, rule);
        known->matches_today = true;
        if (rule == rescan->result.rule || known->may_undo_quick) {
            known->is_needed_today = true;
            note_taken(evidence, rule, &rescan->seen);
        }
    }

    /* The rule that took it then knew more of it than a rescan does, such as its TTL. */
    const struct rule_use *decider = rescan->sighting->decider;
    const struct rule *today = rescan->result.rule;
    if (decider == NULL || !rescan->sighting->met_rules ||
        (today != NULL && evidence->usage->of_rule[today->id] == decider))
        return;
    const struct written_rule *statement = evidence_of(evidence, decider)->statement;
    for (size_t i = 0; statement != NULL && i < statement->count; i++) {
        if (match_may_hold(&statement->rules[i]->match, &rescan->seen, NULL))
            note_taken(evidence, statement->rules[i], &rescan->seen);
    }
}

/* `entry` is today's choice for an inbound packet, and `after` what it makes of that. */
static bool is_redirected_otherwise(const struct usage_evidence *evidence,
                                    const struct sighting *sighting, const struct nat_entry *entry,
                                    const struct fields *after)
{
    if (sighting->was_translated && sighting->translator == NULL)
        return true;
    /* A later fragment or an ICMP error fits no rule, and follows its session. */
    if (entry == NULL)
        return sighting->was_translated && fields_have_ports(after);
    const struct rule_use *use = usage_find(evidence->usage, entry->ir->span);
    if (use != sighting->translator)
        return !sighting->was_translated || !entry->takes_turns || use->watch == NULL;
    /* The same words may hold a variable that has changed. */
    return (entry->change.dst.kind == NAT_ADDRESS_FIXED &&
            !bits_equal(after->dst, sighting->after_nat.dst)) ||
           (entry->change.dst_port.kind == NAT_PORT_FIXED &&
            after->number[FIELD_DST_PORT] != sighting->after_nat.number[FIELD_DST_PORT]);
}

static void note_nat(struct usage_evidence *evidence, const struct rescan *rescan)
{
    const struct sighting *sighting = rescan->sighting;
    const struct fields *fields = &sighting->before_nat;
    bool is_inbound = fields->direction == DIRECTION_IN;
    /* An answer is translated by the session of its question, whatever rule it would fit. */
    const struct nat_entry *owner =
        sighting->translator == NULL ? NULL : evidence_of(evidence, sighting->translator)->entry;
    if ((!is_inbound && !sighting->has_passed) ||
        (owner != NULL && owner->direction != fields->direction))
        return;

    struct fields after = *fields;
    const struct nat_query query = {.fields = fields};
    struct nat_selection selection = nat_select(evidence->usage->firewall->nat, &query, &after);
    if (selection.entry != NULL)
        evidence_of(evidence, usage_find(evidence->usage, selection.entry->ir->span))
            ->is_needed_today = true;
    if (!is_inbound || !rescan->meets_rules ||
        !is_redirected_otherwise(evidence, sighting, nat_selection_translator(selection), &after))
        return;
    evidence->redirected_otherwise++;
    const struct scan_hooks hooks = {.index = scans_rule_index(evidence->analysis->scans)};
    const struct rule *heir = scan_filter(evidence->usage->firewall, &after, &hooks).rule;
    if (heir != NULL)
        evidence_of_rule(evidence, heir)->is_needed_today = true;
}

static void note_packet(void *context, const struct rescan *rescan)
{
    struct usage_evidence *evidence = context;
    if (rescan->meets_rules)
        note_scan(evidence, rescan);
    if (evidence->usage->firewall->nat->entries.count > 0 || rescan->sighting->was_translated)
        note_nat(evidence, rescan);
    for (size_t i = 0; i < evidence->pools.count; i++)
        pool_hits_add(evidence->pools.items[i], rescan);
}

bool usage_evidence_gather(struct usage_evidence *evidence, struct analysis *analysis,
                           const struct usage *usage, struct error *error)
{
    struct arena *arena = &analysis->arena;
    const struct firewall *firewall = usage->firewall;
    *evidence = (struct usage_evidence){
        .analysis = analysis,
        .usage = usage,
        .rules = arena_alloc(arena, usage->rules.count, sizeof(*evidence->rules)),
        .item_is_used = arena_alloc(arena, firewall->rules.count, sizeof(bool)),
    };
    for (size_t i = 0; i < analysis->statements.count; i++) {
        const struct written_rule *statement = &analysis->statements.items[i];
        *evidence_of_rule(evidence, statement->rules[0]) = (struct rule_evidence){
            .statement = statement,
            .may_undo_quick = quick_head_above(analysis, statement->rules[0]) != NULL,
        };
    }
    for (size_t i = firewall->nat->entries.count; i-- > 0;) {
        const struct nat_entry *entry = firewall->nat->entries.items[i];
        evidence_of(evidence, usage_find(usage, entry->ir->span))->entry = entry;
    }
    if (analysis->enabled[CHECK_UNUSED_POOL_ENTRY] && usage->walk != NULL)
        evidence->pools = pool_hits_list(arena, firewall);
    return rescan_walk(usage, note_packet, evidence, error);
}

bool evidence_shows_use(const struct usage_evidence *evidence, const struct rule_use *use)
{
    const struct rule_evidence *known = evidence_of(evidence, use);
    if (use->decided > 0 || known->is_needed_today)
        return true;
    if (known->statement == NULL || (use->matched == 0 && !known->matches_today))
        return false;
    /* These do their job by matching. So does a default block, which is there to be overruled. */
    const struct rule *rule = known->statement->rules[0];
    return !action_gives_verdict(rule->action) || rule->group != NULL || known->may_undo_quick ||
           evidence->analysis->groups->is_used_elsewhere[rule->list->id] ||
           (rule->action == ACTION_BLOCK && rule_is_catch_all(rule));
}
