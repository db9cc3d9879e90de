#include "analyzer/query/nat_lanes.h"

#include "analyzer/query/nat_bundles.h"
#include "analyzer/query/overlap.h"
#include "analyzer/query/search.h"
#include "base/memory.h"

enum {
    /* Past so many, packets are not split into their lanes all at once. */
    MOST_LANES = 64,
};

struct nat_sets {
    const struct nat_table *table;
    struct overlap_index *index[DIRECTION_COUNT]; /* ids are places in the table's order */
    struct nat_bundles *bundles;                  /* NULL where inbound entries are few */
    struct partition partition;                   /* by those, where they are not */
    struct packet_set *outbound_matched;          /* made at the first need */
    bool can_fail;
    bool tags_are_known; /* false where no NAT file was given, which might have set some */
};

static struct ternary_mask target_mask(const struct nat_entry *entry)
{
    const struct nat_address_change *change = &entry->change.dst;
    if (change->kind != NAT_ADDRESS_FIXED)
        return (struct ternary_mask){0};
    struct address target = {change->choices.items[0].first, entry->family};
    struct test test =
        test_network(FIELD_DST, network_from_prefix(target, family_width(entry->family)));
    return ternary_mask_of_match(&(struct match){&test, 1});
}

static void nat_sets_index(struct nat_sets *nat, enum direction direction)
{
    size_t count = nat->table->order[direction].count;
    struct ternary_mask *bounds = memory_alloc(count, sizeof(*bounds));
    for (size_t i = 0; i < count; i++) {
        const struct nat_entry *entry = nat->table->order[direction].items[i];
        bounds[i] = ternary_mask_of_match(&entry->match);
        nat->can_fail |= entry->failure == NAT_FAILS_ALWAYS;
        if (direction == DIRECTION_IN && nat->bundles != NULL) {
            vector_push(&nat->partition.rules, bounds[i]);
            vector_push(&nat->partition.directions, direction);
        }
    }
    nat->index[direction] = overlap_index_new(bounds, count);
    free(bounds);
}

struct nat_sets *nat_sets_new(const struct firewall *firewall)
{
    struct nat_sets *nat = memory_alloc(1, sizeof(*nat));
    nat->table = firewall->nat;
    nat->tags_are_known = ruleset_has_source(firewall->ruleset, SOURCE_NAT);
    nat->outbound_matched = memory_alloc(1, sizeof(*nat->outbound_matched));
    nat->bundles = nat_bundles_new(nat->table);
    nat_sets_index(nat, DIRECTION_IN);
    nat_sets_index(nat, DIRECTION_OUT);
    return nat;
}

void nat_sets_free(struct nat_sets *nat)
{
    overlap_index_free(nat->index[DIRECTION_IN]);
    overlap_index_free(nat->index[DIRECTION_OUT]);
    nat_bundles_free(nat->bundles);
    partition_free(&nat->partition);
    free(nat->outbound_matched);
    free(nat);
}

bool nat_sets_can_fail(const struct nat_sets *nat)
{
    return nat->can_fail;
}

struct nat_selection nat_select_example(const struct nat_table *table,
                                        const struct example *example, const struct rule *passed_by,
                                        struct nat_history history)
{
    struct oracle oracle = example_oracle(example);
    return nat_select(table, &(struct nat_query){&example->fields, &oracle, passed_by, history},
                      NULL);
}

struct nat_lane nat_lane_of(enum direction direction, struct nat_selection selection,
                            struct set_store *store)
{
    bool failed = selection.failed != NULL;
    return (struct nat_lane){direction,
                             failed ? selection.failed : nat_selection_translator(selection),
                             failed, set_none(store)};
}

struct nat_history nat_history_until(const struct nat_table *table, const struct example *example,
                                     const struct nat_entry *entry)
{
    if (entry != NULL)
        return nat_history_favouring(entry);
    /* A `no` rule has its turn once all the entries before it have had theirs. */
    struct nat_history history = {
        nat_select_example(table, example, NULL, (struct nat_history){0}).entry, UINT32_MAX, false};
    return history.peer == NULL ? (struct nat_history){0} : history;
}

/* Asks the engine again after each round-robin entry, until it comes round. Returns the reach. */
static uint32_t turns_find(const struct nat_sets *nat, const struct example *example,
                           const struct rule *passed_by, nat_lane_vector *turns)
{
    struct nat_history history = {0};
    uint32_t reach = 0;
    for (;;) {
        struct nat_selection selection =
            nat_select_example(nat->table, example, passed_by, history);
        reach = GREATER(reach, selection.reach);
        if (selection.entry != NULL && selection.entry->position < history.position)
            return reach;
        if (turns != NULL)
            vector_push(turns,
                        nat_lane_of(example->fields.direction, selection, example->unknowns.store));
        if (nat_selection_translator(selection) == NULL || !selection.entry->takes_turns)
            return reach;
        history = nat_history_after(selection.entry);
    }
}

/* The places of the entries that may match one of the packets, which lie within `bound`. */
static id_vector entries_near(const struct nat_sets *nat, enum direction direction,
                              struct packet_set packets, struct ternary_mask bound)
{
    /* The set's own bound says nothing of what comes after a field with many values. */
    struct ternary_mask own = ternary_mask_of_set(packets);
    ternary_mask_narrow(&bound, &own);
    id_vector places = {0};
    overlap_index_find(nat->index[direction], &bound, &places);
    return places;
}

struct packet_set nat_entries_matched(const struct nat_entry *const *entries, size_t count,
                                      struct set_store *store, struct packet_set *kept)
{
    /* A set that has failed is made again, so that each question hears of the limit. */
    if (set_is_inhabited(*kept))
        return *kept;
    struct set_scope scope = set_scope_enter(store);
    struct packet_set set = set_none(store);
    for (size_t i = 0; i < count; i++)
        set = set_scope_keep(scope, set_or(set, set_of_match(store, &entries[i]->untagged)));
    return *kept = set_pin(set);
}

static struct packet_set all_matched(const struct nat_sets *nat, enum direction direction,
                                     struct set_store *store)
{
    if (direction == DIRECTION_IN)
        return nat_bundles_matched(nat->bundles, store);
    return nat_entries_matched(nat->table->order[direction].items,
                               nat->table->order[direction].count, store, nat->outbound_matched);
}

/* The search sees nothing of a packet but which entries match it. */
struct packet_set nat_widen(const struct nat_sets *nat, struct packet_set within,
                            const struct example *example, const struct rule *passed_by,
                            nat_lane_vector *turns)
{
    uint32_t reach = turns_find(nat, example, passed_by, turns);
    if (reach == 0 || !set_is_inhabited(within))
        return within;

    const struct nat_entry *const *order = nat->table->order[example->fields.direction].items;
    struct set_scope scope = set_scope_enter(within.store);
    struct ternary_mask bound = {0};
    if (example_matches(example, &order[reach - 1]->untagged)) {
        within = set_and_match(within, &order[reach - 1]->untagged);
        bound = ternary_mask_of_match(&order[reach - 1]->untagged);
    }
    id_vector places = entries_near(nat, example->fields.direction, within, bound);
    if (places.count > MOST_ENTRIES_UNBUNDLED) {
        struct packet_set unmatched =
            set_minus(within, all_matched(nat, example->fields.direction, within.store));
        if (example_is_in(example, unmatched)) {
            within = unmatched;
            places.count = 0;
        }
    }
    for (size_t i = 0; i < places.count && places.items[i] < reach; i++) {
        const struct nat_entry *entry = order[places.items[i]];
        if (nat_entry_fits_tag(entry, passed_by))
            within = set_scope_keep(scope, set_like_example(within, example, &entry->untagged));
    }
    vector_free(&places);
    return set_scope_keep(scope, within);
}

struct splitting {
    const struct nat_sets *nat;
    nat_lane_vector lanes; /* pinned; an entry may have several */
};

static struct packet_set split_off_lanes(void *context, const struct example *example,
                                         struct packet_set rest)
{
    struct splitting *splitting = context;
    size_t first = splitting->lanes.count;
    struct packet_set alike = nat_widen(splitting->nat, rest, example, NULL, &splitting->lanes);
    for (size_t i = first; i < splitting->lanes.count; i++)
        splitting->lanes.items[i].packets = set_pin(alike);
    return alike;
}

/* In the table's order, then the failures, then what is not translated. */
static int lane_compare(const void *left, const void *right)
{
    const struct nat_lane *a = left;
    const struct nat_lane *b = right;
    if (a->entry == NULL || b->entry == NULL)
        return (a->entry == NULL) - (b->entry == NULL);
    if (a->failed != b->failed)
        return a->failed - b->failed;
    return (a->entry->position > b->entry->position) - (a->entry->position < b->entry->position);
}

static void split_inbound(const struct nat_sets *nat, struct packet_set inbound,
                          nat_lane_vector *lanes)
{
    struct splitting splitting = {.nat = nat};
    if (!search_partition(inbound,
                          (struct question){.widen = split_off_lanes, .context = &splitting}))
        vector_push(&splitting.lanes,
                    (struct nat_lane){DIRECTION_IN, .packets = set_failed(inbound.store)});
    vector_sort(&splitting.lanes, lane_compare);
    for (size_t i = 0; i < splitting.lanes.count; i++) {
        struct nat_lane lane = splitting.lanes.items[i];
        set_unpin(lane.packets);
        if (i > 0 && lane_compare(&lane, vector_last(lanes)) == 0)
            vector_last(lanes)->packets = set_or(vector_last(lanes)->packets, lane.packets);
        else
            vector_push(lanes, lane);
    }
    vector_free(&splitting.lanes);
}

void nat_sets_split(const struct nat_sets *nat, struct packet_set within, nat_lane_vector *lanes)
{
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        struct packet_set packets = set_and(within, set_of_direction(within.store, direction));
        if (set_is_empty(packets))
            continue;
        if (direction == DIRECTION_IN && nat->table->order[direction].count > 0)
            split_inbound(nat, packets, lanes);
        else
            vector_push(lanes, (struct nat_lane){.direction = direction, .packets = packets});
    }
}

struct packet_set nat_entry_sources(const struct nat_entry *entry, struct packet_set seen)
{
    return set_and_match(nat_preimage(entry, seen), &entry->match);
}

struct packet_set nat_entries_sources(const struct nat_entry *const *entries, size_t count,
                                      struct packet_set seen)
{
    struct ternary_mask bound = ternary_mask_of_set(seen);
    struct set_scope scope = set_scope_enter(seen.store);
    struct packet_set sources = set_none(seen.store);
    for (size_t i = 0; i < count; i++) {
        struct ternary_mask target = target_mask(entries[i]);
        if (ternary_masks_overlap(&bound, &target))
            sources = set_scope_keep(scope, set_or(sources, nat_entry_sources(entries[i], seen)));
    }
    return sources;
}

struct packet_set nat_sets_sources(const struct nat_sets *nat, struct packet_set seen)
{
    struct packet_set inbound = set_and(seen, set_of_direction(seen.store, DIRECTION_IN));
    struct packet_set redirected = inbound;
    if (set_is_inhabited(inbound))
        redirected = nat->bundles != NULL
                         ? nat_bundles_sources(nat->bundles, inbound)
                         : nat_entries_sources(nat->table->order[DIRECTION_IN].items,
                                               nat->table->order[DIRECTION_IN].count, inbound);
    return set_or(set_forget_nat_tags(seen), redirected);
}

static bool has_many_lanes(const struct nat_sets *nat, struct packet_set within)
{
    if (nat->bundles == NULL || !set_is_inhabited(within))
        return false;
    id_vector places = entries_near(nat, DIRECTION_IN, within, (struct ternary_mask){0});
    bool are_many = places.count > MOST_LANES;
    vector_free(&places);
    return are_many;
}

struct lane_walk {
    piece_visitor *visit;
    void *context;
    bool goes_on;
};

static bool lane_piece_visit(void *context, struct packet_set piece)
{
    struct lane_walk *walk = context;
    walk->goes_on = walk->visit(walk->context, piece);
    return walk->goes_on;
}

void nat_sets_walk(const struct nat_sets *nat, struct packet_set within, piece_visitor *visit,
                   void *context)
{
    struct set_scope scope = set_scope_enter(within.store);
    struct lane_walk walk = {visit, context, true};
    if (has_many_lanes(nat, within)) {
        struct packet_set matched =
            set_and(set_and(within, set_of_direction(within.store, DIRECTION_IN)),
                    nat_bundles_matched(nat->bundles, within.store));
        partition_walk(&nat->partition, matched, lane_piece_visit, &walk);
        within = set_minus(within, matched);
    }
    if (walk.goes_on)
        visit(context, within);
    set_scope_leave(scope);
}

void nat_sets_add_later_legs(const struct nat_sets *nat, struct partition *partition)
{
    for (size_t i = 0; i < nat->table->entries.count; i++) {
        const struct nat_entry *entry = nat->table->entries.items[i];
        if (nat->table->order[entry->direction].count <= MOST_ENTRIES_UNBUNDLED)
            continue;
        /* Its interface is not the opener's. */
        struct ternary_mask bound = ternary_mask_of_match(&entry->match);
        const struct test ends[] = {
            test_network(FIELD_SRC, ternary_mask_prefix(&bound, FIELD_SRC)),
            test_network(FIELD_DST, ternary_mask_prefix(&bound, FIELD_DST))};
        bound = ternary_mask_of_match(&(struct match){ends, COUNT_OF(ends)});
        vector_push(&partition->rules, ternary_mask_mirror(&bound));
        vector_push(&partition->directions, direction_reverse(entry->direction));
        for (enum direction opener = 0;
             opener < DIRECTION_COUNT && entry->direction == DIRECTION_OUT; opener++) {
            vector_push(&partition->rules, bound);
            vector_push(&partition->directions, opener);
        }
    }
}

struct packet_set nat_sets_sift(const struct nat_sets *nat, struct packet_set within,
                                const struct sifting *sifting)
{
    return has_many_lanes(nat, within) ? nat_bundles_sift(nat->bundles, nat, within, sifting)
                                       : within;
}

/*
 * Of packets that no entry translates: those whose tag is not known, since a session may give one.
 */
static struct packet_set may_have_any_tag(const struct nat_sets *nat, const struct nat_lane *lane)
{
    struct set_store *store = lane->packets.store;
    if (lane->direction == DIRECTION_OUT)
        return set_none(store);
    return nat->tags_are_known
               ? set_of_bits(store, FIELD_TRAITS, (struct bit_match){TRAIT_NAT, TRAIT_NAT})
               : set_all(store);
}

struct packet_set lane_to_filter(const struct nat_sets *nat, const struct nat_lane *lane,
                                 struct packet_set packets)
{
    if (lane->entry != NULL)
        return lane->failed ? packets : nat_image(lane->entry, packets);
    struct packet_set untagged = set_of_nat_tag(packets.store, NULL);
    if (set_equal(untagged, set_all(packets.store)))
        return packets;
    return set_and(packets, set_or(untagged, may_have_any_tag(nat, lane)));
}

struct packet_set lane_from_filter(const struct nat_sets *nat, const struct nat_lane *lane,
                                   struct packet_set seen)
{
    if (lane->entry != NULL)
        return set_and(lane->packets, lane->failed ? seen : nat_preimage(lane->entry, seen));
    struct packet_set untagged = set_of_nat_tag(seen.store, NULL);
    if (!set_equal(untagged, set_all(seen.store))) {
        struct packet_set open = may_have_any_tag(nat, lane);
        seen = set_or(set_and(seen, open),
                      set_forget_nat_tags(set_and(set_minus(seen, open), untagged)));
    }
    return set_and(lane->packets, seen);
}
