/* Splits packets by what each version does with them, all the way, and records what differs. */
#include "analyzer/diff/comparison.h"
#include "analyzer/query/search.h"
#include "base/text.h"

/* Packets of one pair of lanes, split first by the old version's runs and then by the new one's. */
struct pairing {
    const struct traced_edit *edit;
    struct nat_lane lanes[SIDE_COUNT];
    bool is_translated_differently;
    bool is_seen_alike; /* the two filters get the very same packets */
    bool options_differ;

    struct treatment treatments[SIDE_COUNT];
    nat_lane_vector maps[SIDE_COUNT]; /* what NAT may do after the rules, turn by turn */
    bool tells_maps_apart;
};

static bool options_differ(const struct comparison *comparison, const struct nat_lane *lanes)
{
    struct handling handling[SIDE_COUNT] = {{{0}}};
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        if (lanes[side].entry != NULL && !lanes[side].failed)
            handling[side] = comparison->versions[side].nat_handling[lanes[side].entry->id];
    }
    return handling_differences(&handling[SIDE_OLD], &handling[SIDE_NEW]) != 0;
}

struct packet_set lanes_match(const struct comparison *comparison,
                              const struct nat_lane lanes[SIDE_COUNT])
{
    if (options_differ(comparison, lanes))
        return set_none(comparison->store);
    return nat_agreement(comparison->store, &lanes[SIDE_OLD], &lanes[SIDE_NEW]);
}

/* An edited entry that takes the packets is a nearer cause than another edit to NAT. */
static struct cause nearest_cause(const struct traced_edit *edit, const struct nat_lane *lanes)
{
    for (enum side side = SIDE_COUNT; edit->is_to_nat && side-- > 0;) {
        const struct nat_entry *entry = lanes[side].entry;
        if (entry != NULL && edit->comparison->versions[side].nat_is_edited[entry->id])
            return (struct cause){entry->ir->span, side};
    }
    return edit->cause;
}

/* `seen` are some of the new class's packets, as the new filter sees them. */
static void pairing_record(const struct pairing *pairing, struct change change,
                           struct packet_set seen)
{
    const struct version *now = &pairing->edit->comparison->versions[SIDE_NEW];
    change.packets = lane_from_filter(now->paths.nat, &change.treatments[SIDE_NEW].lane, seen);
    const struct nat_lane told[] = {*change_lane(&change, SIDE_OLD),
                                    *change_lane(&change, SIDE_NEW)};
    change.cause = nearest_cause(pairing->edit, told);
    comparison_record(pairing->edit->comparison, change);
}

/* For each of one side's turns, the packets for which no turn of the other side does the same. */
static void maps_find_unmatched(struct pairing *pairing, enum side side, struct packet_set seen)
{
    const nat_lane_vector *others = &pairing->maps[side_opposite(side)];
    for (size_t i = 0; i < pairing->maps[side].count; i++) {
        struct nat_lane pair[SIDE_COUNT];
        struct packet_set unmatched = seen;
        pair[side] = pairing->maps[side].items[i];
        for (size_t j = 0; j < others->count; j++) {
            pair[side_opposite(side)] = others->items[j];
            unmatched = set_minus(unmatched, lanes_match(pairing->edit->comparison, pair));
        }
        pairing->maps[side].items[i].packets = unmatched;
    }
}

/* Returns the packets that the two maps translate differently. */
static struct packet_set record_map_pair(const struct pairing *pairing, struct change change,
                                         const struct nat_lane maps[SIDE_COUNT],
                                         struct packet_set seen)
{
    struct packet_set agreement = nat_agreement(seen.store, &maps[SIDE_OLD], &maps[SIDE_NEW]);
    change.is_about_map = true;
    for (enum side side = 0; side < SIDE_COUNT; side++)
        change.treatments[side].map = maps[side];
    change.aspects = 1U << ASPECT_NAT_OPTIONS;
    pairing_record(pairing, change, set_and(seen, agreement));
    change.is_translated_differently = true;
    pairing_record(pairing, change, set_minus(seen, agreement));
    return set_minus(seen, agreement);
}

/*
 * Pairs off the turns that lack their like. One that is left over stands against the other's first.
 */
static struct packet_set record_maps(struct pairing *pairing, struct change change,
                                     struct packet_set seen)
{
    nat_lane_vector *maps = pairing->maps;
    struct packet_set differing = set_none(seen.store);
    maps_find_unmatched(pairing, SIDE_OLD, seen);
    maps_find_unmatched(pairing, SIDE_NEW, seen);
    for (size_t i = 0; i < maps[SIDE_NEW].count * maps[SIDE_OLD].count; i++) {
        struct nat_lane *before = &maps[SIDE_OLD].items[i % maps[SIDE_OLD].count];
        struct nat_lane *after = &maps[SIDE_NEW].items[i / maps[SIDE_OLD].count];
        struct packet_set common = set_and(before->packets, after->packets);
        if (set_is_empty(common))
            continue;
        differing =
            set_or(differing,
                   record_map_pair(pairing, change, (struct nat_lane[]){*before, *after}, common));
        before->packets = set_minus(before->packets, common);
        after->packets = set_minus(after->packets, common);
    }
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        for (size_t i = 0; i < maps[side].count; i++) {
            struct nat_lane pair[] = {maps[SIDE_OLD].items[0], maps[SIDE_NEW].items[0]};
            pair[side] = maps[side].items[i];
            if (!set_is_empty(pair[side].packets))
                differing =
                    set_or(differing, record_map_pair(pairing, change, pair, pair[side].packets));
        }
    }
    return differing;
}

/* One class of the old version meets one of the new. */
static void pairing_conclude(struct pairing *pairing)
{
    const struct traced_edit *edit = pairing->edit;
    const struct treatment *before = &pairing->treatments[SIDE_OLD];
    const struct treatment *after = &pairing->treatments[SIDE_NEW];
    struct change change = {.treatments = {*before, *after},
                            .is_translated_differently = pairing->is_translated_differently};

    /* Where NAT does not change what the filter sees, a change in the filter has its own edit. */
    if (!edit->is_to_nat || !pairing->is_seen_alike) {
        const struct version *versions = edit->comparison->versions;
        struct handling was =
            handling_of_scan(versions[SIDE_OLD].paths.rule_handling, &before->result);
        struct handling is =
            handling_of_scan(versions[SIDE_NEW].paths.rule_handling, &after->result);
        change.aspects =
            (edit->aspects | handling_differences(&was, &is)) & ~(1U << ASPECT_TAG_IS_TESTED);
        if (before->result.verdict != after->result.verdict && before->verdict == after->verdict)
            change.aspects |= 1U << ASPECT_ACTION;
    } else if (before->result.verdict != after->result.verdict) {
        return;
    }
    if (pairing->options_differ && !change.is_translated_differently &&
        after->verdict != VERDICT_BLOCK)
        change.aspects |= 1U << ASPECT_NAT_OPTIONS;

    struct packet_set seen = after->seen;
    bool both_are_mapped = pairing->maps[SIDE_OLD].count > 0 && pairing->maps[SIDE_NEW].count > 0;
    if (both_are_mapped && before->verdict == after->verdict && !change.is_translated_differently)
        seen = set_minus(seen, record_maps(pairing, change, seen));
    if (before->verdict != after->verdict && (before->map.failed || after->map.failed))
        change.is_about_map = change.is_translated_differently = true;
    else
        change.treatments[SIDE_OLD].map = change.treatments[SIDE_NEW].map =
            (struct nat_lane){.direction = DIRECTION_OUT};
    pairing_record(pairing, change, seen);
}

/* Runs the example on one side, and notes its class. */
static struct packet_set pairing_classify(struct pairing *pairing, enum side side,
                                          const struct example *example, struct packet_set rest)
{
    struct version *versions = pairing->edit->comparison->versions;
    struct paths *paths = &versions[side].paths;
    struct nat_lane lane = pairing->lanes[side];
    struct path_result run = path_run_seen(paths, example, &lane, pairing->edit->route);

    bool can_fail = nat_sets_can_fail(versions[SIDE_OLD].paths.nat) ||
                    nat_sets_can_fail(versions[SIDE_NEW].paths.nat);
    struct path_detail detail = {
        .by_rule = !pairing->edit->is_to_nat || !pairing->is_seen_alike || can_fail,
        .maps = pairing->tells_maps_apart ? &pairing->maps[side] : NULL,
    };
    pairing->maps[side].count = 0;
    struct packet_set seen = path_widen(paths, &run, rest, detail);

    const struct path_step *mapping = run_outbound_nat(&run);
    pairing->treatments[side] = (struct treatment){
        .lane = lane,
        .seen = seen,
        .result = run.scan,
        .map = nat_lane_of(DIRECTION_OUT,
                           mapping == NULL ? (struct nat_selection){0} : mapping->nat, seen.store),
        .verdict = run.verdict,
        .is_sent = mapping != NULL,
    };
    if (mapping != NULL && example->fields.direction == DIRECTION_IN)
        pairing->treatments[side].route = (struct forwarding_route){
            .is_by_rule = true, .via = mapping->before.number[FIELD_INTERFACE]};
    return seen;
}

static struct packet_set split_by_new(void *context, const struct example *example,
                                      struct packet_set rest)
{
    struct packet_set seen = pairing_classify(context, SIDE_NEW, example, rest);
    if (!set_has_failed(seen))
        pairing_conclude(context);
    return seen;
}

static struct packet_set split_by_old(void *context, const struct example *example,
                                      struct packet_set rest)
{
    struct pairing *pairing = context;
    const struct version *versions = pairing->edit->comparison->versions;
    struct packet_set seen = pairing_classify(pairing, SIDE_OLD, example, rest);

    struct nat_lane *lane = &pairing->lanes[SIDE_NEW];
    lane->packets = lane_from_filter(versions[SIDE_OLD].paths.nat, &pairing->lanes[SIDE_OLD], seen);
    struct packet_set seen_now = seen;
    if (!pairing->is_seen_alike)
        seen_now = lane_to_filter(versions[SIDE_NEW].paths.nat, lane, lane->packets);
    /* Entries that differ only in their tag choose alike among their targets. */
    if (!pairing->is_seen_alike && !pairing->is_translated_differently && lane->entry != NULL &&
        pairing->lanes[SIDE_OLD].entry != NULL)
        seen_now = set_and(seen_now, set_forget_nat_tags(seen));
    search_partition(seen_now,
                     (struct question){NULL, split_by_new, pairing, pairing->edit->budget});
    return seen;
}

/*
 * Whether the filter could tell by which of the two lanes a packet came, if they translate alike.
 */
static bool marks_are_equal(const struct nat_lane *lanes)
{
    const struct nat_entry *before = lanes[SIDE_OLD].entry;
    const struct nat_entry *after = lanes[SIDE_NEW].entry;

    if (before == NULL || after == NULL)
        return before == after;
    return text_equal(before->ir->tag.text, after->ir->tag.text);
}

/* `packets` are as they arrive, and `seen` narrows them as the old filter sees them. */
static void pairing_split(const struct traced_edit *edit, const struct nat_lane lanes[SIDE_COUNT],
                          struct packet_set packets, struct packet_set seen,
                          bool is_translated_differently)
{
    if (set_is_empty(packets))
        return;
    struct comparison *comparison = edit->comparison;
    struct pairing pairing = {
        .edit = edit,
        .lanes = {lanes[SIDE_OLD], lanes[SIDE_NEW]},
        .is_translated_differently = is_translated_differently,
        .is_seen_alike = !is_translated_differently && marks_are_equal(lanes),
        .options_differ = edit->is_to_nat && options_differ(comparison, lanes),
        .tells_maps_apart = edit->is_to_nat || (edit->aspects & ASPECTS_OF_MAPPING) != 0,
    };
    if (!edit->is_to_nat && !pairing.is_seen_alike)
        return;
    pairing.lanes[SIDE_OLD].packets = packets;
    seen = set_and(
        seen, lane_to_filter(comparison->versions[SIDE_OLD].paths.nat, &lanes[SIDE_OLD], packets));
    search_partition(seen, (struct question){NULL, split_by_old, &pairing, edit->budget});
    vector_free(&pairing.maps[SIDE_OLD]);
    vector_free(&pairing.maps[SIDE_NEW]);
}

void compare_lanes(const struct traced_edit *edit, const struct nat_lane lanes[SIDE_COUNT])
{
    struct packet_set packets = set_and(lanes[SIDE_OLD].packets, lanes[SIDE_NEW].packets);
    struct packet_set agreement = nat_agreement(packets.store, &lanes[SIDE_OLD], &lanes[SIDE_NEW]);
    pairing_split(edit, lanes, set_minus(packets, agreement), set_all(packets.store), true);
    if (options_differ(edit->comparison, lanes))
        pairing_split(edit, lanes, set_and(packets, agreement), set_all(packets.store), false);
}

/* Packets that the two versions translate differently are left to compare_nat(). */
void compare_seen(const struct traced_edit *edit, struct packet_set seen)
{
    const struct version *versions = edit->comparison->versions;
    const struct nat_sets *nat = versions[SIDE_NEW].paths.nat;
    nat_lane_vector lanes[SIDE_COUNT] = {{0}};
    nat_sets_split(nat, nat_sets_sources(nat, seen), &lanes[SIDE_NEW]);
    for (size_t i = 0; i < lanes[SIDE_NEW].count; i++) {
        const struct nat_lane *after = &lanes[SIDE_NEW].items[i];
        lanes[SIDE_OLD].count = 0;
        if (!after->failed)
            nat_sets_split(versions[SIDE_OLD].paths.nat, lane_from_filter(nat, after, seen),
                           &lanes[SIDE_OLD]);
        for (size_t j = 0; j < lanes[SIDE_OLD].count; j++) {
            const struct nat_lane pair[] = {lanes[SIDE_OLD].items[j], *after};
            struct packet_set agreement = nat_agreement(seen.store, &pair[SIDE_OLD], after);
            pairing_split(edit, pair, set_and(pair[SIDE_OLD].packets, agreement), seen, false);
        }
    }
    vector_free(&lanes[SIDE_OLD]);
    vector_free(&lanes[SIDE_NEW]);
}
