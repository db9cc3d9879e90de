/* Splits the connections that each lead may touch by what the two versions do with them. */
#include "analyzer/diff/connection_changes.h"
#include "analyzer/query/search.h"
#include "base/memory.h"
#include "base/text.h"

enum {
    /* Where the list of changed packets is cut already, connections only add to its examples. */
    STEPS_PAST_A_CUT = 2000,
    MOST_NODES_REMEMBERED = 4000,
};

struct connection_inquiry {
    struct comparison *comparison;
    struct connection_changes changes;
    struct packet_set normal;   /* the openers worth a question */
    struct packet_set examined; /* pinned; of those, some that need no second */
    struct budget budget;
    struct connection_pair pair; /* in hand */
};

static struct version *version_of(const struct connection_inquiry *inquiry, enum side side)
{
    return &inquiry->comparison->versions[side];
}

static struct packet_set classify(struct connection_inquiry *inquiry, enum side side,
                                  const struct example *example, struct packet_set rest)
{
    struct version *version = version_of(inquiry, side);
    struct connection_pair *pair = &inquiry->pair;
    struct path_result start = path_start_seen(&version->paths, example, &pair->lanes[side]);
    connection_run(&version->connections, &start, pair->way, &pair->runs[side]);

    /* Whom to blame matters only where the other side does better. */
    struct connection_detail detail = {.by_culprit = side == SIDE_OLD ||
                                                     connection_works(&pair->runs[SIDE_OLD])};
    return pair->seen[side] =
               connection_widen(&version->connections, &pair->runs[side], rest, detail);
}

static struct packet_set split_by_new(void *context, const struct example *example,
                                      struct packet_set rest)
{
    struct connection_inquiry *inquiry = context;
    struct packet_set seen = classify(inquiry, SIDE_NEW, example, rest);
    /* The old class may have swept in a client's call to itself, which its run does not speak for.
     */
    const struct connection_pair *pair = &inquiry->pair;
    bool is_comparable =
        pair->is_redirected_differently || connection_is_to_itself(&pair->runs[SIDE_OLD]) ==
                                               connection_is_to_itself(&pair->runs[SIDE_NEW]);
    if (example_is_in(example, seen) && is_comparable)
        connection_changes_record(&inquiry->changes, &inquiry->pair);
    return seen;
}

static struct packet_set forget_marks(struct packet_set seen)
{
    return set_forget_nat_tags(set_forget_traits(seen, TRAIT_NAT));
}

static struct packet_set split_by_old(void *context, const struct example *example,
                                      struct packet_set rest)
{
    struct connection_inquiry *inquiry = context;
    struct connection_pair *pair = &inquiry->pair;
    struct packet_set seen = classify(inquiry, SIDE_OLD, example, rest);
    if (!example_is_in(example, seen))
        return seen;

    struct nat_lane *lane = &pair->lanes[SIDE_NEW];
    lane->packets =
        lane_from_filter(version_of(inquiry, SIDE_OLD)->paths.nat, &pair->lanes[SIDE_OLD], seen);
    struct packet_set seen_now =
        lane_to_filter(version_of(inquiry, SIDE_NEW)->paths.nat, lane, lane->packets);
    /* Entries that translate alike are taken to choose alike among their targets. */
    if (!pair->is_redirected_differently && lane->entry != NULL)
        seen_now = set_and(seen_now, forget_marks(seen));
    search_partition(seen_now, (struct question){NULL, split_by_new, inquiry, &inquiry->budget});
    return seen;
}

static bool examine_piece(void *context, struct packet_set seen)
{
    struct connection_inquiry *inquiry = context;
    search_partition(seen, (struct question){NULL, split_by_old, inquiry, &inquiry->budget});
    return inquiry->budget.left > 0;
}

static void examine_ways(struct connection_inquiry *inquiry,
                         const struct nat_lane lanes[SIDE_COUNT], struct packet_set openers,
                         bool is_redirected_differently)
{
    const struct version *before = version_of(inquiry, SIDE_OLD);
    struct connection_pair *pair = &inquiry->pair;
    pair->is_redirected_differently = is_redirected_differently;
    pair->lanes[SIDE_OLD] = lanes[SIDE_OLD];
    pair->lanes[SIDE_NEW] = lanes[SIDE_NEW];
    pair->lanes[SIDE_OLD].packets = openers;
    struct packet_set seen = lane_to_filter(before->paths.nat, &lanes[SIDE_OLD], openers);

    for (size_t i = 0; i < inquiry->changes.ways.count && !set_is_empty(seen); i++) {
        struct set_scope scope = set_scope_enter(seen.store);
        pair->way = inquiry->changes.ways.items[i];
        struct packet_set on_way = connections_on_way(&before->connections, seen, pair->way);
        /* The way may matter to the new target alone. */
        if (is_redirected_differently &&
            !set_is_empty(connections_on_way(&before->connections, set_all(seen.store), pair->way)))
            on_way = seen;
        partition_walk(&inquiry->comparison->partition, on_way, examine_piece, inquiry);
        set_scope_leave(scope);
    }
}

/* The packets of the lane that some lane of the other version translates alike. */
static struct packet_set lane_matched(const struct nat_lane *lane, const nat_lane_vector *others)
{
    struct packet_set matched = set_none(lane->packets.store);
    for (size_t i = 0; i < others->count; i++) {
        const struct nat_lane *other = &others->items[i];
        matched =
            set_or(matched, set_and(other->packets, nat_agreement(matched.store, lane, other)));
    }
    return matched;
}

static bool lane_takes_turns(const struct nat_lane *lane)
{
    return lane->entry != NULL && lane->entry->takes_turns;
}

static void examine_lane(struct connection_inquiry *inquiry, const struct nat_lane *after,
                         const nat_lane_vector *new_lanes)
{
    nat_lane_vector old_lanes = {0};
    connections_split(&version_of(inquiry, SIDE_OLD)->connections, after->packets, &old_lanes);
    for (size_t i = 0; i < old_lanes.count; i++) {
        const struct nat_lane *before = &old_lanes.items[i];
        const struct nat_lane lanes[] = {*before, *after};
        struct packet_set agreement = nat_agreement(after->packets.store, before, after);
        struct packet_set differing = set_minus(before->packets, agreement);
        /* Two turns of a round-robin that both versions have are not each other's before and after.
         */
        if (lane_takes_turns(before) || lane_takes_turns(after))
            differing = set_minus(differing, set_and(lane_matched(before, new_lanes),
                                                     lane_matched(after, &old_lanes)));
        examine_ways(inquiry, lanes, set_and(before->packets, agreement), false);
        examine_ways(inquiry, lanes, differing, true);
    }
    vector_free(&old_lanes);
}

static void follow_lead(struct connection_inquiry *inquiry, const struct lead *lead)
{
    struct set_store *store = inquiry->comparison->store;
    struct packet_set seen = connections_with_packets(lead->packets);
    struct packet_set openers = set_none(store);
    for (enum side side = 0; side < SIDE_COUNT; side++)
        openers = set_or(openers, nat_sets_sources(version_of(inquiry, side)->paths.nat, seen));
    openers = set_minus(set_and(openers, inquiry->normal), inquiry->examined);
    if (set_is_empty(openers))
        return;

    struct packet_set examined = set_unpin(inquiry->examined);
    bool is_worth_keeping =
        !set_has_failed(openers) && set_node_count(examined) < MOST_NODES_REMEMBERED;
    examined = is_worth_keeping ? set_or(examined, openers) : set_none(store);
    inquiry->examined = set_pin(set_has_failed(examined) ? set_none(store) : examined);

    nat_lane_vector lanes = {0};
    inquiry->pair.cause = lead->cause;
    connections_split(&version_of(inquiry, SIDE_NEW)->connections, openers, &lanes);
    for (size_t i = 0; i < lanes.count; i++) {
        struct set_scope scope = set_scope_enter(store);
        examine_lane(inquiry, &lanes.items[i], &lanes);
        set_scope_leave(scope);
    }
    vector_free(&lanes);
}

static bool errors_are_cut(const struct connection_inquiry *inquiry)
{
    for (enum check_id kind = 0; kind < CHECK_COUNT; kind++) {
        if (check_table[kind].severity == SEVERITY_ERROR &&
            (inquiry->comparison->lists[kind].is_cut || inquiry->changes.is_cut[kind]))
            return true;
    }
    return false;
}

/* The leads of one edit lie in a row, and share a budget. */
static void follow_leads(struct connection_inquiry *inquiry)
{
    struct comparison *comparison = inquiry->comparison;
    struct budget last_steps = {comparison->store, STEPS_PAST_A_CUT};
    for (size_t first = 0, end = 0; first < comparison->leads.count && last_steps.left > 0;
         first = end) {
        struct cause cause = comparison->leads.items[first].cause;
        bool is_past_cut = errors_are_cut(inquiry);
        inquiry->budget = is_past_cut ? last_steps : budget_new(comparison->store);
        for (; end < comparison->leads.count &&
               span_compare(comparison->leads.items[end].cause.span, cause.span) == 0;
             end++) {
            struct set_scope scope = set_scope_enter(comparison->store);
            if (budget_spend(&inquiry->budget))
                follow_lead(inquiry, &comparison->leads.items[end]);
            set_scope_leave(scope);
        }
        if (is_past_cut) {
            last_steps = inquiry->budget;
            set_store_take_limit(comparison->store, &(enum limit_id){0});
        }
        comparison_report_limit(comparison, cause);
    }
}

void compare_connections(struct comparison *comparison)
{
    if (comparison->leads.count == 0)
        return;
    struct set_store *store = comparison->store;
    struct set_scope scope = set_scope_enter(store);
    const struct connections *now = &comparison->versions[SIDE_NEW].connections;
    struct connection_inquiry *inquiry = memory_alloc(1, sizeof(*inquiry));
    inquiry->comparison = comparison;
    inquiry->changes = (struct connection_changes){comparison, .ways = connections_ways(now)};
    inquiry->examined = set_none(store);
    inquiry->normal = connections_among(&comparison->versions[SIDE_OLD].connections,
                                        connections_among(now, set_all(store), CONNECTIONS_NORMAL),
                                        CONNECTIONS_NORMAL);
    if (places_are_whole(&now->places))
        inquiry->normal =
            set_minus(inquiry->normal, set_of_number(store, FIELD_INTERFACE, INTERFACE_OTHER));

    follow_leads(inquiry);
    connection_changes_report(&inquiry->changes);
    hashmap_free(&inquiry->changes.by_words);
    vector_free(&inquiry->changes.ways);
    free(inquiry);
    set_scope_leave(scope);
}
