/* Finds the packets that the two versions translate differently, and what then becomes of them. */
#include "analyzer/gate/comparison.h"
#include "analyzer/gate/pool_changes.h"
#include "ir/print.h"

/* The entries of one direction, and the edit in hand. */
struct nat_inquiry {
    struct comparison *comparison;
    enum direction direction;
    struct alignment alignment;
    struct cause cause;
    struct budget budget;
};

typedef VECTOR(struct treatment) treatment_vector;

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
    key_add_match(key, &entry->match, POOLS_BY_NAME);
    key_add_number(key, entry->failure);
    key_add_ranges(key, entry->change.src.choices);
    key_add_ranges(key, entry->change.dst.choices);
    strbuf_add_bytes(key, &version->nat_handling[entry->id], sizeof(struct handling));
    nat_rule_print(key, entry->ir, version->firewall->site->dialect);
}

static bool options_differ(const struct comparison *comparison, const struct nat_lane *lanes)
{
    struct handling handling[SIDE_COUNT] = {{{0}}};
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        if (lanes[side].entry != NULL)
            handling[side] = comparison->versions[side].nat_handling[lanes[side].entry->id];
    }
    return handling_differences(&handling[SIDE_OLD], &handling[SIDE_NEW]) != 0;
}

static struct packet_set lanes_agreement(struct set_store *store, const struct nat_lane *lanes)
{
    if (lanes[SIDE_OLD].failed || lanes[SIDE_NEW].failed)
        return lanes[SIDE_OLD].failed == lanes[SIDE_NEW].failed ? set_all(store) : set_none(store);
    return nat_agreement(store, lanes[SIDE_OLD].entry, lanes[SIDE_NEW].entry);
}

/* Splits the lane by what the filter does with it. `coarsely` tells only the verdicts apart. */
static treatment_vector lane_treatments(struct nat_inquiry *inquiry, enum side side,
                                        struct nat_lane lane, bool coarsely)
{
    struct fates *fates = inquiry->comparison->versions[side].journeys.fates;
    treatment_vector treatments = {0};
    struct packet_set rest = lane_to_filter(&lane, lane.packets);
    if (lane.failed) {
        vector_push(&treatments, (struct treatment){lane, {.verdict = VERDICT_BLOCK}, rest});
        return treatments;
    }
    struct example example;
    while (example_pick(rest, &example) == ANSWER_YES && budget_spend(&inquiry->budget)) {
        struct treatment treatment = {.lane = lane, .result = fate_of(fates, &example)};
        struct fate_test test =
            coarsely ? fate_has_verdict(treatment.result.verdict) : fate_same_as(&treatment.result);
        treatment.seen = fate_shared(fates, rest, &example, test);
        treatment.lane.packets = lane_from_filter(&lane, treatment.seen);
        vector_push(&treatments, treatment);
        rest = set_minus(rest, treatment.seen);
    }
    return treatments;
}

/* An edited entry that takes the packets is a nearer cause than the edit in hand. */
static struct cause lanes_cause(const struct nat_inquiry *inquiry, const struct nat_lane *lanes)
{
    for (enum side side = SIDE_COUNT; side-- > 0;) {
        const struct nat_entry *entry = lanes[side].entry;
        if (entry != NULL && inquiry->alignment.partners[side][entry->position] == NO_PARTNER)
            return (struct cause){entry->ir->span, side};
    }
    return inquiry->cause;
}

/*
 * Where NAT does not change what the filter sees, a change in the filter is compare_filters()'s to
 * find, and NAT matters only for packets that both versions let through.
 */
static void record_treatments(struct nat_inquiry *inquiry, struct change change, bool seen_alike)
{
    const struct version *versions = inquiry->comparison->versions;
    const struct treatment *before = &change.treatments[SIDE_OLD];
    const struct treatment *after = &change.treatments[SIDE_NEW];
    if (seen_alike && (before->result.verdict == VERDICT_BLOCK ||
                       after->result.verdict != before->result.verdict))
        return;
    struct handling was = version_handling(&versions[SIDE_OLD], &before->result);
    struct handling is = version_handling(&versions[SIDE_NEW], &after->result);
    change.aspects = seen_alike ? 1U << ASPECT_NAT_OPTIONS : handling_differences(&was, &is);
    change.packets = after->lane.packets;
    comparison_record(inquiry->comparison, change);
}

static void follow_lanes(struct nat_inquiry *inquiry, const struct nat_lane *lanes,
                         struct packet_set packets, bool is_translated_differently)
{
    struct change change = {
        .cause = lanes_cause(inquiry, lanes),
        .is_translated_differently = is_translated_differently,
    };
    bool one_fails = lanes[SIDE_OLD].failed || lanes[SIDE_NEW].failed;
    bool seen_alike =
        !one_fails && (!is_translated_differently || inquiry->direction == DIRECTION_OUT);

    struct nat_lane lane = lanes[SIDE_OLD];
    lane.packets = packets;
    treatment_vector before = lane_treatments(inquiry, SIDE_OLD, lane, seen_alike);
    for (size_t i = 0; i < before.count; i++) {
        struct set_scope scope = set_scope_enter(packets.store);
        lane = lanes[SIDE_NEW];
        lane.packets = before.items[i].lane.packets;
        treatment_vector after = lane_treatments(inquiry, SIDE_NEW, lane, seen_alike);
        for (size_t j = 0; j < after.count; j++) {
            change.treatments[SIDE_OLD] = before.items[i];
            change.treatments[SIDE_NEW] = after.items[j];
            record_treatments(inquiry, change, seen_alike);
        }
        vector_free(&after);
        set_scope_leave(scope);
    }
    vector_free(&before);
}

struct lane_pair {
    struct nat_inquiry *inquiry;
    const struct nat_lane *lanes; /* by side */
};

static bool compare_lanes_on(void *context, struct packet_set packets)
{
    const struct lane_pair *pair = context;
    struct packet_set agreement = lanes_agreement(packets.store, pair->lanes);
    follow_lanes(pair->inquiry, pair->lanes, set_minus(packets, agreement), true);
    if (options_differ(pair->inquiry->comparison, pair->lanes))
        follow_lanes(pair->inquiry, pair->lanes, set_and(packets, agreement), false);
    return true;
}

static nat_lane_vector lanes_within(const struct nat_inquiry *inquiry, enum side side,
                                    struct packet_set within)
{
    nat_lane_vector lanes = {0};
    nat_sets_split(inquiry->comparison->versions[side].journeys.nat, within, inquiry->direction,
                   &lanes);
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
        if (lane->failed || !options_differ(inquiry->comparison, pair)) {
            struct packet_set alike = lanes_agreement(scope.store, pair);
            unmatched = set_minus(unmatched, set_and(others.items[i].packets, alike));
        }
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
        struct nat_lane pair[SIDE_COUNT];
        pair[side] = *lane;
        pair[side_opposite(side)] = others->items[i];
        struct packet_set common = set_and(lane->packets, others->items[i].packets);
        comparison_walk(inquiry->comparison, common, compare_lanes_on,
                        &(struct lane_pair){inquiry, pair});
        lane->packets = set_minus(lane->packets, common);
        others->items[i].packets = set_minus(others->items[i].packets, common);
    }
}

static void examine(struct nat_inquiry *inquiry, struct packet_set within)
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

static void examine_entry(struct nat_inquiry *inquiry, enum side side, size_t place)
{
    struct set_store *store = inquiry->comparison->store;
    const struct nat_entry *entry = entry_at(inquiry, side, place);
    size_t partner = inquiry->alignment.partners[side][place];
    if (partner != NO_PARTNER && side == SIDE_OLD)
        return;

    struct set_scope scope = set_scope_enter(store);
    struct packet_set packets =
        partner == NO_PARTNER
            ? set_of_match(store, &entry->match)
            : match_pool_changes(store, &entry_at(inquiry, SIDE_OLD, partner)->match,
                                 &entry->match);
    inquiry->cause = (struct cause){entry->ir->span, side};
    inquiry->budget = budget_new(store);
    if (!set_is_empty(packets))
        examine(inquiry, packets);
    comparison_report_limit(inquiry->comparison, inquiry->cause);
    set_scope_leave(scope);
}

void compare_nat(struct comparison *comparison)
{
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        struct nat_inquiry inquiry = {.comparison = comparison, .direction = direction};
        size_t counts[SIDE_COUNT];
        for (enum side side = 0; side < SIDE_COUNT; side++)
            counts[side] = comparison->versions[side].firewall->nat->order[direction].count;
        inquiry.alignment = align(counts, write_entry_key, &inquiry);
        for (enum side side = SIDE_COUNT; side-- > 0;) {
            for (size_t place = 0; place < counts[side]; place++)
                examine_entry(&inquiry, side, place);
        }
        alignment_free(&inquiry.alignment);
    }
}
