/* Which NAT entry takes which packets. */
#include "analyzer/nat_sets.h"

#include "analyzer/overlap.h"
#include "base/memory.h"

struct nat_sets {
    const struct nat_table *table;
    struct overlap_index *index[DIRECTION_COUNT]; /* ids are places in the table's order */
    struct extent *targets;                       /* what each inbound entry can deliver to */
    bool can_fail[DIRECTION_COUNT];
};

static struct extent target_extent(const struct nat_entry *entry)
{
    const struct nat_address_change *change = &entry->change.dst;
    if (change->kind != NAT_ADDRESS_FIXED)
        return (struct extent){0};
    struct address target = {change->choices.items[0].first, entry->family};
    struct test test = {
        .kind = TEST_NETWORK,
        .field = FIELD_DST,
        .network = network_from_prefix(target, family_width(entry->family)),
    };
    return extent_of_match(&(struct match){&test, 1});
}

static void nat_sets_index(struct nat_sets *nat, enum direction direction)
{
    size_t count = nat->table->order[direction].count;
    struct extent *extents = memory_alloc(count, sizeof(*extents));
    for (size_t i = 0; i < count; i++) {
        const struct nat_entry *entry = nat->table->order[direction].items[i];
        extents[i] = extent_of_match(&entry->match);
        nat->can_fail[direction] |= entry->failure == NAT_FAILS_ALWAYS;
        if (direction == DIRECTION_IN)
            nat->targets[i] = target_extent(entry);
    }
    nat->index[direction] = overlap_index_new(extents, count);
    free(extents);
}

struct nat_sets *nat_sets_new(const struct firewall *firewall)
{
    struct nat_sets *nat = memory_alloc(1, sizeof(*nat));
    nat->table = firewall->nat;
    nat->targets = memory_alloc(nat->table->order[DIRECTION_IN].count, sizeof(*nat->targets));
    nat_sets_index(nat, DIRECTION_IN);
    nat_sets_index(nat, DIRECTION_OUT);
    return nat;
}

void nat_sets_free(struct nat_sets *nat)
{
    overlap_index_free(nat->index[DIRECTION_IN]);
    overlap_index_free(nat->index[DIRECTION_OUT]);
    free(nat->targets);
    free(nat);
}

/* The packets on their way down the order of entries. */
struct descent {
    struct packet_set rest;  /* not yet translated */
    nat_lane_vector failing; /* met an entry that always fails, and may yet meet a better one */
    nat_lane_vector turning; /* met round-robin entries, whose peers will have their turn */
    nat_lane_vector *lanes;
};

static void lanes_add(nat_lane_vector *lanes, struct nat_lane lane)
{
    if (!set_is_empty(lane.packets))
        vector_push(lanes, lane);
}

/* The packets that come to the entry once the round-robin entries before it have moved behind. */
static struct packet_set descent_take_turn(struct descent *descent, const struct nat_entry *entry,
                                           struct packet_set first_hand)
{
    for (size_t i = 0; i < descent->turning.count; i++) {
        struct nat_lane *peers = &descent->turning.items[i];
        if (!nat_entries_share_address(peers->entry, entry))
            continue;
        struct packet_set in_turn = set_and_match(peers->packets, &entry->match);
        peers->packets = entry->takes_turns ? set_or(peers->packets, first_hand)
                                            : set_minus(peers->packets, in_turn);
        return in_turn;
    }
    if (entry->takes_turns)
        lanes_add(&descent->turning, (struct nat_lane){.entry = entry, .packets = first_hand});
    return set_none(first_hand.store);
}

static void descent_meet(struct descent *descent, const struct nat_entry *entry)
{
    struct packet_set matched = set_and_match(descent->rest, &entry->match);
    struct nat_lane lane = {.direction = entry->direction, .entry = entry, .packets = matched};
    if (entry->failure == NAT_FAILS_ALWAYS) {
        lane.failed = true;
        lanes_add(&descent->failing, lane);
        return;
    }

    descent->rest = set_minus(descent->rest, matched);
    lane.packets = set_or(matched, descent_take_turn(descent, entry, matched));
    for (size_t i = 0; i < descent->failing.count; i++) {
        struct nat_lane *failing = &descent->failing.items[i];
        if (entry->ir->is_exception)
            lane.packets = set_minus(lane.packets, failing->packets);
        else
            failing->packets = set_minus(failing->packets, matched);
    }
    if (entry->ir->is_exception)
        lane.entry = NULL;
    lanes_add(descent->lanes, lane);
}

void nat_sets_split(const struct nat_sets *nat, struct packet_set within, enum direction direction,
                    nat_lane_vector *lanes)
{
    struct descent descent = {
        .rest = set_and(within, set_of_direction(within.store, direction)),
        .lanes = lanes,
    };
    id_vector places = {0};
    if (set_is_inhabited(descent.rest) && nat->table->order[direction].count > 0) {
        struct extent extent = extent_of_set(descent.rest);
        overlap_index_find(nat->index[direction], &extent, &places);
    }
    for (size_t i = 0; i < places.count; i++)
        descent_meet(&descent, nat->table->order[direction].items[places.items[i]]);

    for (size_t i = 0; i < descent.failing.count; i++) {
        lanes_add(lanes, descent.failing.items[i]);
        descent.rest = set_minus(descent.rest, descent.failing.items[i].packets);
    }
    lanes_add(lanes, (struct nat_lane){.direction = direction, .packets = descent.rest});
    vector_free(&descent.failing);
    vector_free(&descent.turning);
    vector_free(&places);
}

struct packet_set nat_sets_failing(const struct nat_sets *nat, struct packet_set within,
                                   enum direction direction)
{
    struct packet_set failing = set_none(within.store);
    nat_lane_vector lanes = {0};
    if (nat->can_fail[direction])
        nat_sets_split(nat, within, direction, &lanes);
    for (size_t i = 0; i < lanes.count; i++) {
        if (lanes.items[i].failed || set_has_failed(lanes.items[i].packets))
            failing = set_or(failing, lanes.items[i].packets);
    }
    vector_free(&lanes);
    return failing;
}

struct packet_set nat_sets_sources(const struct nat_sets *nat, struct packet_set seen)
{
    struct packet_set inbound = set_and(seen, set_of_direction(seen.store, DIRECTION_IN));
    if (!set_is_inhabited(inbound))
        return set_or(seen, inbound);

    struct extent extent = extent_of_set(inbound);
    struct set_scope scope = set_scope_enter(seen.store);
    struct packet_set sources = seen;
    for (size_t i = 0; i < nat->table->order[DIRECTION_IN].count; i++) {
        const struct nat_entry *entry = nat->table->order[DIRECTION_IN].items[i];
        if (!extents_overlap(&extent, &nat->targets[i]))
            continue;
        struct packet_set redirected = set_and_match(nat_preimage(entry, inbound), &entry->match);
        sources = set_scope_keep(scope, set_or(sources, redirected));
    }
    return sources;
}
