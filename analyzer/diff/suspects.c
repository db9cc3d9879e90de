#include "analyzer/diff/suspects.h"

#include "analyzer/diff/pool_changes.h"
#include "analyzer/query/overlap.h"
#include "base/memory.h"
#include "ir/dialect/filter.h"

enum list_use {
    USE_FILTER,
    USE_ACCOUNTING,
    USE_ICMP_ERRORS,
};

static const char *const remarks[] = {
    [USE_ACCOUNTING] = "the count rules change here; no verdict depends on them",
    [USE_ICMP_ERRORS] = "an icmp-head group changes here, and with it perhaps the ICMP errors that "
                        "state lets in",
};

/* Two lists that packets enter at the same point of the scan, whatever their names. */
struct list_pair {
    const struct rule_list *lists[SIDE_COUNT];
    enum list_use use;
    enum direction direction;
    enum family family;
};

struct inquiry {
    struct comparison *comparison;
    suspect_vector *suspects;
    VECTOR(struct list_pair) queue;
    struct hashmap queued;
    bool has_group_maps[SIDE_COUNT];
    bool has_remarked[COUNT_OF(remarks)];

    struct list_pair pair; /* in hand */
    struct alignment alignment;
    size_t *kept_before[SIDE_COUNT]; /* how many rules above each place have a partner */
};

static void inquiry_queue(struct inquiry *inquiry, struct list_pair pair)
{
    uintptr_t key[] = {(uintptr_t)pair.lists[SIDE_OLD], (uintptr_t)pair.lists[SIDE_NEW], pair.use,
                       pair.direction, pair.family};
    if (hashmap_count_up(&inquiry->queued, key, sizeof(key)) == 1)
        vector_push(&inquiry->queue, pair);
}

static void inquiry_queue_groups(struct inquiry *inquiry, const struct rule_list *before,
                                 const struct rule_list *after, enum list_use use)
{
    const struct list_pair *outer = &inquiry->pair;
    if (before != NULL)
        inquiry_queue(inquiry,
                      (struct list_pair){{before, after}, use, outer->direction, outer->family});
}

static const struct rule *rule_at(const struct inquiry *inquiry, enum side side, size_t place)
{
    return inquiry->pair.lists[side]->rules.items[place];
}

/*
 * All that bears on verdicts. The names of groups and the lengths of skips are left out: it is
 * their effect that must agree.
 */
static void write_rule_key(struct strbuf *key, const void *context, enum side side, size_t place)
{
    const struct rule *rule = rule_at(context, side, place);
    uint8_t shape[] = {(uint8_t)rule->ir->action, rule->ir->quick,     rule->ir->keep.state,
                       rule_sets_result(rule),    rule->group != NULL, rule->icmp_group != NULL};
    strbuf_add_bytes(key, shape, sizeof(shape));
    key_add_match(key, &rule->match, POOLS_BY_NAME);
    for (size_t i = 0; i < rule->branches.count; i++)
        key_add_match(key, &rule->branches.items[i].match, POOLS_BY_CONTENT);
}

/* A member without `quick` cancels its head's, and a group map keeps a group's last match. */
static bool member_steers(const struct inquiry *inquiry, const struct rule *rule, enum side side)
{
    if (rule->list->name != NULL && inquiry->has_group_maps[side])
        return true;
    for (size_t i = 0; i < rule->list->heads.count; i++) {
        const struct rule *head = rule->list->heads.items[i];
        if (!rule_sets_result(head) || (head->ir->quick && !rule->ir->quick))
            return true;
    }
    return false;
}

static enum influence rule_influence(const struct inquiry *inquiry, const struct rule *rule,
                                     enum side side)
{
    const struct filter_rule *ir = rule->ir;
    bool log_can_stop =
        inquiry->comparison->versions[side].firewall->site->dialect->filter->log_quick_stops_scan;
    if (rule->group != NULL || rule_follows_any(&inquiry->comparison->versions[side].paths, rule))
        return INFLUENCE_STEERS;
    if (ir->action == ACTION_LOG && rule->list->name == NULL && !(ir->quick && log_can_stop))
        return INFLUENCE_LOGS;

    /* Where `log quick` stops a scan, it first tries to keep state for the rule that is held. */
    bool state_can_steer = log_can_stop && ir->keep.state && !ir->quick;
    bool only_decides =
        rule_sets_result(rule) && !state_can_steer && !member_steers(inquiry, rule, side);
    return only_decides ? INFLUENCE_DECIDES : INFLUENCE_STEERS;
}

static void inquiry_add(struct inquiry *inquiry, struct suspect suspect)
{
    enum list_use use = inquiry->pair.use;
    suspect.direction = inquiry->pair.direction;
    suspect.family = inquiry->pair.family;
    if (use == USE_FILTER) {
        if (!inquiry->comparison->is_wholesale)
            vector_push(inquiry->suspects, suspect);
    } else if (!inquiry->has_remarked[use]) {
        inquiry->has_remarked[use] = true;
        struct comparison *comparison = inquiry->comparison;
        vector_push_in(&comparison->arena, &comparison->remarks,
                       (struct change_remark){suspect.cause, remarks[use]});
    }
}

static struct suspect suspect_of(const struct inquiry *inquiry, enum side side, size_t place)
{
    const struct rule *rule = rule_at(inquiry, side, place);
    return (struct suspect){
        .rule = rule,
        .side = side,
        .influence = rule_influence(inquiry, rule, side),
        .cause = {rule->ir->span, side},
    };
}

/* The place just past the rules that a skip passes over. */
static size_t skip_end(const struct inquiry *inquiry, enum side side, const struct rule *skip)
{
    return LESSER((size_t)skip->position + 1 + skip->ir->skip,
                  inquiry->pair.lists[side]->rules.count);
}

/* A skip that reads as before lands elsewhere when a rule is added or dropped under it. */
static struct cause skip_cause(const struct inquiry *inquiry, const struct rule *const *skips)
{
    bool reads_as_before = skips[SIDE_OLD]->ir->skip == skips[SIDE_NEW]->ir->skip;
    for (enum side side = SIDE_COUNT; reads_as_before && side-- > 0;) {
        size_t end = skip_end(inquiry, side, skips[side]);
        for (size_t place = skips[side]->position + 1; place < end; place++) {
            if (inquiry->alignment.partners[side][place] == NO_PARTNER)
                return (struct cause){rule_at(inquiry, side, place)->ir->span, side};
        }
    }
    return (struct cause){skips[SIDE_NEW]->ir->span, SIDE_NEW};
}

static bool skips_land_alike(const struct inquiry *inquiry, const struct rule *const *skips)
{
    return inquiry->kept_before[SIDE_OLD][skip_end(inquiry, SIDE_OLD, skips[SIDE_OLD])] ==
           inquiry->kept_before[SIDE_NEW][skip_end(inquiry, SIDE_NEW, skips[SIDE_NEW])];
}

static bool pools_differ(struct comparison *comparison, const struct rule *before,
                         const struct rule *after)
{
    struct set_scope scope = set_scope_enter(comparison->store);
    bool alike = set_is_empty(match_pool_changes(comparison, &before->match, &after->match));
    set_scope_leave(scope);
    return !alike;
}

static void inquire_into_handling(struct inquiry *inquiry, const struct rule *const *partners)
{
    const struct version *versions = inquiry->comparison->versions;
    unsigned aspects =
        handling_differences(&versions[SIDE_OLD].paths.rule_handling[partners[SIDE_OLD]->id],
                             &versions[SIDE_NEW].paths.rule_handling[partners[SIDE_NEW]->id]);
    if (aspects == 0)
        return;
    for (enum side side = SIDE_COUNT; side-- > 0;) {
        const struct rule *rule = partners[side];
        struct suspect suspect = {rule, side, .edited_aspects = aspects};
        suspect.influence = rule->ir->action == ACTION_LOG ? INFLUENCE_LOGS : INFLUENCE_DECIDES;
        if (rule_follows_any(&inquiry->comparison->versions[side].paths, rule))
            suspect.influence = INFLUENCE_STEERS;
        suspect.cause = (struct cause){partners[SIDE_NEW]->ir->span, SIDE_NEW};
        inquiry_add(inquiry, suspect);
    }
}

static void inquire_into_partners(struct inquiry *inquiry, size_t old_place, size_t new_place)
{
    const struct rule *before = rule_at(inquiry, SIDE_OLD, old_place);
    const struct rule *after = rule_at(inquiry, SIDE_NEW, new_place);
    const struct rule *const both[SIDE_COUNT] = {before, after};
    struct suspect suspect = {after, SIDE_NEW, .influence = INFLUENCE_STEERS};
    if (after->ir->action == ACTION_SKIP && !skips_land_alike(inquiry, both)) {
        suspect.cause = skip_cause(inquiry, both);
        inquiry_add(inquiry, suspect);
    }
    inquire_into_handling(inquiry, both);
    if (pools_differ(inquiry->comparison, before, after)) {
        suspect.partner = before;
        suspect.cause = (struct cause){after->ir->span, SIDE_NEW};
        inquiry_add(inquiry, suspect);
    }

    inquiry_queue_groups(inquiry, before->group, after->group, inquiry->pair.use);
    inquiry_queue_groups(inquiry, before->icmp_group, after->icmp_group, USE_ICMP_ERRORS);
    for (size_t i = 0; i < before->branches.count; i++) {
        inquiry_queue_groups(inquiry, before->branches.items[i].group,
                             after->branches.items[i].group, inquiry->pair.use);
    }
}

/* Whether it makes no difference which of two new rules a packet meets first. */
static bool rules_commute(const struct inquiry *inquiry, const struct rule *a, const struct rule *b)
{
    const struct handling *handling = inquiry->comparison->versions[SIDE_NEW].paths.rule_handling;
    return a->ir->action == b->ir->action && a->ir->quick == b->ir->quick && a->group == NULL &&
           b->group == NULL && rule_sets_result(a) && rule_sets_result(b) &&
           !inquiry->has_group_maps[SIDE_NEW] &&
           handling_differences(&handling[a->id], &handling[b->id]) == 0;
}

/* `near` are the places of the new rules that may share a packet with the one that has moved. */
static bool move_is_harmless(const struct inquiry *inquiry, size_t place, const id_vector *near)
{
    const size_t *twins = inquiry->alignment.twins;
    for (size_t i = 0; i < near->count; i++) {
        size_t other = near->items[i];
        bool has_crossed =
            twins[other] != NO_PARTNER && (other < place) != (twins[other] < twins[place]);
        if (has_crossed && !rules_commute(inquiry, rule_at(inquiry, SIDE_NEW, place),
                                          rule_at(inquiry, SIDE_NEW, other)))
            return false;
    }
    return true;
}

/* Where no rule counts places, sorting a list need not make a suspect of every rule in it. */
static bool list_has_free_moves(const struct inquiry *inquiry)
{
    const struct alignment *alignment = &inquiry->alignment;
    bool has_moves = false;
    for (size_t place = 0; place < inquiry->pair.lists[SIDE_NEW]->rules.count; place++) {
        if (rule_at(inquiry, SIDE_NEW, place)->ir->action == ACTION_SKIP)
            return false;
        has_moves |= alignment->twins[place] != alignment->partners[SIDE_NEW][place];
    }
    return has_moves;
}

static void accept_harmless_moves(struct inquiry *inquiry)
{
    struct alignment *alignment = &inquiry->alignment;
    size_t count = inquiry->pair.lists[SIDE_NEW]->rules.count;
    struct ternary_mask *bounds = memory_alloc(count, sizeof(*bounds));
    for (size_t place = 0; place < count; place++)
        bounds[place] = ternary_mask_of_match(&rule_at(inquiry, SIDE_NEW, place)->match);
    struct overlap_index *index = overlap_index_new(bounds, count);

    id_vector near = {0};
    for (size_t place = 0; place < count; place++) {
        size_t twin = alignment->twins[place];
        if (twin == alignment->partners[SIDE_NEW][place])
            continue;
        overlap_index_find(index, &bounds[place], &near);
        if (move_is_harmless(inquiry, place, &near)) {
            alignment->partners[SIDE_NEW][place] = twin;
            alignment->partners[SIDE_OLD][twin] = place;
        }
    }
    vector_free(&near);
    overlap_index_free(index);
    free(bounds);
}

static size_t *count_kept(const size_t *partners, size_t count)
{
    size_t *kept_before = memory_alloc(count + 1, sizeof(*kept_before));
    for (size_t i = 0; i < count; i++)
        kept_before[i + 1] = kept_before[i] + (partners[i] != NO_PARTNER);
    return kept_before;
}

static void inquire_into_lists(struct inquiry *inquiry, struct list_pair pair)
{
    size_t counts[] = {pair.lists[SIDE_OLD]->rules.count, pair.lists[SIDE_NEW]->rules.count};
    inquiry->pair = pair;
    inquiry->alignment = align(counts, write_rule_key, inquiry);
    if (list_has_free_moves(inquiry))
        accept_harmless_moves(inquiry);
    for (enum side side = 0; side < SIDE_COUNT; side++)
        inquiry->kept_before[side] = count_kept(inquiry->alignment.partners[side], counts[side]);

    /* The new rules first, so that an edited line is blamed as it now reads. */
    for (enum side side = SIDE_COUNT; side-- > 0;) {
        for (size_t place = 0; place < counts[side]; place++) {
            size_t partner = inquiry->alignment.partners[side][place];
            if (partner == NO_PARTNER)
                inquiry_add(inquiry, suspect_of(inquiry, side, place));
            else if (side == SIDE_NEW)
                inquire_into_partners(inquiry, partner, place);
        }
    }
    free(inquiry->kept_before[SIDE_OLD]);
    free(inquiry->kept_before[SIDE_NEW]);
    alignment_free(&inquiry->alignment);
}

static void queue_main_lists(struct inquiry *inquiry, const struct rule_list *const *before,
                             const struct rule_list *const *after, enum list_use use,
                             enum direction direction)
{
    bool is_shared = before[0] == before[1] && after[0] == after[1];
    inquiry_queue(inquiry,
                  (struct list_pair){
                      {before[0], after[0]}, use, direction, is_shared ? FAMILY_ANY : FAMILY_INET});
    if (!is_shared)
        inquiry_queue(inquiry,
                      (struct list_pair){{before[1], after[1]}, use, direction, FAMILY_INET6});
}

static bool firewall_has_group_maps(const struct firewall *firewall)
{
    for (size_t i = 0; i < firewall->rules.count; i++) {
        if (firewall->rules.items[i]->branches.count > 0)
            return true;
    }
    return false;
}

void suspects_find(struct comparison *comparison, suspect_vector *suspects)
{
    const struct firewall *before = comparison->versions[SIDE_OLD].firewall;
    const struct firewall *after = comparison->versions[SIDE_NEW].firewall;
    struct inquiry inquiry = {
        .comparison = comparison,
        .suspects = suspects,
        .has_group_maps = {firewall_has_group_maps(before), firewall_has_group_maps(after)},
    };
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        queue_main_lists(&inquiry, before->filter[direction], after->filter[direction], USE_FILTER,
                         direction);
        queue_main_lists(&inquiry, before->accounting[direction], after->accounting[direction],
                         USE_ACCOUNTING, direction);
        struct suspect everything = {
            .side = SIDE_NEW,
            .influence = comparison->is_wholesale ? INFLUENCE_STEERS : INFLUENCE_DECIDES,
            .direction = direction,
            .cause = comparison->default_cause,
        };
        if (comparison->is_wholesale || before->default_verdict != after->default_verdict)
            vector_push(suspects, everything);
    }
    for (size_t i = 0; i < inquiry.queue.count; i++)
        inquire_into_lists(&inquiry, inquiry.queue.items[i]);
    vector_free(&inquiry.queue);
    hashmap_free(&inquiry.queued);
}

struct packet_set suspect_packets(struct comparison *comparison, const struct suspect *suspect)
{
    struct set_store *store = comparison->store;
    const struct rule *rule = suspect->rule;
    struct packet_set packets =
        set_and(set_of_direction(store, suspect->direction), set_of_family(store, suspect->family));
    if (rule == NULL)
        return packets;
    if (suspect->partner != NULL)
        return set_and(packets,
                       match_pool_changes(comparison, &suspect->partner->match, &rule->match));

    packets = set_and_match(packets, &rule->match);
    if (rule->list->name == NULL)
        return packets;
    struct packet_set entering = set_none(store);
    for (size_t i = 0; i < rule->list->heads.count; i++)
        entering = set_or(entering, set_and_match(packets, &rule->list->heads.items[i]->match));
    return entering;
}
