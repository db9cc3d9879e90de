/*
 * The symbolic scan follows only the held result. But a rule that matches after the deciding one,
 * without deciding, takes over its routes, tag, limits and state. Such followers are rare, so they
 * are looked for first, and only where there is one are the packets narrowed to the same matches.
 */
#include "analyzer/query/paths.h"

#include "base/memory.h"
#include "engine/filter/keepable.h"

/* A quick rule or head that fails to keep state counts as not matched, but is still the last. */
static bool may_match_without_deciding(const struct rule *rule)
{
    return rule->action != ACTION_COUNT &&
           (!rule_sets_result(rule) || (rule->quick && (rule->keeps_state || rule->group != NULL)));
}

void paths_learn_handling(struct paths *paths, struct handling_table *table)
{
    const struct firewall *firewall = paths->firewall;
    size_t count = firewall->rules.count;
    if (paths->rule_handling != NULL)
        return;

    struct handling_table own_table = {0};
    handling_table_admit(&own_table, firewall);
    bool any_acts = false;
    paths->rule_handling = memory_alloc(count, sizeof(*paths->rule_handling));
    for (size_t i = 0; i < count; i++) {
        paths->rule_handling[i] = handling_of_rule(table != NULL ? table : &own_table, firewall,
                                                   firewall->rules.items[i]->ir);
        any_acts |= handling_acts_as_last(&paths->rule_handling[i]);
    }
    handling_table_free(&own_table);

    paths->is_followed = memory_alloc(count + 1, sizeof(*paths->is_followed));
    for (size_t i = 0; i <= count; i++)
        paths->is_followed[i] = ANSWER_UNKNOWN;
    for (size_t i = 0; i < count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        if (may_match_without_deciding(rule) && (any_acts || !rule_sets_result(rule)))
            vector_push(&paths->followers, rule);
    }
}

/* Judged only where each group on the way up has one head; else it may come later. */
static bool comes_before(const struct rule *earlier, const struct rule *rule)
{
    if (earlier->list == rule->list)
        return earlier->position <= rule->position;
    for (unsigned depth = 0; depth < GROUP_DEPTH_LIMIT && rule->list->heads.count == 1; depth++) {
        rule = rule->list->heads.items[0];
        if (earlier->list == rule->list)
            return earlier->position < rule->position;
    }
    return false;
}

static bool rule_follows(const struct paths *paths, const struct rule *follower,
                         const struct rule *decider)
{
    bool follower_acts = handling_acts_as_last(&paths->rule_handling[follower->id]);
    if (decider == NULL)
        return follower_acts;
    bool scan_ends = decider->quick && decider->group == NULL;
    if (scan_ends || follower->ir->direction != decider->ir->direction ||
        comes_before(follower, decider))
        return false;
    return follower_acts || handling_acts_as_last(&paths->rule_handling[decider->id]) ||
           (decider->keeps_state && !rule_sets_result(follower));
}

bool rule_is_followed(struct paths *paths, const struct rule *decider)
{
    enum answer *known =
        &paths->is_followed[decider == NULL ? paths->firewall->rules.count : decider->id];
    if (*known == ANSWER_UNKNOWN) {
        *known = ANSWER_NO;
        for (size_t i = 0; i < paths->followers.count && *known == ANSWER_NO; i++)
            *known =
                rule_follows(paths, paths->followers.items[i], decider) ? ANSWER_YES : ANSWER_NO;
    }
    return *known == ANSWER_YES;
}

bool rule_follows_any(struct paths *paths, const struct rule *rule)
{
    bool is_follower = false;
    for (size_t i = 0; i < paths->followers.count; i++)
        is_follower |= paths->followers.items[i] == rule;
    for (size_t i = 0; is_follower && i < paths->firewall->rules.count; i++) {
        const struct rule *decider = paths->firewall->rules.items[i];
        if (rule_sets_result(decider) && rule_follows(paths, rule, decider))
            return true;
    }
    return is_follower && rule_follows(paths, rule, NULL);
}

/* The packets whose scan takes the example's very steps. */
static struct packet_set with_same_matches(const struct paths *paths, struct packet_set packets,
                                           const struct example *example)
{
    struct set_scope scope = set_scope_enter(packets.store);
    struct ternary_mask bound = ternary_mask_of_set(packets);
    for (size_t i = 0; i < paths->firewall->rules.count; i++) {
        const struct rule *rule = paths->firewall->rules.items[i];
        struct ternary_mask of_rule = ternary_mask_of_match(&rule->match);
        if (rule->ir->direction != example->fields.direction || rule->action == ACTION_COUNT ||
            !ternary_masks_overlap(&bound, &of_rule))
            continue;
        packets = set_like_example(packets, example, &rule->match);
        for (size_t j = 0; j < rule->branches.count; j++)
            packets = set_like_example(packets, example, &rule->branches.items[j].match);
        set_scope_keep(scope, packets);
    }
    return set_like_example(packets, example, state_possible_match(paths->firewall->site->dialect));
}

/* Of packets with the witness's deciding rule, some that have its last rule too. */
static struct packet_set with_same_last(const struct paths *paths, struct packet_set packets,
                                        const struct witness *witness)
{
    for (size_t i = 0; i < paths->followers.count && set_is_inhabited(packets); i++) {
        const struct rule *follower = paths->followers.items[i];
        if (follower->ir->direction != witness->example.fields.direction ||
            !rule_follows(paths, follower, witness->result.rule))
            continue;
        if (example_matches(&witness->example, &follower->match))
            return with_same_matches(paths, packets, &witness->example);
        packets = set_minus_match(packets, &follower->match);
    }
    return packets;
}

struct likeness {
    struct paths *paths;
    const struct scan_result *result; /* the witness's */
    struct scan_test test;
};

/*
 * The test is not told the last rule to match, so where that counts only the same decider will do.
 */
static bool is_alike_whatever_follows(const void *context, const struct scan_result *result)
{
    const struct likeness *likeness = context;
    const struct scan_result *own = likeness->result;
    if (result->rule == own->rule && result->state_failed == own->state_failed)
        return true;
    return !rule_is_followed(likeness->paths, own->rule) &&
           !rule_is_followed(likeness->paths, result->rule) &&
           likeness->test.holds(likeness->test.context, result);
}

struct packet_set path_widen_scan(struct paths *paths, struct packet_set within,
                                  const struct witness *witness, struct scan_test test,
                                  scan_widener *widen)
{
    struct likeness likeness = {paths, &witness->result, test};
    if (paths->followers.count > 0)
        test = (struct scan_test){is_alike_whatever_follows, &likeness};
    struct packet_set alike = widen(paths->scans, within, &witness->example, test);
    return rule_is_followed(paths, witness->result.rule) ? with_same_last(paths, alike, witness)
                                                         : alike;
}
