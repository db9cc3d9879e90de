/* How the groups hang together, and which packets their heads send to each. */
#include "analyzer/checks/groups.h"

#include "base/reserved.h"

static bool host_is_reserved(const struct host *host)
{
    return host->kind == HOST_NETWORK && !host->negated && network_is_reserved(host->network);
}

static bool host_is_anyone(const struct host *host)
{
    return host->kind == HOST_ANY ||
           (host->kind == HOST_NETWORK && bits_are_zero(host->network.mask));
}

bool rule_is_guard(const struct rule *rule)
{
    const struct filter_match *match = &rule->ir->match;
    if (rule->action != ACTION_BLOCK || match->to.port.comparison != PORT_ANY)
        return false;
    if (match->with.traits.value != 0 || match->with.options.value != 0)
        return true;
    const struct host *from = &match->from.host;
    if (host_is_anyone(from))
        return match->protocol.kind == PROTOCOL_ANY && host_is_reserved(&match->to.host);
    /* On one interface, a public network may be the site's own. Elsewhere it is a ban. */
    return from->kind != HOST_NETWORK || from->negated || host_is_reserved(from) ||
           match->interfaces[0].text != NULL;
}

bool rule_heads_empty_group(const struct rule *rule)
{
    return rule->group != NULL && rule->group->rules.count == 0;
}

size_t rule_group_count(const struct rule *rule)
{
    return rule->branches.count + (rule->group != NULL ? 1 : 0);
}

const struct rule_list *rule_group_at(const struct rule *rule, size_t index)
{
    return index < rule->branches.count ? rule->branches.items[index].group : rule->group;
}

void groups_mark_from(const struct rule_list *list, bool *marks)
{
    VECTOR(const struct rule_list *) pending = {0};
    vector_push(&pending, list);
    while (pending.count > 0) {
        list = pending.items[--pending.count];
        if (marks[list->id])
            continue;
        marks[list->id] = true;
        for (size_t i = 0; i < list->rules.count; i++) {
            for (size_t j = 0; j < rule_group_count(list->rules.items[i]); j++)
                vector_push(&pending, rule_group_at(list->rules.items[i], j));
        }
    }
    vector_free(&pending);
}

void groups_heads_above(const struct rule_list *list, rule_vector *heads)
{
    struct hashmap seen = {0};
    size_t level_end = heads->count;
    unsigned level = 0;
    for (size_t next = heads->count;; list = heads->items[next++]->list) {
        void **place = hashmap_place(&seen, &list->id, sizeof(list->id));
        for (size_t i = 0; *place == NULL && i < list->heads.count; i++)
            vector_push(heads, list->heads.items[i]);
        *place = (void *)list;
        if (next == level_end) {
            level_end = heads->count;
            level++;
        }
        if (next == heads->count || level > GROUP_DEPTH_LIMIT)
            break;
    }
    hashmap_free(&seen);
}

static void note_skips(struct group_facts *facts, const struct rule_list *list)
{
    const struct rule *furthest = NULL;
    uint64_t last_counted = 0;
    for (size_t position = 0; position < list->rules.count; position++) {
        const struct rule *rule = list->rules.items[position];
        if (position <= last_counted)
            facts->skip_over[rule->id] = furthest;
        if (rule->ir->action == ACTION_SKIP && position + rule->ir->skip > last_counted) {
            furthest = rule;
            last_counted = position + rule->ir->skip;
        }
    }
}

static void note_guards(struct arena *arena, struct group_facts *facts,
                        const struct rule_list *list)
{
    const struct guard *guard = NULL;
    for (size_t position = 0; position < list->rules.count; position++) {
        const struct rule *rule = list->rules.items[position];
        facts->guard_above[rule->id] = guard;
        if (rule_is_guard(rule)) {
            struct guard next = {rule, ternary_mask_of_match(&rule->match), guard};
            guard = arena_copy(arena, &next, sizeof(next));
        }
    }
}

static void note_groups(struct group_facts *facts, const struct rule *rule)
{
    for (size_t i = 0; i < rule_group_count(rule); i++) {
        bool is_branch = i < rule->branches.count;
        if (is_branch)
            groups_mark_from(rule_group_at(rule, i), facts->is_called);
        if (match_has_large_pool(&rule->match) ||
            (is_branch && match_has_large_pool(&rule->branches.items[i].match)))
            groups_mark_from(rule_group_at(rule, i), facts->is_behind_large_pool);
    }
}

const struct group_facts *group_facts_new(struct arena *arena, const struct firewall *firewall)
{
    struct group_facts *facts = arena_new(arena, struct group_facts);
    facts->is_used_elsewhere = arena_alloc(arena, firewall->lists.count, sizeof(bool));
    facts->is_called = arena_alloc(arena, firewall->lists.count, sizeof(bool));
    facts->is_behind_large_pool = arena_alloc(arena, firewall->lists.count, sizeof(bool));
    facts->skip_over = arena_alloc(arena, firewall->rules.count, sizeof(struct rule *));
    facts->guard_above = arena_alloc(arena, firewall->rules.count, sizeof(struct guard *));
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        for (size_t family = 0; family < COUNT_OF(firewall->accounting[direction]); family++)
            groups_mark_from(firewall->accounting[direction][family], facts->is_used_elsewhere);
    }
    for (size_t i = 0; i < firewall->lists.count; i++) {
        const struct rule_list *list = firewall->lists.items[i];
        if (list->is_icmp_group)
            groups_mark_from(list, facts->is_used_elsewhere);
        note_skips(facts, list);
        note_guards(arena, facts, list);
    }
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        note_groups(facts, rule);
        if (rule->action == ACTION_SKIP)
            vector_push_in(arena, &facts->skips, rule);
    }
    facts->refused_twin = arena_alloc(arena, firewall->rules.count, sizeof(struct filter_rule *));
    for (size_t i = firewall->refused.count; i-- > 0;) {
        const struct refused_rule *refused = &firewall->refused.items[i];
        if (refused->duplicate_of != NULL)
            facts->refused_twin[refused->duplicate_of->id] = refused->ir;
    }
    return facts;
}

/* A search up the heads. All its members are alike in size, since it serves as a key. */
struct way {
    const struct rule_list *list;
    size_t levels; /* how many lists deep the scan may yet be, this one included */
    size_t is_sample;
};

static struct packet_set way_packets(const struct analysis *analysis, struct way way);

static struct packet_set narrow(struct packet_set packets, const struct match *match,
                                bool is_sample)
{
    if (!set_is_inhabited(packets))
        return packets;
    return is_sample ? set_and(packets, set_sample_of_match(packets.store, match))
                     : set_and_match(packets, match);
}

static struct packet_set main_list_packets(const struct analysis *analysis,
                                           const struct rule_list *list)
{
    struct set_store *sets = analysis->sets;
    struct packet_set packets = set_none(sets);
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        for (uint32_t family = 0; family < COUNT_OF(analysis->firewall->filter[direction]);
             family++) {
            if (analysis->firewall->filter[direction][family] == list) {
                packets = set_or(packets, set_and(set_of_direction(sets, direction),
                                                  set_of_number(sets, FIELD_FAMILY, family)));
            }
        }
    }
    return packets;
}

static struct packet_set sent_by(const struct analysis *analysis, const struct rule *head,
                                 struct way way)
{
    struct way outer = {head->list, way.levels - 1, way.is_sample};
    struct packet_set matching = narrow(way_packets(analysis, outer), &head->match, way.is_sample);
    if (head->group == way.list)
        return matching;
    struct packet_set sent = set_none(analysis->sets);
    for (size_t i = 0; i < head->branches.count; i++) {
        if (head->branches.items[i].group == way.list)
            sent = set_or(sent, narrow(matching, &head->branches.items[i].match, way.is_sample));
    }
    return sent;
}

static struct packet_set way_packets(const struct analysis *analysis, struct way way)
{
    struct packet_set packets = set_none(analysis->sets);
    if (way.levels == 0 || set_recall(analysis->sets, &way, sizeof(way), &packets))
        return packets;
    struct set_scope scope = set_scope_enter(analysis->sets);
    packets = main_list_packets(analysis, way.list);
    for (size_t i = 0; i < way.list->heads.count && !set_has_failed(packets); i++) {
        struct packet_set sent = sent_by(analysis, way.list->heads.items[i], way);
        packets = set_scope_keep(scope, set_or(packets, sent));
    }
    set_remember(packets, &way, sizeof(way));
    return packets;
}

struct packet_set list_packets(const struct analysis *analysis, const struct rule_list *list)
{
    return way_packets(analysis, (struct way){list, GROUP_DEPTH_LIMIT, false});
}

struct packet_set rule_packets(const struct analysis *analysis, const struct rule *rule)
{
    return narrow(list_packets(analysis, rule->list), &rule->match, false);
}

bool rule_sample(const struct analysis *analysis, const struct rule *rule,
                 struct packet_set *sample)
{
    if (!analysis->groups->is_behind_large_pool[rule->list->id] &&
        !match_has_large_pool(&rule->match))
        return false;
    struct way way = {rule->list, GROUP_DEPTH_LIMIT, true};
    *sample = narrow(way_packets(analysis, way), &rule->match, true);
    return true;
}

struct packet_set head_packets(const struct analysis *analysis, const struct rule *head,
                               const struct rule_list *group)
{
    return sent_by(analysis, head, (struct way){group, GROUP_DEPTH_LIMIT, false});
}

struct packet_set analysis_rule_packets(const struct analysis *analysis, const struct rule *rule)
{
    return set_and(rule_packets(analysis, rule), set_possible(analysis->sets));
}

struct packet_set without_stray_segments(const struct analysis *analysis, struct packet_set packets)
{
    if (!analysis->firewall->site->dialect->filter->oow_passes_over_keep_state)
        return packets;
    struct packet_set rest = set_and(
        packets, set_of_bits(analysis->sets, FIELD_TRAITS, (struct bit_match){0, TRAIT_OOW}));
    return set_is_empty(set_and(rest, set_possible(analysis->sets))) ? packets : rest;
}

bool is_of_other_family(struct packet_set packets)
{
    struct set_store *sets = packets.store;
    return !set_equal(set_possible(sets), set_conceivable(sets)) &&
           set_is_empty(set_and(packets, set_possible(sets))) &&
           set_is_inhabited(set_and(packets, set_conceivable(sets)));
}
