/* unreachable-group: groups that no packet enters. Groups inside one share its finding. */
#include "analyzer/checks/advice.h"
#include "analyzer/checks/dead_rules.h"
#include "analyzer/checks/removal.h"
#include "analyzer/query/phrase.h"
#include "base/text.h"

enum reach {
    REACH_POSSIBLE, /* not proven to be out of reach */
    REACH_NONE,
    REACH_NONE_REPORTED,
};

struct group_census {
    struct analysis *analysis;
    enum reach *reach; /* by list id */
};

static bool rule_is_live(const struct analysis *analysis, const struct rule *rule)
{
    enum decides decides = analysis->rules[rule->id].decides;
    return decides == DECIDES_YES || decides == DECIDES_ODD;
}

static bool head_may_send(struct analysis *analysis, const struct rule *head,
                          const struct rule_list *group)
{
    struct set_scope scope = set_scope_enter(analysis->sets);
    struct packet_set packets = head_packets(analysis, head, group);
    struct witness witness;
    bool may = scan_find_matching(analysis->scans, packets, head, &witness) != ANSWER_NO ||
               is_of_other_family(packets);
    culprit_vector culprits = {0};
    if (!may)
        blame_find(analysis, head, packets, false, &culprits);
    may |= blame_gives_way(&culprits, 0);
    vector_free(&culprits);
    set_scope_leave(scope);
    return may;
}

static bool may_be_entered(struct analysis *analysis, const struct rule_list *group)
{
    if (group->name == NULL || analysis->groups->is_used_elsewhere[group->id])
        return true;
    for (size_t i = 0; i < group->rules.count; i++) {
        if (rule_is_live(analysis, group->rules.items[i]))
            return true;
    }
    for (size_t i = 0; i < group->heads.count; i++) {
        if (head_may_send(analysis, group->heads.items[i], group))
            return true;
    }
    return false;
}

/* Whether all its heads lie in groups that no packet enters either. */
static bool is_inside_unreachable(const struct group_census *census, const struct rule_list *group)
{
    for (size_t i = 0; i < group->heads.count; i++) {
        if (census->reach[group->heads.items[i]->list->id] == REACH_POSSIBLE)
            return false;
    }
    return group->heads.count > 0;
}

/* The members of the group and of the groups that only it leads to, all marked as reported. */
static rule_vector claim_members(struct group_census *census, const struct rule_list *group)
{
    rule_vector members = {0};
    VECTOR(const struct rule_list *) pending = {0};
    vector_push(&pending, group);
    census->reach[group->id] = REACH_NONE_REPORTED;
    for (size_t next = 0; next < pending.count; next++) {
        const struct rule_list *list = pending.items[next];
        for (size_t i = 0; i < list->rules.count; i++) {
            const struct rule *member = list->rules.items[i];
            if (!member->is_inert)
                vector_push(&members, member);
            census->analysis->rules[member->id].reported = true;
            for (size_t j = 0; j < rule_group_count(member); j++) {
                const struct rule_list *inner = rule_group_at(member, j);
                if (census->reach[inner->id] == REACH_NONE &&
                    is_inside_unreachable(census, inner)) {
                    census->reach[inner->id] = REACH_NONE_REPORTED;
                    vector_push(&pending, inner);
                }
            }
        }
    }
    vector_free(&pending);
    return members;
}

static void explain_headless(struct analysis *analysis, struct finding *finding,
                             const struct rule_list *group)
{
    const struct firewall *firewall = analysis->firewall;
    for (size_t i = 0; i < firewall->refused.count; i++) {
        const struct filter_rule *refused = firewall->refused.items[i].ir;
        if (text_equal(refused->head.text, group->name)) {
            const char *line = phrase_line(finding->arena, refused->span, finding->span);
            finding->message = arena_format(finding->arena, "%s: its head on %s is not loaded",
                                            finding->message, line);
            finding_relate(finding, refused->span, "the head that is refused");
            finding_set_fix(finding, "correct %s so that it loads", line);
            return;
        }
    }
    finding->message = arena_format(finding->arena, "%s: no rule is its head", finding->message);
    struct suggestion suggestion = {.word = group->name};
    for (size_t i = 0; i < firewall->lists.count; i++) {
        const struct rule_list *other = firewall->lists.items[i];
        if (other->name != NULL && other->heads.count > 0 && !text_equal(other->name, group->name))
            suggestion_consider(&suggestion, other->name);
    }
    const char *hint =
        suggestion.best == NULL
            ? ""
            : arena_format(finding->arena, "did you mean group %s? If not, ", suggestion.best);
    finding_set_fix(finding, "%sadd `head %s` to the rule that should lead here", hint,
                    group->name);
    removal_offer_group(analysis, finding, group);
}

/* What keeps packets from the heads of one group. */
struct obstruction {
    VECTOR(struct span) heads;
    const char *contradiction; /* of the first head that has one */
    const struct rule *victim; /* the head that the first culprit keeps packets from */
    culprit_vector culprits;
};

static void examine_head(struct analysis *analysis, const struct rule *head,
                         const struct rule_list *group, struct obstruction *obstruction)
{
    struct set_scope scope = set_scope_enter(analysis->sets);
    blame_find(analysis, head, head_packets(analysis, head, group), false, &obstruction->culprits);
    set_scope_leave(scope);
    if (obstruction->victim == NULL && obstruction->culprits.count > 0)
        obstruction->victim = head;
    if (obstruction->contradiction == NULL)
        obstruction->contradiction = rule_contradiction(analysis, head);
    /* A call may still send packets to its other groups. */
    analysis->rules[head->id].reported |= head->group == group;
    vector_push_in(&analysis->arena, &obstruction->heads, head->ir->span);
}

static void explain_obstruction(struct analysis *analysis, struct finding *finding,
                                const struct obstruction *obstruction)
{
    struct arena *arena = &analysis->arena;
    const char *heads =
        phrase_lines(arena, obstruction->heads.items, obstruction->heads.count, finding->span);
    bool has_one = phrase_line_count(obstruction->heads.items, obstruction->heads.count) == 1;
    const char *its_heads = arena_format(arena, "its head%s on %s", has_one ? "" : "s", heads);
    const char *cause;
    if (obstruction->victim != NULL) {
        const struct culprit *first = obstruction->culprits.items;
        cause = arena_format(arena, "%s %s never reached, as %s", its_heads, has_one ? "is" : "are",
                             blame_text(arena, &obstruction->culprits,
                                        has_one ? "all its packets" : "all their packets",
                                        finding->span));
        finding_show_witness(finding, &first->witness);
        finding_offer(finding, head_edit(analysis, obstruction->victim, &obstruction->culprits,
                                         finding->span));
    } else if (obstruction->contradiction != NULL) {
        cause = arena_format(arena, "%s never match%s, as %s", its_heads, has_one ? "es" : "",
                             obstruction->contradiction);
        finding_set_fix(finding, "correct %s", heads);
    } else {
        cause = arena_format(arena, "%s send%s it none", its_heads, has_one ? "s" : "");
        finding_set_fix(finding, "give it a head that packets reach");
    }
    finding->message = arena_format(finding->arena, "%s: %s", finding->message, cause);
    blame_relate(finding, &obstruction->culprits);
}

static void relate_once(struct finding *finding, const struct rule *rule, const char *role,
                        const char *group)
{
    struct span span = rule->ir->span;
    bool is_repeat = span_compare(span, finding->span) == 0 ||
                     (finding->related.count > 0 &&
                      span_compare(span, vector_last(&finding->related)->span) == 0);
    if (!is_repeat)
        finding_relate(finding, span, "%s group %s", role, group);
}

static void explain_heads(struct analysis *analysis, struct finding *finding,
                          const struct rule_list *group)
{
    struct obstruction obstruction = {0};
    for (size_t i = 0; i < group->heads.count; i++) {
        examine_head(analysis, group->heads.items[i], group, &obstruction);
        relate_once(finding, group->heads.items[i], "the head of", group->name);
    }
    explain_obstruction(analysis, finding, &obstruction);
    removal_offer_group(analysis, finding, group);
    vector_free(&obstruction.culprits);
}

static bool group_is_too_deep(const struct analysis *analysis, const struct rule_list *group)
{
    bool is_too_deep = group->heads.count > 0;
    struct set_scope scope = set_scope_enter(analysis->sets);
    for (size_t i = 0; i < group->heads.count && is_too_deep; i++) {
        const struct rule *head = group->heads.items[i];
        is_too_deep = head->group == group && set_is_inhabited(rule_packets(analysis, head)) &&
                      set_is_empty(head_packets(analysis, head, group));
    }
    set_scope_leave(scope);
    return is_too_deep;
}

static void report(struct group_census *census, const struct rule_list *group)
{
    struct analysis *analysis = census->analysis;
    rule_vector members = claim_members(census, group);
    /* A group that is nested too deep has its group-cycle finding. */
    if (members.count > 0 && !group_is_too_deep(analysis, group)) {
        struct finding *finding =
            findings_add(analysis->findings, CHECK_UNREACHABLE_GROUP, members.items[0]->ir->span,
                         "no packet enters group %s", group->name);
        if (group->heads.count == 0)
            explain_headless(analysis, finding, group);
        else
            explain_heads(analysis, finding, group);
        for (size_t i = 1; i < members.count; i++)
            relate_once(finding, members.items[i], "never reached in",
                        members.items[i]->list->name);
    }
    vector_free(&members);
}

void rules_check_unreachable_groups(struct analysis *analysis)
{
    const struct firewall *firewall = analysis->firewall;
    size_t count = firewall->lists.count;
    struct group_census census = {analysis,
                                  arena_alloc(&analysis->arena, count, sizeof(enum reach))};
    for (size_t i = 0; i < count; i++) {
        const struct rule_list *list = firewall->lists.items[i];
        if (list->rules.count > 0 && !may_be_entered(analysis, list))
            census.reach[i] = REACH_NONE;
    }
    for (size_t i = 0; i < count; i++) {
        if (census.reach[i] == REACH_NONE &&
            !is_inside_unreachable(&census, firewall->lists.items[i]))
            report(&census, firewall->lists.items[i]);
    }
    /* What is left leads only to itself. */
    for (size_t i = 0; i < count; i++) {
        if (census.reach[i] == REACH_NONE)
            report(&census, firewall->lists.items[i]);
    }
}
