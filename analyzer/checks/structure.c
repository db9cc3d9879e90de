/* Heads and skips that lead nowhere, or round in a circle. */
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "analyzer/checks/dead_rules.h"
#include "analyzer/checks/groups.h"
#include "analyzer/query/phrase.h"
#include "base/text.h"

/* A rule that was written after the skip and for its list, but that the kernel refuses. */
static const struct filter_rule *refused_after(const struct firewall *firewall,
                                               const struct filter_rule *skip)
{
    for (size_t i = 0; i < firewall->refused.count; i++) {
        const struct filter_rule *rule = firewall->refused.items[i].ir;
        if (rule->direction == skip->direction && text_equal(rule->group.text, skip->group.text) &&
            span_compare(rule->span, skip->span) > 0)
            return rule;
    }
    return NULL;
}

static void report_skip(struct analysis *analysis, const struct rule *skip, size_t following)
{
    const struct rule_list *list = skip->list;
    const char *where = list->name != NULL
                            ? arena_format(&analysis->arena, "in group %s", list->name)
                            : arena_format(&analysis->arena, "among the `%s` rules",
                                           direction_name(skip->ir->direction));
    const char *how_many =
        following == 0 ? "none" : arena_format(&analysis->arena, "only %zu", following);
    struct finding *finding =
        findings_add(analysis->findings, CHECK_SKIP_PAST_END, skip->ir->span,
                     "this skips %" PRIu32 " rule%s, but %s follow%s it %s", skip->ir->skip,
                     text_plural(skip->ir->skip), how_many, following > 1 ? "" : "s", where);
    const char *counting = "a skip counts only the rules of its own direction and group";
    const struct filter_rule *refused = refused_after(analysis->firewall, skip->ir);
    if (refused != NULL) {
        finding_relate(finding, refused->span, "refused, so not counted");
        counting = arena_format(&analysis->arena, "a skip does not count refused rules, such as %s",
                                phrase_line(&analysis->arena, refused->span, finding->span));
    }
    if (following == 0) {
        finding_set_fix(finding, "%s: move it above the rules to skip", counting);
        if (analysis->groups->skip_over[skip->id] == NULL)
            finding_offer(finding, edit_delete(finding->span));
    } else {
        finding_set_fix(finding, "%s: count again, up to `skip %zu`", counting, following);
    }
}

static void check_skip(struct analysis *analysis, const struct written_rule *statement)
{
    const struct rule *skip = statement->rules[statement->count - 1];
    size_t following = skip->list->rules.count - skip->position - 1;
    /* Where `call now` chooses a skip, it counts the rules that follow the call. */
    if (skip->ir->action == ACTION_SKIP && skip->ir->skip > following &&
        !analysis->groups->is_called[skip->list->id])
        report_skip(analysis, skip, following);
}

/* What the empty-group check needs to know of the whole firewall. */
struct group_names {
    struct hashmap with_refused_member; /* the refusal has its own finding */
    string_vector without_head;
};

static struct group_names group_names_of(const struct firewall *firewall)
{
    struct group_names names = {0};
    for (size_t i = 0; i < firewall->refused.count; i++) {
        const char *group = firewall->refused.items[i].ir->group.text;
        if (group != NULL)
            hashmap_put_string(&names.with_refused_member, group, (void *)group);
    }
    for (size_t i = 0; i < firewall->lists.count; i++) {
        const struct rule_list *list = firewall->lists.items[i];
        if (list->name != NULL && list->heads.count == 0 && !list->is_icmp_group)
            vector_push(&names.without_head, list->name);
    }
    return names;
}

static void report_empty_group(struct analysis *analysis, const struct rule *head,
                               const char *group, const struct group_names *names)
{
    bool is_call = head->branches.count > 0;
    struct finding *finding = findings_add(
        analysis->findings, CHECK_EMPTY_GROUP, head->ir->span, "%s group %s, which has no rules",
        is_call ? "this rule's group map sends packets to" : "this rule is the head of", group);
    struct suggestion suggestion = {.word = group};
    for (size_t i = 0; i < names->without_head.count; i++)
        suggestion_consider(&suggestion, names->without_head.items[i]);
    if (suggestion.best != NULL && !text_equal(suggestion.best, group))
        finding_set_fix(finding, "did you mean group %s, which has rules but no head?",
                        suggestion.best);
    else if (is_call)
        finding_set_fix(finding, "add rules with `group %s`, or send them to another", group);
    else
        finding_set_fix(finding, "add rules with `group %s`, unless a program does so at run time",
                        group);
}

/* Whether it is named for a daemon that loads its bans into it. */
static bool group_is_filled_at_run_time(const char *name)
{
    static const char *const daemons[] = {"blocklist", "blacklist", "fail2ban", "f2b", "sshguard"};
    for (size_t i = 0; i < COUNT_OF(daemons); i++) {
        if (strncasecmp(name, daemons[i], strlen(daemons[i])) == 0)
            return true;
    }
    return false;
}

static void check_empty_groups(struct analysis *analysis, const struct rule *head,
                               const struct group_names *names)
{
    for (size_t i = 0; i < rule_group_count(head); i++) {
        const struct rule_list *group = rule_group_at(head, i);
        if (group->rules.count == 0 && group->name != NULL &&
            !group_is_filled_at_run_time(group->name) &&
            hashmap_get_string(&names->with_refused_member, group->name) == NULL)
            report_empty_group(analysis, head, group->name, names);
    }
}

/* A walk down the heads. A circle too long for it to see is reported as nested too deep. */
struct walk {
    struct analysis *analysis;
    bool *is_seen;      /* by list id */
    bool *closes_cycle; /* by rule id */
    const struct rule *heads[GROUP_DEPTH_LIMIT];
};

/* heads[first] lies in the group that heads[last] leads back to. */
static void report_cycle(struct walk *walk, size_t first, size_t last)
{
    const struct rule *head = walk->heads[last];
    const char *group = walk->heads[first]->list->name;
    walk->closes_cycle[head->id] = true;
    struct finding *finding = findings_add(
        walk->analysis->findings, CHECK_GROUP_CYCLE, head->ir->span,
        "this rule leads back to %s%s, which it is inside: a packet can go round "
        "until the scan is %d levels deep",
        group == NULL ? "the main list" : "group ", group == NULL ? "" : group, GROUP_DEPTH_LIMIT);
    for (size_t i = first; i < last; i++)
        finding_relate(finding, walk->heads[i]->ir->span, "leads on to group %s",
                       walk->heads[i + 1]->list->name);
    finding_set_fix(finding, "send its packets to another group, or to none");
}

static void walk_list(struct walk *walk, const struct rule_list *list, size_t depth)
{
    walk->is_seen[list->id] = true;
    for (size_t i = 0; i < list->rules.count; i++) {
        const struct rule *head = list->rules.items[i];
        walk->heads[depth] = head;
        for (size_t j = 0; j < rule_group_count(head); j++) {
            const struct rule_list *group = rule_group_at(head, j);
            size_t first = 0;
            while (first <= depth && walk->heads[first]->list != group)
                first++;
            if (first <= depth)
                report_cycle(walk, first, depth);
            else if (!walk->is_seen[group->id] && depth + 1 < GROUP_DEPTH_LIMIT)
                walk_list(walk, group, depth + 1);
        }
    }
}

static void report_too_deep(struct analysis *analysis, const struct rule *head)
{
    struct finding *finding =
        findings_add(analysis->findings, CHECK_GROUP_CYCLE, head->ir->span,
                     "this rule can lie %d levels deep, where the scan no longer enters group %s",
                     GROUP_DEPTH_LIMIT, rule_group_at(head, 0)->name);
    finding_set_fix(finding, "nest the groups less deeply");
}

/* `depths` has, by list id, a bit for each depth at which the list can be scanned. */
static void check_depth(struct analysis *analysis, const bool *closes_cycle)
{
    const struct firewall *firewall = analysis->firewall;
    uint32_t *depths = arena_alloc(&analysis->arena, firewall->lists.count, sizeof(*depths));
    for (size_t i = 0; i < firewall->lists.count; i++)
        depths[i] = firewall->lists.items[i]->name == NULL;
    for (unsigned depth = 0; depth < GROUP_DEPTH_LIMIT; depth++) {
        for (size_t i = 0; i < firewall->rules.count; i++) {
            const struct rule *head = firewall->rules.items[i];
            if (rule_group_count(head) == 0 || closes_cycle[i] ||
                !(depths[head->list->id] >> depth & 1))
                continue;
            if (depth + 1 == GROUP_DEPTH_LIMIT)
                report_too_deep(analysis, head);
            for (size_t j = 0; j < rule_group_count(head); j++)
                depths[rule_group_at(head, j)->id] |= 2U << depth;
        }
    }
}

static void check_nesting(struct analysis *analysis)
{
    const struct firewall *firewall = analysis->firewall;
    struct walk walk = {
        .analysis = analysis,
        .is_seen = arena_alloc(&analysis->arena, firewall->lists.count, sizeof(bool)),
        .closes_cycle = arena_alloc(&analysis->arena, firewall->rules.count, sizeof(bool)),
    };
    for (size_t i = 0; i < firewall->lists.count; i++) {
        if (!walk.is_seen[i])
            walk_list(&walk, firewall->lists.items[i], 0);
    }
    check_depth(analysis, walk.closes_cycle);
}

void rules_check_structure(struct analysis *analysis)
{
    struct group_names names = group_names_of(analysis->firewall);
    for (size_t i = 0; i < analysis->statements.count; i++) {
        const struct written_rule *statement = &analysis->statements.items[i];
        check_skip(analysis, statement);
        check_empty_groups(analysis, statement->rules[0], &names);
    }
    hashmap_free(&names.with_refused_member);
    vector_free(&names.without_head);
    check_nesting(analysis);
}
