/* Runs examples on the engine, and searches for one that ends in a given way. */
#include "analyzer/query/paths.h"

#include <string.h>

#include "analyzer/query/search.h"
#include "base/memory.h"
#include "base/text.h"
#include "engine/filter/effects.h"
#include "engine/packet/text.h"

enum {
    EXAMPLE_ROOM = 256 + PACKET_GROWTH_ROOM,
    BARE_SEGMENTS = 2, /* the first of `segments` */
};

struct paths paths_open(const struct firewall *firewall, struct set_store *store,
                        struct scans *scans)
{
    struct paths paths = {firewall, store, scans, .nat = nat_sets_new(firewall)};
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        paths.has_routers |=
            rule->has_options && (rule->ir->fastroute || rule->ir->route_to != NULL);
    }
    return paths;
}

void paths_close(struct paths *paths)
{
    nat_sets_free(paths->nat);
    if (paths->engine != NULL)
        engine_free(paths->engine);
    symbols_free(&paths->scratch_symbols);
    partition_free(&paths->partition);
    free(paths->rule_handling);
    free(paths->is_followed);
    vector_free(&paths->followers);
    *paths = (struct paths){0};
}

/* By way of its words, so that what is run is what a user would replay. */
static bool packet_build(struct paths *paths, const struct path_result *run, struct packet *packet)
{
    const struct fields *fields = &run->example.fields;
    struct strbuf words = {0};
    packet_text_print(&words, fields, paths->firewall->symbols);
    if (run->route.segment != NULL)
        strbuf_add(&words, run->route.segment);
    struct error error;
    bool is_built =
        packet_text_parse(strbuf_text(&words), NULL, &paths->scratch_symbols, packet, &error);
    strbuf_free(&words);
    packet->fields.number[FIELD_INTERFACE] = fields->number[FIELD_INTERFACE];

    return is_built;
}

static bool route_as_asked(void *context, const struct packet *packet, uint32_t *interface)
{
    (void)packet;
    const struct forwarding_route *route = context;
    *interface = route->via;
    return route->crosses || route->is_by_rule;
}

bool scan_sends_though_blocked(const struct scan_result *result)
{
    if (result->verdict != VERDICT_BLOCK || result->last == NULL)
        return false;
    struct decision decision = {.rule = result->rule, .router = result->last};
    return result->last->ir->direction == DIRECTION_IN ? decision_routes(&decision)
                                                       : decision_route(&decision) != NULL;
}

/* Reads the record, and holds it against what the sets say that the packet meets. */
static void run_conclude(struct path_result *run, const struct outcome *outcome)
{
    const struct path_record *record = &run->record;
    run->is_modelled &=
        record->count > 0 && run->lane.failed == (record->steps[0].nat.failed != NULL);
    run->verdict = outcome->verdict;
    if (run->route.crosses && outcome->verdict != VERDICT_AUTH)
        run->verdict =
            record->has_left && record->exit == run->route.via ? VERDICT_PASS : VERDICT_BLOCK;

    for (const struct path_step *step = record->steps; step < record->steps + record->count;
         step++) {
        if (step->kind == STEP_NAT)
            run->is_modelled &= nat_lane_of(DIRECTION_IN, step->nat, NULL).entry == run->lane.entry;
        if (step->kind == STEP_RULES) {
            run->scan = step->scan;
            if (!run->route.crosses && scan_sends_though_blocked(&step->scan))
                run->verdict = VERDICT_PASS;
            run->is_modelled &= fields_equal(&step->before, &run->seen.fields);
            return;
        }
    }
}

/* The engine leaves a dstlist's exit to the routing table, which a member's interface overrules. */
bool scan_may_leave_elsewhere(const struct paths *paths, const struct scan_result *result,
                              uint32_t exit)
{
    const struct route *route = result->last == NULL ? NULL : result->last->ir->route_to;
    if (route == NULL || route->next_hop.kind != HOST_POOL)
        return false;
    const struct pool *list = host_list(paths->firewall, ROLE_IPF, &route->next_hop);
    const char *via = symbols_interface_name(paths->firewall->symbols, exit);
    for (size_t i = 0; list != NULL && i < list->entries.count; i++) {
        const char *interface = list->entries.items[i].label;
        if (interface != NULL && !text_equal(interface, via))
            return true;
    }
    return list == NULL;
}

static const struct partition *paths_partition(struct paths *paths)
{
    if (paths->partition.rules.count == 0)
        partition_add_rules(&paths->partition, paths->firewall);
    return &paths->partition;
}

struct engine *paths_engine(struct paths *paths)
{
    if (paths->engine == NULL)
        paths->engine = engine_new(
            paths->firewall, &(struct engine_options){.index = scans_rule_index(paths->scans)});
    return paths->engine;
}

struct path_assumptions path_assumptions_of(const struct path_result *run, struct oracle oracles[2])
{
    const struct nat_entry *redirect = run->lane.failed ? NULL : run->lane.entry;
    oracles[0] = example_oracle(&run->example);
    oracles[1] = example_oracle(&run->seen);
    return (struct path_assumptions){
        .before_nat = &oracles[0],
        .after_nat = &oracles[1],
        .histories[DIRECTION_IN] = run->history,
        .redirected =
            redirect != NULL && redirect->ir->kind != NAT_DIVERT ? &run->seen.fields : NULL,
    };
}

/* Needs the run's examples, lane and route. */
static void run_on_engine(struct paths *paths, struct path_result *run, const struct nat_entry *map)
{
    struct engine *engine = paths_engine(paths);
    struct oracle oracles[2];
    struct path_assumptions assumptions = path_assumptions_of(run, oracles);
    assumptions.histories[DIRECTION_OUT] = nat_history_favouring(map);
    struct outcome outcome = {.verdict = VERDICT_BLOCK};
    const struct path path = {&outcome,
                              .route = route_as_asked,
                              .routes_only_by_rule = run->route.is_by_rule,
                              .context = &run->route,
                              .assumptions = &assumptions,
                              .record = &run->record};

    uint8_t bytes[EXAMPLE_ROOM];
    struct packet packet = {.data = bytes, .capacity = sizeof(bytes)};
    struct error error;
    run->scan = (struct scan_result){.verdict = VERDICT_BLOCK};
    path_record_clear(&run->record);
    engine_clear(engine);
    if (!packet_build(paths, run, &packet) || !path_follow(engine, &packet, &path, &error))
        run->record.count = 0;
    run_conclude(run, &outcome);
    run->is_modelled &=
        !run->route.crosses || !scan_may_leave_elsewhere(paths, &run->scan, run->route.via);
}

/* The lane of the very first flow. `first_choice` gets the packet as that leaves it. */
static struct nat_lane first_lane(const struct paths *paths, const struct example *example,
                                  struct fields *first_choice)
{
    struct nat_selection selection = {0};
    struct oracle oracle = example_oracle(example);
    *first_choice = example->fields;
    if (example->fields.direction == DIRECTION_IN)
        selection =
            nat_select(paths->firewall->nat,
                       &(struct nat_query){&example->fields, .oracle = &oracle}, first_choice);
    return nat_lane_of(example->fields.direction, selection, paths->store);
}

/* An address that is not known stands for one choice, whatever stands in for it. */
static bool choice_is_later(const struct paths *paths, const struct path_result *run)
{
    struct fields first;
    const struct nat_entry *entry = run->lane.entry;
    if (first_lane(paths, &run->example, &first).entry != entry)
        return true;
    const struct fields *chosen = &run->seen.fields;
    return entry != NULL && !run->lane.failed &&
           ((entry->change.src.kind == NAT_ADDRESS_CHOSEN && !bits_equal(first.src, chosen->src)) ||
            (entry->change.dst.kind == NAT_ADDRESS_CHOSEN && !bits_equal(first.dst, chosen->dst)) ||
            first.number[FIELD_SRC_PORT] != chosen->number[FIELD_SRC_PORT] ||
            first.number[FIELD_DST_PORT] != chosen->number[FIELD_DST_PORT]);
}

static struct path_result run_start(struct paths *paths, const struct example *example,
                                    const struct example *seen, const struct nat_lane *lane)
{
    struct path_result run = {*example, *seen, *lane, .is_modelled = true};
    run.lane.packets = set_none(paths->store);
    run.is_later_choice = choice_is_later(paths, &run);
    if (run.is_later_choice)
        run.history = nat_history_until(paths->firewall->nat, example, lane->entry);
    return run;
}

static struct path_result run_finish(struct paths *paths, struct path_result run,
                                     struct forwarding_route route, const struct nat_entry *map)
{
    run.route = route;
    run_on_engine(paths, &run, NULL);
    const struct path_step *mapping = run_outbound_nat(&run);
    run.is_later_map =
        map != NULL && mapping != NULL && mapping->nat.entry != map && mapping->nat.failed == NULL;
    if (run.is_later_map)
        run_on_engine(paths, &run, map);
    return run;
}

/* One of `wanted` that the lane's entry can make of the example: its first choice if that is. */
static struct example example_as_seen(const struct paths *paths, const struct example *example,
                                      const struct nat_lane *lane, struct packet_set wanted)
{
    struct example seen = *example;
    if (lane->entry == NULL || lane->failed)
        return seen;

    struct set_scope scope = set_scope_enter(paths->store);
    first_lane(paths, example, &seen.fields);
    struct packet_set choices = set_and(nat_image(lane->entry, set_of_example(example)), wanted);
    struct packet_set first = set_and(choices, set_of_fields(paths->store, &seen.fields));
    struct example picked;
    if (example_pick(first, &picked) == ANSWER_YES || example_pick(choices, &picked) == ANSWER_YES)
        seen = picked;
    set_scope_leave(scope);
    return seen;
}

struct path_result path_start(struct paths *paths, const struct example *example)
{
    struct fields first_choice;
    struct nat_lane lane = first_lane(paths, example, &first_choice);
    struct example seen = example_as_seen(paths, example, &lane, set_all(paths->store));
    return run_start(paths, example, &seen, &lane);
}

struct path_result path_run(struct paths *paths, const struct example *example,
                            struct forwarding_route route)
{
    return run_finish(paths, path_start(paths, example), route, NULL);
}

struct path_result path_start_lane(struct paths *paths, const struct example *example,
                                   const struct nat_lane *lane, struct packet_set seen)
{
    struct example chosen = example_as_seen(paths, example, lane, seen);
    return run_start(paths, example, &chosen, lane);
}

struct path_result path_run_lane(struct paths *paths, const struct example *example,
                                 const struct nat_lane *lane, struct packet_set seen,
                                 struct forwarding_route route, const struct nat_entry *map)
{
    return run_finish(paths, path_start_lane(paths, example, lane, seen), route, map);
}

struct path_result path_start_seen(struct paths *paths, const struct example *seen,
                                   const struct nat_lane *lane)
{
    struct example arriving = *seen;
    bool is_traced = lane->entry == NULL || lane->failed ||
                     example_pick(lane_from_filter(paths->nat, lane, set_of_example(seen)),
                                  &arriving) == ANSWER_YES;
    struct path_result run = run_start(paths, &arriving, seen, lane);
    run.is_modelled = is_traced;
    return run;
}

struct path_result path_run_seen(struct paths *paths, const struct example *seen,
                                 const struct nat_lane *lane, struct forwarding_route route)
{
    return run_finish(paths, path_start_seen(paths, seen, lane), route, NULL);
}

const struct path_step *run_outbound_nat(const struct path_result *run)
{
    const struct path_step *last = path_record_last(&run->record);
    return run->record.count > 1 && last->kind == STEP_NAT ? last : NULL;
}

const char *run_unknown_target(const struct path_result *run)
{
    const struct nat_entry *entry = run->lane.entry;
    if (entry == NULL)
        return NULL;
    if (entry->change.dst.kind == NAT_ADDRESS_UNKNOWN)
        return entry->change.dst.unknown;
    return entry->change.src.kind == NAT_ADDRESS_UNKNOWN ? entry->change.src.unknown : NULL;
}

/* State takes the sequence number 0 for none, and strict state minds data. */
static const char *const segments[] = {NULL, " seq=1", " seq=1 len=1", " len=1"};

struct path_search {
    struct paths *paths;
    struct path_goal goal;
    struct budget budget;
    const struct nat_lane *lane;                 /* in hand */
    struct path_result runs[COUNT_OF(segments)]; /* of the latest example */
    size_t run_count;
    enum answer answer;
};

static bool run_reaches(const struct path_result *run, const struct path_goal *goal)
{
    /* What is blocked and yet sent on is neither passed nor blocked, unless it leaves by `via`. */
    bool has_verdict = run->verdict == goal->verdict &&
                       (run->route.crosses || !scan_sends_though_blocked(&run->scan));
    return run->is_modelled && has_verdict != goal->negated;
}

static bool segment_meets_state(const struct path_result *run)
{
    const struct fields *fields = &run->seen.fields;
    if (fields->number[FIELD_PROTOCOL] != PROTO_TCP || fields_have_trait(fields, ODD_TRAITS))
        return false;
    for (size_t i = 0; i < run->record.count; i++) {
        if (run->record.steps[i].kind == STEP_STATE)
            return true;
    }
    return false;
}

/* A SYN that must pass is taken to be bare: new state takes none with data for a second time. */
static size_t segments_to_try(const struct path_goal *goal, const struct path_result *first)
{
    if (!segment_meets_state(first))
        return 1;
    bool seeks_pass = (goal->verdict == VERDICT_PASS) != goal->negated;
    bool is_syn = (first->seen.fields.number[FIELD_TCP_FLAGS] & TCP_SYN) != 0;
    return is_syn && !seeks_pass ? BARE_SEGMENTS : COUNT_OF(segments);
}

static bool example_reaches_goal(void *context, const struct example *example)
{
    struct path_search *search = context;
    struct forwarding_route route = search->goal.route;
    search->run_count = 0;
    do {
        route.segment = segments[search->run_count];
        struct path_result *run = &search->runs[search->run_count++];
        *run = path_run_seen(search->paths, example, search->lane, route);
        if (run_reaches(run, &search->goal))
            return true;
    } while (search->run_count < segments_to_try(&search->goal, search->runs));
    return false;
}

static struct packet_set ends_alike(void *context, const struct example *example,
                                    struct packet_set rest)
{
    (void)example;
    struct path_search *search = context;
    for (size_t i = 0; i < search->run_count; i++)
        rest = path_widen(search->paths, &search->runs[i], rest, (struct path_detail){0});
    return rest;
}

static struct packet_set example_classify(void *search, const struct example *example,
                                          struct packet_set rest, bool *is_sought)
{
    *is_sought = example_reaches_goal(search, example);
    return ends_alike(search, example, rest);
}

static bool search_piece(void *context, struct packet_set within)
{
    struct path_search *search = context;
    struct paths *paths = search->paths;
    nat_lane_vector lanes = {0};
    nat_sets_split(paths->nat, within, &lanes);
    for (size_t i = 0; i < lanes.count && search->answer != ANSWER_YES; i++) {
        struct set_scope scope = set_scope_enter(within.store);
        search->lane = &lanes.items[i];
        enum answer answer = partition_find(
            paths_partition(paths), lane_to_filter(paths->nat, search->lane, search->lane->packets),
            (struct question){example_reaches_goal, ends_alike, search, &search->budget});
        if (answer != ANSWER_NO)
            search->answer = answer;
        set_scope_leave(scope);
    }
    vector_free(&lanes);
    return search->answer != ANSWER_YES;
}

static void search_lanes(struct path_search *search, struct packet_set within)
{
    struct paths *paths = search->paths;
    struct nat_lane lane;
    search->lane = &lane;
    const struct sifting sifting = {paths_partition(paths), set_all(paths->store), example_classify,
                                    search, &lane};
    within = nat_sets_sift(paths->nat, within, &sifting);
    search->lane = NULL;
    nat_sets_walk(paths->nat, within, search_piece, search);
}

enum answer path_find(struct paths *paths, struct packet_set within, struct path_goal goal,
                      struct path_result *found)
{

    struct set_store *store = paths->store;
    struct path_search search = {paths, goal, budget_new(store), .answer = ANSWER_NO};
    struct set_scope scope = set_scope_enter(store);
    search_lanes(&search, set_and(within, set_ordinary(store)));
    if (search.answer != ANSWER_YES)
        search_lanes(&search, set_and(within, set_odd(store)));
    set_scope_leave(scope);
    if (search.answer != ANSWER_YES)
        return search.answer;

    /* A witness that needs no earlier flow is easier to replay. */
    *found = search.runs[search.run_count - 1];
    if (found->is_later_choice) {
        struct path_result first = path_run(paths, &found->example, found->route);
        if (run_reaches(&first, &goal))
            *found = first;
    }
    return ANSWER_YES;
}
