/* Groups by name, each bound to one direction by the first rule or map that names it. */
#include "engine/load/groups.h"

#include "base/text.h"
#include "engine/load/group_map.h"
#include "engine/load/pools.h"
#include "ir/dialect/filter.h"

struct group {
    struct rule_list *list; /* NULL while only a map has named it */
    struct span bound_by;   /* has no source while the group has no direction */
    enum direction direction;
};

/* What group_map_attach needs to find a call's groups. */
struct call_context {
    struct groups *groups;
    const struct rule *call;
};

struct rule_list *firewall_add_list(struct firewall *firewall, const char *name)
{
    struct rule_list *list = arena_new(&firewall->arena, struct rule_list);
    list->name = name;
    list->id = (uint32_t)firewall->lists.count;
    vector_push_in(&firewall->arena, &firewall->lists, list);
    return list;
}

static struct hashmap *groups_of(struct groups *groups, const struct filter_rule *rule)
{
    return &groups->by_name[rule->action == ACTION_COUNT];
}

static struct group *group_obtain(struct groups *groups, struct hashmap *names, const char *name)
{
    struct group *group = hashmap_get_string(names, name);
    if (group == NULL) {
        group = arena_new(&groups->lowering->firewall->arena, struct group);
        hashmap_put_string(names, name, group);
    }
    return group;
}

static struct rule_list *group_list(struct groups *groups, struct group *group, const char *name)
{
    if (group->list == NULL)
        group->list = firewall_add_list(groups->lowering->firewall, name);
    return group->list;
}

/* False where the group is bound to the other direction. */
static bool group_bind(struct group *group, enum direction direction, struct span binder)
{
    if (group->bound_by.source == NULL) {
        group->bound_by = binder;
        group->direction = direction;
    }
    return group->direction == direction;
}

void groups_start(struct groups *groups)
{
    const struct firewall *firewall = groups->lowering->firewall;
    for (size_t i = 0; i < firewall->pools->sets.count; i++) {
        const struct pool *pool = firewall->pools->sets.items[i]->pool;
        if (pool->kind != POOL_GROUP_MAP)
            continue;
        for (size_t j = 0; j < pool->entries.count; j++) {
            const struct pool_entry *entry = &pool->entries.items[j];
            const char *name = pool_entry_group(pool, entry);
            if (name != NULL)
                group_bind(group_obtain(groups, &groups->by_name[0], name), pool->direction,
                           entry->span);
        }
    }
    for (size_t i = 0; i < firewall->ruleset->filter_rules.count; i++) {
        if (firewall->ruleset->filter_rules.items[i]->action == ACTION_CALL)
            groups->has_unknown_map = !firewall->pools->are_known;
    }
}

bool groups_names_one(const struct groups *groups, struct name name)
{
    const struct dialect *dialect = groups->lowering->firewall->site->dialect;
    return name.text != NULL &&
           !(dialect->filter->group_zero_is_main && text_equal(name.text, "0"));
}

static void member_report_headless(struct groups *groups, const struct filter_rule *member)
{
    const char *name = member->group.text;
    struct finding **finding = lowering_finding(groups->lowering, CHECK_NOT_LOADABLE, name);
    if (*finding != NULL) {
        finding_relate_use(*finding, member->span, "this member is refused too");
        return;
    }
    bool counts = member->action == ACTION_COUNT;
    *finding = findings_add(groups->lowering->findings, CHECK_NOT_LOADABLE, member->span,
                            "%s refuses this rule: no %s above it is the head of group %s",
                            groups->lowering->firewall->site->dialect->title,
                            counts ? "count rule" : "rule", name);
    (*finding)->refusal = REFUSAL_OF_RULE;
    finding_set_fix(*finding, "put a %s with 'head %s' above it", counts ? "count rule" : "rule",
                    name);
}

static void direction_report(struct groups *groups, enum check_id check,
                             const struct filter_rule *rule, const char *name,
                             const struct group *group, enum refusal refusal,
                             const char *consequence)
{
    const char *other = direction_name(group->direction);
    struct finding *finding =
        findings_add(groups->lowering->findings, check, rule->span,
                     "group %s is for '%s' rules, so %s", name, other, consequence);
    finding->refusal = refusal;
    finding_relate(finding, group->bound_by, "this makes it an '%s' group", other);
    finding_set_fix(finding, "give the '%s' rules a group of their own",
                    direction_name(rule->direction));
}

struct rule_list *groups_find_home(struct groups *groups, const struct filter_rule *member)
{
    const char *name = member->group.text;
    struct hashmap *names = groups_of(groups, member);
    if (groups->lowering->firewall->site->dialect->filter->member_needs_earlier_head &&
        !groups->has_unknown_map && hashmap_get_string(names, name) == NULL) {
        member_report_headless(groups, member);
        return NULL;
    }
    struct group *group = group_obtain(groups, names, name);
    if (group_bind(group, member->direction, member->span))
        return group_list(groups, group, name);
    direction_report(groups, CHECK_NEVER_MATCHES, member, name, group, REFUSAL_OF_RULE,
                     "the kernel cannot load this member");
    return NULL;
}

/* FIELD_COUNT for a function that IPFilter does not have. */
static enum field call_field(const struct call *call)
{
    const char *name = call->function.text;
    if (text_starts_with(name, "fr_"))
        name += sizeof("fr_") - 1;
    if (text_equal(name, "srcgrpmap"))
        return FIELD_SRC;
    return text_equal(name, "dstgrpmap") ? FIELD_DST : FIELD_COUNT;
}

bool groups_check_call(struct groups *groups, const struct filter_rule *rule)
{
    struct lowering *lowering = groups->lowering;
    const struct call *call = rule->call;
    if (call_field(call) == FIELD_COUNT) {
        struct finding *finding = findings_add(
            lowering->findings, CHECK_NOT_LOADABLE, call->function.span,
            "IPFilter has no function '%s', so the kernel refuses this rule", call->function.text);
        finding->refusal = REFUSAL_OF_RULE;
        return false;
    }
    const struct address_set *map =
        lowering_find_pool(lowering, POOL_GROUP_MAP, call->argument.text, call->argument.span);
    if (map == NULL)
        return !lowering->refused;
    if (map->pool->kind == POOL_GROUP_MAP && map->pool->direction == rule->direction)
        return true;
    struct finding *finding =
        findings_add(lowering->findings, CHECK_NOT_LOADABLE, call->argument.span,
                     "%s is not a group map for '%s' rules, so the kernel refuses this call",
                     call->argument.text, direction_name(rule->direction));
    finding->refusal = REFUSAL_OF_RULE;
    finding_relate(finding, map->pool->name.span, "defined here");
    return false;
}

static const struct rule_list *call_find_group(void *context, const char *name)
{
    struct call_context *own = context;
    struct group *group = group_obtain(own->groups, &own->groups->by_name[0], name);
    return group->direction == own->call->ir->direction ? group_list(own->groups, group, name)
                                                        : NULL;
}

static void call_link(struct groups *groups, struct rule *rule)
{
    struct firewall *firewall = groups->lowering->firewall;
    const struct call *call = rule->ir->call;
    const struct address_set *map =
        pools_find(firewall->pools, ROLE_IPF, POOL_GROUP_MAP, call->argument.text);
    if (map != NULL)
        group_map_attach(&firewall->arena, rule, map, call_field(call), call_find_group,
                         &(struct call_context){groups, rule});
    for (size_t i = 0; i < rule->branches.count; i++) {
        struct rule_list *group = firewall->lists.items[rule->branches.items[i].group->id];
        vector_push_in(&firewall->arena, &group->heads, rule);
    }
    if (map == NULL || map->loose_entries.count > 0 || map->pool->missing_files.count > 0)
        vector_push(&groups->open_calls, (struct open_call){rule, call_field(call)});
}

static void head_link(struct groups *groups, struct rule *head)
{
    const struct filter_rule *ir = head->ir;
    struct group *group = group_obtain(groups, groups_of(groups, ir), ir->head.text);
    if (!group_bind(group, ir->direction, ir->span)) {
        direction_report(groups, CHECK_NOT_LOADABLE, ir, ir->head.text, group, REFUSAL_NONE,
                         "the kernel ignores this 'head'");
        return;
    }
    struct rule_list *list = group_list(groups, group, ir->head.text);
    vector_push_in(&groups->lowering->firewall->arena, &list->heads, head);
    head->group = list;
}

void groups_link(struct groups *groups, struct rule *rule)
{
    const struct filter_rule *ir = rule->ir;
    if (groups_names_one(groups, ir->keep.icmp_head)) {
        const char *name = ir->keep.icmp_head.text;
        struct rule_list *list =
            group_list(groups, group_obtain(groups, groups_of(groups, ir), name), name);
        list->is_icmp_group = true;
        rule->icmp_group = list;
    }
    if (ir->action == ACTION_CALL && ir->call->now)
        call_link(groups, rule);
    else if (groups_names_one(groups, ir->head))
        head_link(groups, rule);
}

/* A map that is not known may lead to any group that no `head` does. */
static bool list_may_be_mapped(const struct rule_list *list, const struct rule *call)
{
    if (list->name == NULL || list == call->list || list->is_icmp_group || list->rules.count == 0)
        return false;
    const struct filter_rule *member = list->rules.items[0]->ir;
    if (member->direction != call->ir->direction || member->action == ACTION_COUNT)
        return false;
    for (size_t i = 0; i < list->heads.count; i++) {
        if (list->heads.items[i]->group == list)
            return false;
    }
    return true;
}

static void open_call_finish(struct groups *groups, struct open_call open)
{
    struct firewall *firewall = groups->lowering->firewall;
    for (size_t id = 0; id < firewall->lists.count; id++) {
        struct rule_list *list = firewall->lists.items[id];
        if (!list_may_be_mapped(list, open.rule))
            continue;
        struct test condition = lowering_unknown(groups->lowering, UNKNOWN_POOL, open.field,
                                                 "the part of group-map/%s for group %s",
                                                 open.rule->ir->call->argument.text, list->name);
        group_map_add_unknown(&firewall->arena, open.rule, condition, list);
        vector_push_in(&firewall->arena, &list->heads, open.rule);
    }
}

void groups_finish(struct groups *groups)
{
    for (size_t i = 0; i < groups->open_calls.count; i++)
        open_call_finish(groups, groups->open_calls.items[i]);
    vector_free(&groups->open_calls);
    hashmap_free(&groups->by_name[0]);
    hashmap_free(&groups->by_name[1]);
}
