/* Finds the packets that an edit to a NAT rule can reach. */
#include "analyzer/diff/comparison.h"
#include "analyzer/diff/pool_changes.h"
#include "ir/print.h"

/* The entries of one direction, and the edit in hand. */
struct nat_inquiry {
    struct comparison *comparison;
    enum direction direction;
    struct alignment alignment;
    struct traced_edit edit;
};

static const struct nat_entry *entry_at(const struct nat_inquiry *inquiry, enum side side,
                                        size_t place)
{
    return inquiry->comparison->versions[side]
        .firewall->nat->order[inquiry->direction]
        .items[place];
}

static void write_entry_key(struct strbuf *key, const void *context, enum side side, size_t place)
{
    const struct nat_inquiry *inquiry = context;
    const struct version *version = &inquiry->comparison->versions[side];
    const struct nat_entry *entry = entry_at(inquiry, side, place);
    if (inquiry->comparison->is_wholesale)
        key_add_number(key, side);
    key_add_match(key, &entry->untagged, POOLS_BY_NAME);
    key_add_number(key, entry->failure);
    key_add_ranges(key, entry->change.src.choices);
    key_add_ranges(key, entry->change.dst.choices);
    strbuf_add_bytes(key, &version->nat_handling[entry->id], sizeof(struct handling));
    nat_rule_print(key, entry->ir, version->firewall->site->dialect);
}

struct lane_pair {
    const struct traced_edit *edit;
    struct nat_lane lanes[SIDE_COUNT];
};

static bool compare_piece_of_lanes(void *context, struct packet_set packets)
{
    struct lane_pair *pair = context;
    pair->lanes[SIDE_OLD].packets = pair->lanes[SIDE_NEW].packets = packets;
    compare_lanes(pair->edit, pair->lanes);
    return true;
}

static nat_lane_vector lanes_within(const struct nat_inquiry *inquiry, enum side side,
                                    struct packet_set within)
{
    nat_lane_vector lanes = {0};
    nat_sets_split(inquiry->comparison->versions[side].paths.nat, within, &lanes);
    return lanes;
}

/* The packets of the lane for which the other version has no lane that does the same. */
static struct packet_set lane_unmatched(const struct nat_inquiry *inquiry, enum side side,
                                        const struct nat_lane *lane)
{
    struct set_scope scope = set_scope_enter(lane->packets.store);
    struct packet_set unmatched = lane->packets;
    nat_lane_vector others = lanes_within(inquiry, side_opposite(side), lane->packets);
    for (size_t i = 0; i < others.count; i++) {
        struct nat_lane pair[SIDE_COUNT];
        pair[side] = *lane;
        pair[side_opposite(side)] = others.items[i];
        unmatched = set_minus(
            unmatched, set_and(others.items[i].packets, lanes_match(inquiry->comparison, pair)));
    }
    vector_free(&others);
    return set_scope_keep(scope, unmatched);
}

static nat_lane_vector lanes_unmatched(const struct nat_inquiry *inquiry, enum side side,
                                       struct packet_set within)
{
    nat_lane_vector lanes = lanes_within(inquiry, side, within);
    size_t kept = 0;
    for (size_t i = 0; i < lanes.count; i++) {
        lanes.items[i].packets = lane_unmatched(inquiry, side, &lanes.items[i]);
        if (!set_is_empty(lanes.items[i].packets))
            lanes.items[kept++] = lanes.items[i];
    }
    lanes.count = kept;
    return lanes;
}

/* Compares the lane with each of `others` where they meet, and takes those packets from both. */
static void pair_off(struct nat_inquiry *inquiry, enum side side, struct nat_lane *lane,
                     nat_lane_vector *others)
{
    for (size_t i = 0; i < others->count && !set_is_empty(lane->packets); i++) {
        struct lane_pair pair = {.edit = &inquiry->edit};
        pair.lanes[side] = *lane;
        pair.lanes[side_opposite(side)] = others->items[i];
        struct packet_set common = set_and(lane->packets, others->items[i].packets);
        comparison_walk(inquiry->comparison, common, compare_piece_of_lanes, &pair);
        lane->packets = set_minus(lane->packets, common);
        others->items[i].packets = set_minus(others->items[i].packets, common);
    }
}

static void examine_inbound(struct nat_inquiry *inquiry, struct packet_set within)
{
    nat_lane_vector lanes[SIDE_COUNT];
    for (enum side side = 0; side < SIDE_COUNT; side++)
        lanes[side] = lanes_unmatched(inquiry, side, within);
    for (size_t i = 0; i < lanes[SIDE_NEW].count; i++)
        pair_off(inquiry, SIDE_NEW, &lanes[SIDE_NEW].items[i], &lanes[SIDE_OLD]);

    /* What is left is a round-robin target that was added or dropped beside others that stay. */
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        for (size_t i = 0; i < lanes[side].count; i++) {
            struct nat_lane *lane = &lanes[side].items[i];
            nat_lane_vector others = lanes_within(inquiry, side_opposite(side), lane->packets);
            pair_off(inquiry, side, lane, &others);
            vector_free(&others);
        }
        vector_free(&lanes[side]);
    }
}

static bool compare_piece_seen(void *edit, struct packet_set seen)
{
    compare_seen(edit, seen);
    return true;
}

/*
 * As the filter sees them, the packets that a rule may send out as these. With `exit`, by the rules
 * that leave it to the routing table, where that picks this one; with NULL, by those that name it.
 */
static struct packet_set may_be_routed_to_map(const struct comparison *comparison,
                                              struct packet_set leaving, const uint32_t *exit)
{
    struct set_store *store = comparison->store;
    struct set_scope scope = set_scope_enter(store);
    struct packet_set seen = set_none(store);
    for (size_t i = 0; i < comparison->routers.count; i++) {
        const struct router *router = &comparison->routers.items[i];
        if (router->names_exit != (exit == NULL))
            continue;
        struct packet_set routed =
            set_before_move(leaving, path_move_routed(exit == NULL ? router->exit : *exit));
        routed =
            set_and_match(set_and(routed, set_of_direction(store, router->rule->ir->direction)),
                          &router->rule->match);
        seen = set_scope_keep(scope, set_or(seen, routed));
    }
    return seen;
}

static void examine_outbound(struct nat_inquiry *inquiry, struct packet_set leaving)
{
    struct comparison *comparison = inquiry->comparison;
    struct traced_edit edit = inquiry->edit;
    comparison_walk(comparison, set_or(leaving, may_be_routed_to_map(comparison, leaving, NULL)),
                    compare_piece_seen, &edit);

    const struct symbols *symbols = comparison->versions[SIDE_NEW].firewall->symbols;
    for (uint32_t exit = INTERFACE_OTHER; exit <= symbols->interface_names.count; exit++) {
        struct packet_set routed = may_be_routed_to_map(comparison, leaving, &exit);
        edit.route = (struct forwarding_route){.is_by_rule = true, .via = exit};
        if (!set_is_empty(routed))
            comparison_walk(comparison, routed, compare_piece_seen, &edit);
    }
}

static void examine_entry(struct nat_inquiry *inquiry, enum side side, size_t place)
{
    struct comparison *comparison = inquiry->comparison;
    struct set_store *store = comparison->store;
    const struct nat_entry *entry = entry_at(inquiry, side, place);
    size_t partner = inquiry->alignment.partners[side][place];
    if (partner != NO_PARTNER && side == SIDE_OLD)
        return;

    struct set_scope scope = set_scope_enter(store);
    struct packet_set packets =
        partner == NO_PARTNER
            ? set_of_match(store, &entry->untagged)
            : match_pool_changes(comparison, &entry_at(inquiry, SIDE_OLD, partner)->untagged,
                                 &entry->untagged);
    struct budget budget = budget_new(store);
    inquiry->edit = (struct traced_edit){
        comparison, {entry->ir->span, side}, .is_to_nat = true, .budget = &budget};
    if (!set_is_empty(packets)) {
        packets = set_and(packets, set_of_direction(store, inquiry->direction));
        packets = set_and(packets, comparison->comparable);
        if (inquiry->direction == DIRECTION_IN)
            comparison->nat_edited = set_pin(set_or(set_unpin(comparison->nat_edited), packets));
        comparison_add_lead(comparison,
                            (struct lead){inquiry->edit.cause, STEP_NAT, .packets = packets});
        if (inquiry->direction == DIRECTION_IN)
            examine_inbound(inquiry, packets);
        else
            examine_outbound(inquiry, packets);
    }
    comparison_report_limit(comparison, inquiry->edit.cause);
    set_scope_leave(scope);
}

static size_t entry_count(const struct nat_inquiry *inquiry, enum side side)
{
    return inquiry->comparison->versions[side].firewall->nat->order[inquiry->direction].count;
}

static void inquiry_align(struct nat_inquiry *inquiry)
{
    const size_t counts[] = {entry_count(inquiry, SIDE_OLD), entry_count(inquiry, SIDE_NEW)};
    inquiry->alignment = align(counts, write_entry_key, inquiry);
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        bool *is_edited = inquiry->comparison->versions[side].nat_is_edited;
        for (size_t place = 0; place < counts[side]; place++)
            is_edited[entry_at(inquiry, side, place)->id] =
                inquiry->alignment.partners[side][place] == NO_PARTNER;
    }
}

void compare_nat(struct comparison *comparison)
{
    struct nat_inquiry inquiries[] = {{comparison, .direction = DIRECTION_IN},
                                      {comparison, .direction = DIRECTION_OUT}};
    for (size_t i = 0; i < COUNT_OF(inquiries); i++)
        inquiry_align(&inquiries[i]);
    for (size_t i = 0; i < COUNT_OF(inquiries); i++) {
        for (enum side side = SIDE_COUNT; side-- > 0;) {
            for (size_t place = 0; place < entry_count(&inquiries[i], side); place++)
                examine_entry(&inquiries[i], side, place);
        }
        alignment_free(&inquiries[i].alignment);
    }
}
