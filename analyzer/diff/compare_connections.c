/* Splits the connections that each lead may touch by what the two versions do with them. */
#include "analyzer/diff/connection_changes.h"
#include "analyzer/diff/unchanged_lanes.h"
#include "analyzer/query/search.h"
#include "base/memory.h"
#include "base/text.h"
#include "engine/load/tunables.h"

enum {
    /* Once more could only add to the examples: for each edit, and in all after a list is cut. */
    STEPS_FOR_EXAMPLES = 200,
    STEPS_PAST_A_CUT = 400,
    MOST_NODES_OF_AN_EXAMPLE = 1500,
    MOST_NODES_REMEMBERED = 4000,
    /* Sifting is only a short cut, so it gets one in so many of the steps. */
    SIFTING_SHARE = 4,
};

struct connection_inquiry {
    struct comparison *comparison;
    struct connection_changes changes;

    struct packet_set examined; /* pinned; of those, some that need no second */
    struct packet_set
        *open_to_way;        /* by the place of a way in `changes`: the openers that may take it */
    struct partition by_nat; /* empty unless NAT entries are many */
    struct budget budget;
    uint64_t sifting_steps; /* left to the edit, for nat_steps_spend() */
    uint64_t nat_steps;     /* the same, for the classes that sifting has left */
    bool has_enough;        /* so the budget is small, and its end no failure */
    enum check_id sought;   /* of which an example is enough; CHECK_COUNT where none is */
    size_t finds_before;
    uint64_t
        lane_ends_at; /* 0, or what is left of the budget when the lanes in hand have had enough */
    struct connection_pair pair; /* in hand */
};

static struct version *version_of(const struct connection_inquiry *inquiry, enum side side)
{
    return &inquiry->comparison->versions[side];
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

static void ease_off_if_enough(struct connection_inquiry *inquiry)
{
    bool has_example = inquiry->sought != CHECK_COUNT &&
                       inquiry->changes.finds[inquiry->sought] > inquiry->finds_before;
    if (has_example || errors_are_cut(inquiry)) {
        inquiry->has_enough = true;
        inquiry->budget.left = LESSER(inquiry->budget.left, STEPS_FOR_EXAMPLES);
    }
}

static bool lanes_have_enough(void *context, const struct example *example)
{
    (void)example;
    const struct connection_inquiry *inquiry = context;
    return inquiry->budget.left < inquiry->lane_ends_at;
}

static void split(struct connection_inquiry *inquiry, struct packet_set seen,
                  example_widener *widen)
{
    search_partition(seen, (struct question){lanes_have_enough, widen, inquiry, &inquiry->budget});
}

static void play(struct connection_inquiry *inquiry, enum side side, const struct example *seen)
{
    struct version *version = version_of(inquiry, side);
    struct path_result start = path_start_seen(&version->paths, seen, &inquiry->pair.lanes[side]);
    connection_run(&version->connections, &start, inquiry->pair.way, &inquiry->pair.runs[side]);
}

static struct packet_set widen(struct connection_inquiry *inquiry, enum side side,
                               struct packet_set seen, bool by_culprit)
{
    struct connection_pair *pair = &inquiry->pair;
    pair->seen[side] = connection_widen(&version_of(inquiry, side)->connections, &pair->runs[side],
                                        seen, (struct connection_detail){.by_culprit = by_culprit});
    return pair->seen[side];
}

static void conclude(struct connection_inquiry *inquiry)
{
    if (example_is_in(&inquiry->pair.runs[SIDE_NEW].start.seen, inquiry->pair.seen[SIDE_NEW]))
        connection_changes_record(&inquiry->changes, &inquiry->pair);
    ease_off_if_enough(inquiry);
    if (!nat_steps_spend(inquiry->comparison, &inquiry->nat_steps))
        inquiry->budget.left = 0;
    /* An intricate class makes a poor example, and is dear to follow further. */
    if (inquiry->has_enough &&
        set_node_count(inquiry->pair.seen[SIDE_NEW]) > MOST_NODES_OF_AN_EXAMPLE)
        inquiry->budget.left = 0;
}

/* Makes the new lane hold just the old class, and returns that as the new rules see it. */
static struct packet_set carry_over(struct connection_inquiry *inquiry)
{
    struct connection_pair *pair = &inquiry->pair;
    struct nat_lane *lane = &pair->lanes[SIDE_NEW];
    lane->packets = lane_from_filter(version_of(inquiry, SIDE_OLD)->paths.nat,
                                     &pair->lanes[SIDE_OLD], pair->seen[SIDE_OLD]);
    return lane_to_filter(version_of(inquiry, SIDE_NEW)->paths.nat, lane, lane->packets);
}

static struct packet_set forget_marks(struct packet_set seen)
{
    return set_forget_nat_tags(set_forget_traits(seen, TRAIT_NAT));
}

/* Where both versions' rules see the same two ends, one example serves for both. */
static struct packet_set split_by_both(struct connection_inquiry *inquiry,
                                       const struct example *example, struct packet_set rest)
{
    struct connection_pair *pair = &inquiry->pair;
    struct version *now = version_of(inquiry, SIDE_NEW);
    const struct nat_lane *lane = &pair->lanes[SIDE_NEW];
    play(inquiry, SIDE_OLD, example);
    /* Entries that translate alike are taken to choose alike among their targets. */
    struct packet_set choice = lane->entry == NULL ? rest : forget_marks(set_of_example(example));
    struct path_result start =
        path_start_lane(&now->paths, &pair->runs[SIDE_OLD].start.example, lane, choice);
    connection_run(&now->connections, &start, pair->way, &pair->runs[SIDE_NEW]);

    /* Whom to blame matters only where one does better. */
    bool ends_differ = pair->runs[SIDE_OLD].exchange.ending != pair->runs[SIDE_NEW].exchange.ending;
    struct packet_set before = widen(inquiry, SIDE_OLD, rest, ends_differ);
    bool is_redirected = lane->entry != NULL || pair->lanes[SIDE_OLD].entry != NULL;
    struct packet_set carried = carry_over(inquiry);
    struct packet_set after =
        widen(inquiry, SIDE_NEW, is_redirected ? set_and(carried, forget_marks(before)) : before,
              ends_differ);
    pair->seen[SIDE_OLD] = is_redirected ? set_and(before, forget_marks(after)) : after;
    conclude(inquiry);
    return pair->seen[SIDE_OLD];
}

static struct packet_set split_by_new(void *inquiry, const struct example *example,
                                      struct packet_set rest)
{
    play(inquiry, SIDE_NEW, example);
    struct packet_set seen = widen(inquiry, SIDE_NEW, rest, true);
    conclude(inquiry);
    return seen;
}

/* Where they do not, each class of the old version is split again by the new. */
static struct packet_set split_by_old(struct connection_inquiry *inquiry,
                                      const struct example *example, struct packet_set rest)
{
    play(inquiry, SIDE_OLD, example);
    struct packet_set seen = widen(inquiry, SIDE_OLD, rest, true);
    if (example_is_in(example, seen))
        split(inquiry, carry_over(inquiry), split_by_new);
    return seen;
}

static struct packet_set split_on_way(void *context, const struct example *example,
                                      struct packet_set rest)
{
    struct connection_inquiry *inquiry = context;
    return (inquiry->pair.is_redirected_differently ? split_by_old : split_by_both)(inquiry,
                                                                                    example, rest);
}

/* Only a class that has come as far as the routing table is tried on the other ways. */
static struct packet_set split_on_every_way(void *context, const struct example *example,
                                            struct packet_set rest)
{
    struct connection_inquiry *inquiry = context;
    struct connection_pair *pair = &inquiry->pair;
    const way_vector *ways = &inquiry->changes.ways;
    pair->way = ways->items[0];
    struct packet_set seen = split_on_way(inquiry, example, rest);
    bool way_matters = pair->is_redirected_differently ||
                       pair->runs[SIDE_OLD].exchange.was_routed ||
                       pair->runs[SIDE_NEW].exchange.was_routed;
    for (size_t i = 1; i < ways->count && way_matters && example_is_in(example, seen); i++) {
        /* The way may matter to the new target alone. */
        struct packet_set open = inquiry->open_to_way[i];
        pair->way = ways->items[i];
        if (!set_is_empty(open))
            split(inquiry, pair->is_redirected_differently ? seen : set_and(seen, open),
                  split_on_way);
    }
    return seen;
}

static bool has_steps_for_lanes(struct connection_inquiry *inquiry)
{
    return inquiry->budget.left > 0 && !lanes_have_enough(inquiry, NULL);
}

static bool examine_hosts(void *inquiry, struct packet_set seen)
{
    split(inquiry, seen, split_on_every_way);
    return has_steps_for_lanes(inquiry);
}

static bool examine_piece(void *context, struct packet_set seen)
{
    struct connection_inquiry *inquiry = context;
    partition_walk(&inquiry->by_nat, seen, examine_hosts, inquiry);
    return has_steps_for_lanes(inquiry);
}

static bool lane_has_one_fate(const struct nat_lane *lane)
{
    const struct nat_entry *entry = lane->entry;
    return entry == NULL ||
           (!entry->takes_turns && entry->change.src.kind == NAT_ADDRESS_KEPT &&
            entry->change.dst.kind == NAT_ADDRESS_FIXED &&
            entry->change.dst_port.kind != NAT_PORT_CHOSEN && entry->ir->kind != NAT_DIVERT);
}

/* Whether findings say that one version stops each of the openers, and so show all that changes. */
static bool openers_are_told(const struct connection_inquiry *inquiry, struct packet_set openers)
{
    const struct comparison *comparison = inquiry->comparison;
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        if (comparison->versions[side].paths.has_routers ||
            !lane_has_one_fate(&inquiry->pair.lanes[side]))
            return false;
    }
    for (size_t i = 0; i < comparison->told.count && set_is_inhabited(openers); i++) {
        const struct told_packets *told = &comparison->told.items[i];
        if (told->stops_openers)
            openers = set_minus(openers, told->packets);
    }
    return set_is_empty(openers);
}

static void examine_lanes(struct connection_inquiry *inquiry,
                          const struct nat_lane lanes[SIDE_COUNT], struct packet_set openers,
                          bool is_redirected_differently)
{
    struct connection_pair *pair = &inquiry->pair;
    pair->is_redirected_differently = is_redirected_differently;
    pair->lanes[SIDE_OLD] = lanes[SIDE_OLD];
    pair->lanes[SIDE_NEW] = lanes[SIDE_NEW];
    pair->lanes[SIDE_OLD].packets = openers;
    if (set_is_empty(openers))
        return;
    bool wants_only_examples = is_redirected_differently &&
                               inquiry->budget.left > STEPS_FOR_EXAMPLES &&
                               openers_are_told(inquiry, openers);
    inquiry->lane_ends_at = wants_only_examples ? inquiry->budget.left - STEPS_FOR_EXAMPLES : 0;
    connections_walk(
        &version_of(inquiry, SIDE_NEW)->connections,
        lane_to_filter(version_of(inquiry, SIDE_OLD)->paths.nat, &lanes[SIDE_OLD], openers),
        examine_piece, inquiry);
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
        /*
         * Two turns of a round-robin that both versions have are not each other's before and after.
         */
        if (lane_takes_turns(before) || lane_takes_turns(after))
            differing = set_minus(differing, set_and(lane_matched(before, new_lanes),
                                                     lane_matched(after, &old_lanes)));
        examine_lanes(inquiry, lanes, set_and(before->packets, agreement), false);
        examine_lanes(inquiry, lanes, differing, true);
    }
    vector_free(&old_lanes);
}

static bool examine_openers(void *context, struct packet_set openers)
{
    struct connection_inquiry *inquiry = context;
    nat_lane_vector lanes = {0};
    connections_split(&version_of(inquiry, SIDE_NEW)->connections, openers, &lanes);
    for (size_t i = 0; i < lanes.count && inquiry->budget.left > 0; i++) {
        struct set_scope scope = set_scope_enter(openers.store);
        examine_lane(inquiry, &lanes.items[i], &lanes);
        set_scope_leave(scope);
    }
    vector_free(&lanes);
    return inquiry->budget.left > 0;
}

static void remember_examined(struct connection_inquiry *inquiry, struct packet_set openers)
{
    struct packet_set examined = set_unpin(inquiry->examined);
    struct packet_set none = set_none(openers.store);
    examined = set_node_count(examined) < MOST_NODES_REMEMBERED ? set_or(examined, openers) : none;
    inquiry->examined = set_pin(set_has_failed(examined) ? none : examined);
}

/* Examines the connections that may have one of these packets. */
static void examine_packets(struct connection_inquiry *inquiry, struct packet_set packets)
{
    struct comparison *comparison = inquiry->comparison;
    struct packet_set seen = connections_with_packets(packets);
    struct packet_set openers = set_none(comparison->store);
    for (enum side side = 0; side < SIDE_COUNT; side++)
        openers = set_or(openers, nat_sets_sources(version_of(inquiry, side)->paths.nat, seen));
    openers = set_minus(set_and(openers, inquiry->changes.normal), inquiry->examined);

    nat_sets_walk(version_of(inquiry, SIDE_NEW)->paths.nat,
                  openers_in_doubt(&inquiry->changes, openers, &inquiry->sifting_steps),
                  examine_openers, inquiry);
    if (inquiry->budget.left > 0)
        remember_examined(inquiry, openers);
}

/*
 * The packets whose two addresses are near those of one of them. There, a large pool is a small
 * one.
 */
static struct packet_set neighbourhood(struct packet_set packets)
{
    struct example example;
    if (example_pick(packets, &example) != ANSWER_YES)
        return packets;
    struct packet_set near = set_all(packets.store);
    for (enum field field = FIELD_SRC; field <= FIELD_DST; field++) {
        struct address address = fields_address(&example.fields, field);
        near = set_and(
            near, set_of_network(packets.store, field,
                                 network_from_prefix(address, family_width(address.family) / 2)));
    }
    return set_and(packets, near);
}

static void follow_lead(struct connection_inquiry *inquiry, const struct lead *lead)
{
    struct comparison *comparison = inquiry->comparison;
    struct packet_set packets = lead->packets;
    inquiry->pair.cause = lead->cause;
    if (inquiry->sought != CHECK_COUNT)
        packets =
            set_minus(packets, comparison->excused[lead->is_opened ? VERDICT_PASS : VERDICT_BLOCK]);

    bool has_large_pool = version_of(inquiry, SIDE_OLD)->connections.tests_large_pool ||
                          version_of(inquiry, SIDE_NEW)->connections.tests_large_pool;
    bool tries_near = has_large_pool && (inquiry->sought != CHECK_COUNT || inquiry->has_enough);
    if (tries_near)
        examine_packets(inquiry, neighbourhood(packets));
    if (!tries_near || !inquiry->has_enough)
        examine_packets(inquiry, packets);
}

static enum check_id lead_kind(const struct lead *lead)
{
    if (lead->is_opened || lead->is_closed)
        return lead->is_opened ? CHECK_CONNECTION_OPENED : CHECK_CONNECTION_CLOSED;
    return CHECK_COUNT;
}

/* Follows those of one edit's leads that are of the kind sought. Returns the steps that it took. */
static uint64_t follow_edit(struct connection_inquiry *inquiry, const struct lead *leads,
                            size_t count)
{
    struct comparison *comparison = inquiry->comparison;
    inquiry->budget = budget_new(comparison->store);
    inquiry->nat_steps = inquiry->budget.left;
    inquiry->sifting_steps = inquiry->budget.left / SIFTING_SHARE;
    inquiry->has_enough = false;
    inquiry->finds_before =
        inquiry->sought == CHECK_COUNT ? 0 : inquiry->changes.finds[inquiry->sought];
    ease_off_if_enough(inquiry);
    uint64_t steps = inquiry->budget.left;
    for (size_t i = 0; i < count; i++) {
        struct set_scope scope = set_scope_enter(comparison->store);
        if (lead_kind(&leads[i]) == inquiry->sought && budget_spend(&inquiry->budget))
            follow_lead(inquiry, &leads[i]);
        set_scope_leave(scope);
    }

    /* The loops stop at the last step, so one more says that they may have left something. */
    steps -= inquiry->budget.left;
    budget_spend(&inquiry->budget);
    if (inquiry->has_enough)
        set_store_take_limit(comparison->store, &(enum limit_id){0});
    comparison_report_limit(comparison, leads->cause);
    return steps;
}

/* The leads of one edit lie in a row. */
static void follow_leads(struct connection_inquiry *inquiry, enum check_id sought)
{
    const struct lead *leads = inquiry->comparison->leads.items;
    size_t count = inquiry->comparison->leads.count;
    uint64_t steps_past_cut = 0;
    inquiry->sought = sought;
    for (size_t first = 0, end = 0; first < count && steps_past_cut < STEPS_PAST_A_CUT;
         first = end) {
        while (end < count && span_compare(leads[end].cause.span, leads[first].cause.span) == 0)
            end++;
        uint64_t steps = follow_edit(inquiry, leads + first, end - first);
        steps_past_cut += errors_are_cut(inquiry) ? steps : 0;
    }
}

/* Those that are normal to either version, with a TTL that is so to both. */
static struct packet_set normal_openers(const struct comparison *comparison)
{
    struct set_store *store = comparison->store;
    struct packet_set normal = set_none(store);
    uint32_t least_ttl = 0;
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        const struct version *version = &comparison->versions[side];
        normal = set_or(
            normal, connections_among(&version->connections, set_all(store), CONNECTIONS_NORMAL));
        least_ttl = GREATER(least_ttl, version->firewall->tunables->value[TUNABLE_MIN_TTL]);
    }
    if (places_are_whole(&comparison->versions[SIDE_NEW].connections.places))
        normal = set_minus(normal, set_of_number(store, FIELD_INTERFACE, INTERFACE_OTHER));
    return set_and(normal, set_of_range(store, FIELD_TTL, least_ttl, UINT8_MAX));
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
    inquiry->changes = (struct connection_changes){comparison, connections_ways(now),
                                                   .normal = normal_openers(comparison)};
    inquiry->examined = set_none(store);
    inquiry->open_to_way =
        arena_alloc(&comparison->arena, inquiry->changes.ways.count, sizeof(struct packet_set));
    for (size_t i = 0; i < inquiry->changes.ways.count; i++)
        inquiry->open_to_way[i] =
            connections_on_way(now, set_all(store), inquiry->changes.ways.items[i]);
    nat_sets_add_later_legs(now->paths->nat, &inquiry->by_nat);
    follow_leads(inquiry, CHECK_COUNT);
    follow_leads(inquiry, CHECK_CONNECTION_OPENED);
    follow_leads(inquiry, CHECK_CONNECTION_CLOSED);
    connection_changes_report(&inquiry->changes);
    hashmap_free(&inquiry->changes.by_words);
    vector_free(&inquiry->changes.ways);
    partition_free(&inquiry->by_nat);
    free(inquiry);
    set_scope_leave(scope);
}
