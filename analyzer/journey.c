#include "analyzer/journey.h"

enum {
    /* The outbound check starts afresh, without what the inbound one found out. */
    INBOUND_TRAITS =
        TRAIT_NAT | TRAIT_BAD_NAT | TRAIT_BAD_SRC | TRAIT_LOW_TTL | TRAIT_STATE | TRAIT_OOW,
};

struct journeys journeys_open(const struct firewall *firewall, struct set_store *store,
                              struct fates *fates)
{
    return (struct journeys){firewall, store, fates, .nat = nat_sets_new(firewall)};
}

void journeys_close(struct journeys *journeys)
{
    nat_sets_free(journeys->nat);
    division_free(&journeys->division);
    *journeys = (struct journeys){0};
}

static bool lane_rewrites_first(const struct nat_lane *lane)
{
    return lane->direction == DIRECTION_IN && lane->entry != NULL && !lane->failed;
}

struct packet_set lane_to_filter(const struct nat_lane *lane, struct packet_set packets)
{
    return lane_rewrites_first(lane) ? nat_image(lane->entry, packets) : packets;
}

struct packet_set lane_from_filter(const struct nat_lane *lane, struct packet_set seen)
{
    return set_and(lane->packets,
                   lane_rewrites_first(lane) ? nat_preimage(lane->entry, seen) : seen);
}

static struct packet_set set_of_example(const struct example *example)
{
    return set_and(set_of_fields(example->unknowns.store, &example->fields), example->unknowns);
}

/* What NAT does with the very first flow. `first_choice` gets the packet as it is afterwards. */
static struct nat_lane lane_of_first_flow(const struct journeys *journeys,
                                          const struct example *example,
                                          struct fields *first_choice)
{
    const struct nat_table *table = journeys->firewall->nat;
    struct oracle oracle = example_oracle(example);
    struct nat_selection selection = nat_table_select(table, &example->fields, &oracle);
    struct nat_lane lane = {
        .direction = example->fields.direction,
        .entry = selection.entry,
        .failed = selection.failed,
        .packets = set_all(journeys->store),
    };
    if (lane.failed)
        lane.entry = nat_table_next(table, &example->fields, &oracle, NULL);
    else if (lane.entry != NULL && lane.entry->ir->is_exception)
        lane.entry = NULL;
    *first_choice = selection.after;
    return lane;
}

/* One of `wanted` that the lane's entry can make of the example: its first choice if that is. */
static struct example translate(const struct journeys *journeys, const struct example *example,
                                const struct nat_lane *lane, struct packet_set wanted)
{
    if (lane->entry == NULL || lane->failed)
        return *example;
    struct example translated = *example;
    lane_of_first_flow(journeys, example, &translated.fields);

    struct packet_set choices = set_and(nat_image(lane->entry, set_of_example(example)), wanted);
    struct packet_set first = set_and(choices, set_of_fields(journeys->store, &translated.fields));
    struct example picked;
    if (example_pick(first, &picked) == ANSWER_YES || example_pick(choices, &picked) == ANSWER_YES)
        return picked;
    return translated;
}

static struct leg leg_new(struct journeys *journeys, const struct nat_lane *lane,
                          const struct example *example, const struct example *translated)
{
    struct leg leg = {.nat = lane->entry, .nat_failed = lane->failed};
    leg.translated = translated->fields;
    leg.filter.example = lane->direction == DIRECTION_IN ? *translated : *example;
    leg.filter.result = fate_of(journeys->fates, &leg.filter.example);
    return leg;
}

static enum verdict leg_verdict(const struct leg *leg)
{
    return leg->nat_failed ? VERDICT_BLOCK : leg->filter.result.verdict;
}

/* An address that is not known stands for one choice, whatever stands in for it. */
static bool choice_is_later(const struct journeys *journeys, const struct journey *journey)
{
    const struct nat_entry *entry = journey->first.nat;
    if (entry == NULL || journey->first.nat_failed)
        return false;
    struct fields first;
    if (lane_of_first_flow(journeys, &journey->example, &first).entry != entry)
        return true;
    const struct fields *chosen = &journey->first.translated;
    return (entry->change.src.kind == NAT_ADDRESS_CHOSEN && !bits_equal(first.src, chosen->src)) ||
           (entry->change.dst.kind == NAT_ADDRESS_CHOSEN && !bits_equal(first.dst, chosen->dst)) ||
           first.number[FIELD_SRC_PORT] != chosen->number[FIELD_SRC_PORT] ||
           first.number[FIELD_DST_PORT] != chosen->number[FIELD_DST_PORT];
}

static struct journey journey_new(struct journeys *journeys, const struct nat_lane *lane,
                                  const struct example *example, const struct example *translated)
{
    struct journey journey = {
        .example = *example,
        .first = leg_new(journeys, lane, example, translated),
    };
    journey.is_later_choice = choice_is_later(journeys, &journey);
    journey.verdict = leg_verdict(&journey.first);
    return journey;
}

struct journey journey_follow_lane(struct journeys *journeys, const struct example *example,
                                   const struct nat_lane *lane, struct packet_set seen)
{
    struct set_scope scope = set_scope_enter(journeys->store);
    struct packet_set wanted = lane->direction == DIRECTION_IN ? seen : set_all(journeys->store);
    struct example translated = translate(journeys, example, lane, wanted);
    struct journey journey = journey_new(journeys, lane, example, &translated);
    set_scope_leave(scope);
    return journey;
}

struct journey journey_follow(struct journeys *journeys, const struct example *example)
{
    struct fields first_choice;
    struct nat_lane lane = lane_of_first_flow(journeys, example, &first_choice);
    return journey_follow_lane(journeys, example, &lane, set_all(journeys->store));
}

const char *journey_unknown_target(const struct journey *journey)
{
    const struct nat_entry *entry = journey->first.nat;
    if (entry == NULL || entry->direction != DIRECTION_IN)
        return NULL;
    if (entry->change.dst.kind == NAT_ADDRESS_UNKNOWN)
        return entry->change.dst.unknown;
    return entry->change.src.kind == NAT_ADDRESS_UNKNOWN ? entry->change.src.unknown : NULL;
}

/* One question, and the packets that have been tried for it. */
struct search {
    struct journeys *journeys;
    struct journey_goal goal;
    struct budget budget;
    struct crossing crossing; /* if the goal crosses */
    struct journey *found;
    journey_vector *misses;
    const struct nat_lane *lane; /* in hand */
    enum answer answer;
};

/* Those of INBOUND_TRAITS that the outbound rules find on the journey's packet. */
static uint32_t leaving_traits(const struct journey *journey)
{
    return journey->onward == ONWARD_OUT_OF_WINDOW ? TRAIT_OOW : 0;
}

static void journey_go_on(const struct search *search, struct journey *journey)
{
    if (!search->goal.crosses || journey->verdict != VERDICT_PASS)
        return;
    journey->onward = crossing_onward(&search->crossing, &journey->first.filter);
    if (onward_blocks(journey->onward)) {
        journey->verdict = VERDICT_BLOCK;
        return;
    }

    struct example leaving = journey->first.filter.example;
    leaving.fields.direction = DIRECTION_OUT;
    leaving.fields.number[FIELD_INTERFACE] = search->goal.via;
    leaving.fields.number[FIELD_TRAITS] &= ~(uint32_t)INBOUND_TRAITS;
    leaving.fields.number[FIELD_TRAITS] |= leaving_traits(journey);
    journey->second = journey_follow(search->journeys, &leaving).first;
    if (!onward_asks_rules(journey->onward))
        journey->second.filter.result = journey->first.filter.result;
    journey->verdict = leg_verdict(&journey->second);
}

static struct packet_set forget_side(struct packet_set packets)
{
    packets = set_forget(set_forget_direction(packets), FIELD_INTERFACE);
    return set_forget_traits(packets, INBOUND_TRAITS);
}

struct packet_set journey_leaving(struct packet_set entered, uint32_t via)
{
    struct set_store *store = entered.store;
    struct packet_set side =
        set_and(set_of_direction(store, DIRECTION_OUT), set_of_number(store, FIELD_INTERFACE, via));
    return set_and(forget_side(entered), side);
}

/* Those of the packets that have got in which fare on the way out as the journey's does. */
static struct packet_set shared_onward(const struct search *search, struct packet_set entered,
                                       const struct journey *journey)
{
    const struct leg *leg = &journey->second;
    struct bit_match traits = {.value = leaving_traits(journey), .mask = INBOUND_TRAITS};
    struct packet_set afresh = set_of_bits(entered.store, FIELD_TRAITS, traits);
    struct packet_set leaving = set_and(journey_leaving(entered, search->goal.via), afresh);
    if (onward_asks_rules(journey->onward)) {
        leaving = fate_shared(search->journeys->fates, leaving, &leg->filter.example,
                              fate_has_verdict(leg->filter.result.verdict));
    }
    struct packet_set failing = nat_sets_failing(search->journeys->nat, leaving, DIRECTION_OUT);
    return set_and(entered, forget_side(leg->nat_failed ? failing : set_minus(leaving, failing)));
}

/* A large part of `seen` that ends as the journey does. */
static struct packet_set shared_end(const struct search *search, struct packet_set seen,
                                    const struct journey *journey)
{
    if (journey->first.nat_failed)
        return seen;
    const struct witness *filter = &journey->first.filter;
    if (!search->goal.crosses) {
        return fate_shared(search->journeys->fates, seen, &filter->example,
                           fate_has_verdict(filter->result.verdict));
    }
    struct packet_set alike = crossing_shared(&search->crossing, seen, filter);
    bool goes_on = journey->onward != ONWARD_NONE && !onward_blocks(journey->onward);
    return goes_on ? shared_onward(search, alike, journey) : alike;
}

static bool reaches_goal(const struct search *search, const struct journey *journey)
{
    return (journey->verdict == search->goal.verdict) != search->goal.negated;
}

/* Follows a packet of the lane that the filter sees as a member of `seen`. */
static enum answer search_try(const struct search *search, const struct nat_lane *lane,
                              struct packet_set seen, struct journey *journey)
{
    struct example filtered;
    enum answer answer = example_pick(seen, &filtered);
    if (answer != ANSWER_YES)
        return answer;
    if (lane_rewrites_first(lane)) {
        struct example arriving;
        if (example_pick(lane_from_filter(lane, set_of_example(&filtered)), &arriving) !=
            ANSWER_YES)
            return ANSWER_UNKNOWN;
        *journey = journey_new(search->journeys, lane, &arriving, &filtered);
    } else {
        *journey = journey_follow_lane(search->journeys, &filtered, lane, seen);
    }
    journey_go_on(search, journey);
    return ANSWER_YES;
}

/* A witness that needs no earlier flow is easier to replay. */
static void search_accept(const struct search *search, const struct journey *journey)
{
    *search->found = *journey;
    if (!journey->is_later_choice)
        return;
    struct journey first = journey_follow(search->journeys, &journey->example);
    journey_go_on(search, &first);
    if (reaches_goal(search, &first))
        *search->found = first;
}

static bool search_piece(void *context, struct packet_set rest)
{
    struct search *search = context;
    struct set_scope scope = set_scope_enter(search->journeys->store);
    struct journey journey;
    enum answer answer = ANSWER_UNKNOWN;
    while ((answer = search_try(search, search->lane, rest, &journey)) == ANSWER_YES) {
        if (reaches_goal(search, &journey)) {
            search_accept(search, &journey);
            break;
        }
        if (search->misses != NULL)
            vector_push(search->misses, journey);
        rest = budget_spend(&search->budget) ? set_minus(rest, shared_end(search, rest, &journey))
                                             : set_failed(scope.store);
        rest = set_scope_keep(scope, rest);
    }
    set_scope_leave(scope);
    if (answer != ANSWER_NO)
        search->answer = answer;
    return answer != ANSWER_YES;
}

static void search_lanes(struct search *search, struct packet_set within)
{
    nat_lane_vector lanes = {0};
    nat_sets_split(search->journeys->nat, within, DIRECTION_IN, &lanes);
    if (!search->goal.crosses)
        nat_sets_split(search->journeys->nat, within, DIRECTION_OUT, &lanes);
    for (size_t i = 0; i < lanes.count && search->answer != ANSWER_YES; i++) {
        struct set_scope scope = set_scope_enter(within.store);
        search->lane = &lanes.items[i];
        division_walk(&search->journeys->division,
                      lane_to_filter(search->lane, search->lane->packets), search_piece, search);
        set_scope_leave(scope);
    }
    vector_free(&lanes);
}

enum answer journey_find(struct journeys *journeys, struct packet_set within,
                         struct journey_goal goal, struct journey *found, journey_vector *misses)
{
    if (journeys->division.rules.count == 0)
        division_add_rules(&journeys->division, journeys->firewall);
    struct set_store *store = journeys->store;
    struct search search = {
        journeys, goal, budget_new(store), .found = found, .misses = misses, .answer = ANSWER_NO,
    };
    if (goal.crosses) {
        bool seeks_pass = (goal.verdict == VERDICT_PASS) != goal.negated;
        search.crossing = crossing_open(journeys->firewall, journeys->fates, goal.via, seeks_pass);
    }
    struct set_scope scope = set_scope_enter(store);
    search_lanes(&search, set_and(within, set_ordinary(store)));
    if (search.answer != ANSWER_YES)
        search_lanes(&search, set_and(within, set_odd(store)));
    set_scope_leave(scope);
    crossing_close(&search.crossing);
    return search.answer;
}
