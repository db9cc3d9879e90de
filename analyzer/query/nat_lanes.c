#include "analyzer/query/nat_lanes.h"

#include "analyzer/query/overlap.h"
#include "analyzer/query/search.h"
#include "base/memory.h"

struct nat_sets {
    const struct nat_table *table;
    struct overlap_index *index[DIRECTION_COUNT]; /* ids are places in the table's order */
    struct ternary_mask *targets;                 /* what each inbound entry can deliver to */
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
        if (direction == DIRECTION_IN)
            nat->targets[i] = target_mask(entry);
    }
    nat->index[direction] = overlap_index_new(bounds, count);
    free(bounds);
}

struct nat_sets *nat_sets_new(const struct firewall *firewall)
{
    struct nat_sets *nat = memory_alloc(1, sizeof(*nat));
    nat->table = firewall->nat;
    nat->tags_are_known = ruleset_has_source(firewall->ruleset, SOURCE_NAT);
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
    if (example_matches(example, &order[reach - 1]->untagged))
        within = set_and_match(within, &order[reach - 1]->untagged);
    struct ternary_mask bound = ternary_mask_of_set(within);
    id_vector places = {0};
    overlap_index_find(nat->index[example->fields.direction], &bound, &places);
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

struct packet_set nat_sets_sources(const struct nat_sets *nat, struct packet_set seen)
{
    struct packet_set inbound = set_and(seen, set_of_direction(seen.store, DIRECTION_IN));
    if (!set_is_inhabited(inbound))
        return set_or(set_forget_nat_tags(seen), inbound);

    struct ternary_mask bound = ternary_mask_of_set(inbound);
    struct set_scope scope = set_scope_enter(seen.store);
    struct packet_set sources = set_forget_nat_tags(seen);
    for (size_t i = 0; i < nat->table->order[DIRECTION_IN].count; i++) {
        const struct nat_entry *entry = nat->table->order[DIRECTION_IN].items[i];
        if (!ternary_masks_overlap(&bound, &nat->targets[i]))
            continue;
        struct packet_set redirected = set_and_match(nat_preimage(entry, inbound), &entry->match);
        sources = set_scope_keep(scope, set_or(sources, redirected));
    }
    return sources;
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
