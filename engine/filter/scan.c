/* The rule scan: one held result, which matching rules replace until a quick one stands. */
#include "engine/filter/scan.h"

#include <stdlib.h>

#include "base/memory.h"
#include "engine/filter/keepable.h"
#include "engine/load/group_map.h"
#include "ir/dialect/filter.h"

enum {
    /* Once a scan has entered so many groups, it starts to remember what each gave. */
    GROUPS_BEFORE_MEMORY = 256,
};

struct held {
    const struct rule *rule; /* NULL for the default */
    bool quick;
    uint64_t serial; /* tells a result that was set anew from one that was left alone */
};

/* What scanning a group can change. */
struct progress {
    struct held held;
    const struct rule *last; /* to match */
    bool needs_state;        /* false once state is made, and where none can be */
};

struct memory {
    struct hashmap results; /* from struct group_visit to struct progress */
    struct arena arena;
};

struct scan {
    const struct dialect *dialect;
    const struct fields *fields;
    const struct scan_hooks *hooks;
    struct progress now;
    uint64_t serial;
    unsigned depth;
    unsigned tunnel_depth;
    size_t groups_entered;
    struct memory *memory; /* NULL until it is needed */
};

/* All that a group's scan depends on, beside the packet. */
struct group_visit {
    uint32_t list;
    uint8_t depth;
    uint8_t tunnel_depth;
    uint8_t quick;
    uint8_t state; /* one bit for needs_state, one for whether the held rule keeps it */
};

static void list_scan(struct scan *scan, const struct rule_list *list);

static void scan_observe(const struct scan *scan, enum scan_event event, const struct rule *rule,
                         const struct rule_list *list)
{
    if (scan->hooks->observe != NULL)
        scan->hooks->observe(scan->hooks->context,
                             &(struct scan_step){event, rule, list, scan->depth - 1});
}

static void scan_hold(struct scan *scan, const struct rule *rule, bool quick)
{
    scan->now.held = (struct held){rule, quick, ++scan->serial};
}

static bool held_keeps_state(const struct held *held)
{
    return held->rule != NULL && held->rule->keeps_state;
}

/*
 * False where the held rule asks for state and cannot have it. The entry is made for the last rule
 * to match, even a log or skip rule, whose entry then passes nothing.
 */
static bool scan_keep_state(struct scan *scan)
{
    if (!scan->now.needs_state || !held_keeps_state(&scan->now.held))
        return true;
    const struct scan_hooks *hooks = scan->hooks;
    bool kept = hooks->keep_state != NULL ? hooks->keep_state(hooks->context, scan->now.last)
                                          : state_is_possible(scan->fields, scan->dialect);
    scan->now.needs_state = !kept;
    return kept;
}

static void group_walk(struct scan *scan, const struct rule *head, const struct rule_list *group)
{
    scan_observe(scan, SCAN_ENTERED, head, group);
    list_scan(scan, group);
    scan_observe(scan, SCAN_LEFT, head, group);
}

/* Walks the group only once for each way of coming to it, which keeps cycles polynomial. */
static void group_recall(struct scan *scan, const struct rule *head, const struct rule_list *group)
{
    if (scan->memory == NULL)
        scan->memory = memory_alloc(1, sizeof(*scan->memory));
    struct held before = scan->now.held;
    struct group_visit visit = {
        .list = group->id,
        .depth = (uint8_t)scan->depth,
        .tunnel_depth = (uint8_t)scan->tunnel_depth,
        .quick = before.quick,
        .state = (uint8_t)(scan->now.needs_state << 1 | held_keeps_state(&before)),
    };
    struct progress *after = hashmap_get(&scan->memory->results, &visit, sizeof(visit));
    if (after == NULL) {
        group_walk(scan, head, group);
        after = arena_copy(&scan->memory->arena, &scan->now, sizeof(*after));
        if (after->held.serial == before.serial)
            after->held.rule = NULL;
        hashmap_put(&scan->memory->results, &visit, sizeof(visit), after);
        return;
    }
    scan_observe(scan, SCAN_REPEATED, head, group);
    scan->now.last = after->last;
    scan->now.needs_state = after->needs_state;
    if (after->held.rule != NULL)
        scan_hold(scan, after->held.rule, after->held.quick);
}

/* Leaves `last` NULL where no member matches. */
static void group_scan(struct scan *scan, const struct rule *head, const struct rule_list *group)
{
    scan->now.last = NULL;
    if (scan->depth >= GROUP_DEPTH_LIMIT)
        scan_observe(scan, SCAN_TOO_DEEP, head, group);
    else if (++scan->groups_entered > GROUPS_BEFORE_MEMORY)
        group_recall(scan, head, group);
    else
        group_walk(scan, head, group);
}

static void tunnel_scan(struct scan *scan, const struct rule *head)
{
    const struct scan_hooks *hooks = scan->hooks;
    if (hooks->enter_tunnel != NULL && !hooks->enter_tunnel(hooks->context, head)) {
        scan_hold(scan, head, true);
        return;
    }
    scan->tunnel_depth++;
    group_scan(scan, head, head->group);
    scan->tunnel_depth--;
    if (hooks->leave_tunnel != NULL)
        hooks->leave_tunnel(hooks->context);
}

NOT_INLINED static void head_scan(struct scan *scan, const struct rule *head)
{
    bool stays_quick = scan->dialect->filter->quick_head_stays_quick && scan->now.held.quick;
    if (stays_quick)
        scan->now.held.quick = false;
    if (head->action == ACTION_DECAPSULATE)
        tunnel_scan(scan, head);
    else
        group_scan(scan, head, head->group);
    if (stays_quick)
        scan->now.held.quick = true;
    if (scan->now.last == NULL)
        scan->now.last = head;
}

/* `call now` keeps nothing of its group's scan but the last rule to match, which it returns. */
SELDOM static const struct rule *call_scan(struct scan *scan, const struct rule *call)
{
    const struct rule_list *group = group_map_choose(call, scan->fields, scan->hooks->oracle);
    if (group == NULL)
        return NULL;
    struct progress before = scan->now;
    scan_hold(scan, call, call->quick);
    group_scan(scan, call, group);
    const struct rule *chosen = scan->now.last;
    scan->now.held = before.held;
    scan->now.last = before.last;
    return chosen;
}

/* Does what a matching rule says. True where that ends the scan of its list. */
static bool rule_apply(struct scan *scan, const struct rule *rule)
{
    const struct filter_dialect *dialect = scan->dialect->filter;
    scan->now.last = rule;
    if (rule->action == ACTION_SKIP && !dialect->skip_is_like_log)
        return false;

    struct held before = scan->now.held;
    if (rule_sets_result(rule))
        scan_hold(scan, rule, rule->quick);
    if (rule->group != NULL)
        head_scan(scan, rule);
    bool own_quick_counts = dialect->log_quick_stops_scan && rule->group == NULL;
    if (!(own_quick_counts ? rule->quick : scan->now.held.quick))
        return false;
    if (scan_keep_state(scan))
        return true;

    scan_observe(scan, SCAN_STATE_FAILED, scan->now.held.rule, rule->list);
    scan->now.held = before;
    scan->now.last = rule;
    return false;
}

/* The position of the first rule from `from` on that matches, or MATCH_NONE. */
NOT_INLINED static uint32_t list_find_plainly(const struct scan *scan, const struct rule_list *list,
                                              uint32_t from)
{
    const struct scan_hooks *hooks = scan->hooks;
    for (uint32_t position = from; position < list->rules.count; position++) {
        const struct rule *rule = list->rules.items[position];
        if (hooks->rule_matches != NULL ? hooks->rule_matches(hooks->context, rule)
                                        : match_holds(&rule->match, scan->fields, hooks->oracle))
            return position;
    }
    return MATCH_NONE;
}

static void scan_start_search(const struct scan *scan, const struct rule_list *list,
                              struct match_search *search)
{
    const struct scan_hooks *hooks = scan->hooks;
    match_search_start(search, hooks->index->lists[list->id], scan->fields, hooks->oracle);
    if (hooks->forecast != NULL)
        match_search_heed(search, hooks->forecast);
}

static void list_scan(struct scan *scan, const struct rule_list *list)
{
    const struct rule_index *index = scan->hooks->index;
    struct match_search search;
    if (index != NULL)
        scan_start_search(scan, list, &search);

    scan->depth++;
    for (uint64_t next = 0; next < list->rules.count;) {
        uint32_t position = index != NULL ? match_search_next(&search, (uint32_t)next)
                                          : list_find_plainly(scan, list, (uint32_t)next);
        if (position == MATCH_NONE)
            break;
        next = position + 1;
        const struct rule *rule = list->rules.items[position];
        if (scan->hooks->matches != NULL)
            scan->hooks->matches[rule->id]++;
        scan_observe(scan, SCAN_MATCHED, rule, list);
        if (rule->action == ACTION_CALL && rule->ir->call->now)
            rule = call_scan(scan, rule);
        if (rule == NULL)
            continue;
        if (rule_apply(scan, rule))
            break;
        if (rule->action == ACTION_SKIP)
            next += rule->ir->skip;
    }
    scan->depth--;
}

static struct scan_result scan_run(const struct firewall *firewall, const struct rule_list *list,
                                   const struct fields *fields, const struct scan_hooks *hooks,
                                   bool keeps_state)
{
    static const struct scan_hooks no_hooks;
    struct scan scan = {
        .dialect = firewall->site->dialect,
        .fields = fields,
        .hooks = hooks != NULL ? hooks : &no_hooks,
        .now.needs_state = keeps_state,
    };
    list_scan(&scan, list);
    if (scan.memory != NULL) {
        hashmap_free(&scan.memory->results);
        arena_free(&scan.memory->arena);
        free(scan.memory);
    }

    const struct rule *rule = scan.now.held.rule;
    enum verdict verdict = rule == NULL ? firewall->default_verdict : rule_verdict(rule);
    bool state_failed = !scan_keep_state(&scan) && verdict == VERDICT_PASS;
    return (struct scan_result){state_failed ? VERDICT_BLOCK : verdict, rule, state_failed,
                                .last = scan.now.last};
}

struct scan_result scan_filter(const struct firewall *firewall, const struct fields *fields,
                               const struct scan_hooks *hooks)
{
    if (firewall_overlooks(firewall, fields->number[FIELD_INTERFACE]))
        return (struct scan_result){VERDICT_PASS, .is_overlooked = true};
    const struct rule_list *list =
        firewall->filter[fields->direction][fields->number[FIELD_FAMILY]];
    return scan_run(firewall, list, fields, hooks, true);
}

struct scan_result scan_list_alone(const struct firewall *firewall, const struct rule_list *list,
                                   const struct fields *fields, const struct scan_hooks *hooks)
{
    return scan_run(firewall, list, fields, hooks, false);
}
