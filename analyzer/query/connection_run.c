/* Plays examples as connections on the engine, and searches for one that ends in a given way. */
#include "analyzer/query/connections.h"
#include "analyzer/query/match_shape.h"
#include "analyzer/query/overlap.h"
#include "analyzer/query/search.h"
#include "engine/load/nat_table.h"

void connections_prepare(const struct firewall *firewall)
{
    /* Without its mirror a condition is merely taken to be open for each packet anew. */
    struct symbols *symbols = firewall->symbols;
    if (2 * symbols->unknowns.count <= limit_table[LIMIT_UNKNOWNS].largest)
        symbols_add_mirrors(symbols);
}

static bool entry_rewrites_far_end(const struct nat_entry *entry)
{
    const struct nat_change *change = &entry->change;
    if (entry->direction == DIRECTION_IN)
        return change->src.kind != NAT_ADDRESS_KEPT || change->src_port.kind != NAT_PORT_KEPT;
    return change->dst.kind != NAT_ADDRESS_KEPT || change->dst_port.kind != NAT_PORT_KEPT;
}

static bool list_is_uniform(const struct rule_list *list)
{
    for (size_t i = 0; i < list->rules.count; i++) {
        const struct rule *rule = list->rules.items[i];
        if (rule->match.count > 0 || rule->keeps_state || rule_kind(rule) == KIND_INTRICATE)
            return false;
    }
    return true;
}

void connections_open(struct connections *connections, struct paths *paths)
{
    const struct firewall *firewall = paths->firewall;
    *connections = (struct connections){.paths = paths};
    places_open(&connections->places, firewall, paths->store);
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct match *match = &firewall->rules.items[i]->match;
        connections->tests_ttl |= match_tests_field(match, FIELD_TTL);
        connections->tests_large_pool |= match_has_large_pool(match);
        connections->tests_flags |= match_tests_field(match, FIELD_TCP_FLAGS);
    }
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        for (size_t family = 0; family < COUNT_OF(firewall->filter[direction]); family++)
            connections->is_uniform[direction][family] =
                list_is_uniform(firewall->filter[direction][family]);
    }
    for (size_t i = 0; i < firewall->nat->entries.count; i++)
        connections->has_rewrites |= entry_rewrites_far_end(firewall->nat->entries.items[i]);
}

void connections_close(struct connections *connections)
{
    places_close(&connections->places);
    partition_free(&connections->partition);
}

static const struct partition *connections_partition(struct connections *connections)
{
    if (connections->partition.rules.count == 0) {
        partition_add_rules(&connections->partition, connections->paths->firewall);
        partition_add_reply_rules(&connections->partition, connections->paths->firewall);
    }
    return &connections->partition;
}

void connections_walk(struct connections *connections, struct packet_set seen, piece_visitor *visit,
                      void *context)
{
    partition_walk(connections_partition(connections), seen, visit, context);
}

void connections_split(const struct connections *connections, struct packet_set within,
                       nat_lane_vector *lanes)
{
    size_t first = lanes->count;
    nat_sets_split(connections->paths->nat, within, lanes);
    for (size_t i = first, count = lanes->count; i < count; i++) {
        struct nat_lane untouched = lanes->items[i];
        if (untouched.entry == NULL)
            continue;
        untouched.packets = set_and(untouched.packets,
                                    nat_agreement(within.store, &untouched, &(struct nat_lane){0}));
        struct packet_set changed = set_minus(lanes->items[i].packets, untouched.packets);
        if (set_is_empty(untouched.packets) || set_is_empty(changed))
            continue;
        lanes->items[i].packets = changed;
        vector_push(lanes, untouched);
    }
}

/* A tag comes from a session or not at all, and the rest is as the example has it. */
static bool opener_assumes(void *example, const struct unknown *unknown)
{
    return unknown_nat_tag(unknown) == NULL && example_assumes(example, unknown);
}

static bool question_assumes(void *example, const struct unknown *unknown)
{
    return unknown->mirror != NULL && example_assumes(example, unknown);
}

static bool answer_assumes(void *example, const struct unknown *unknown)
{
    return unknown->mirror != NULL && example_assumes(example, unknown->mirror);
}

static bool answer_list(void *example, struct unknown_list *list)
{
    if (!example_list_assumed(example, list))
        return false;
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        if (list->items[i]->mirror != NULL)
            list->items[kept++] = list->items[i]->mirror;
    }
    list->count = kept;
    return true;
}

/* By way of its words, so that what is played is what a user would replay. */
static bool connection_of(struct paths *paths, const struct connection_run *run,
                          struct connection *connection)
{
    const struct fields *fields = &run->start.example.fields;
    struct strbuf words = {0};
    struct error error;
    packet_text_print(&words, fields, paths->firewall->symbols);
    bool is_read =
        connection_parse(strbuf_text(&words), NULL, &paths->scratch_symbols, connection, &error);
    strbuf_free(&words);
    connection->interface = fields->number[FIELD_INTERFACE];
    connection->way = run->way;
    return is_read;
}

/* Holds the opener's record against the lane that the sets have put it in. */
static void run_conclude(struct connection_run *run)
{
    struct path_result *start = &run->start;
    const struct path_record *record = &run->exchange.packets[0].record;
    start->scan = (struct scan_result){.verdict = VERDICT_BLOCK};
    start->is_modelled &= record->count > 0;
    for (size_t i = record->count; i-- > 0;) {
        if (record->steps[i].kind == STEP_RULES)
            start->scan = record->steps[i].scan;
    }
    if (start->is_modelled && start->lane.direction == DIRECTION_IN) {
        struct nat_lane taken = nat_lane_of(DIRECTION_IN, record->steps[0].nat, NULL);
        start->is_modelled = taken.entry == start->lane.entry && taken.failed == start->lane.failed;
    }
}

void connection_run(struct connections *connections, const struct path_result *start,
                    struct way way, struct connection_run *run)
{
    run->start = *start;
    run->way = way;
    struct oracle oracles[2];
    struct path_assumptions opening = path_assumptions_of(&run->start, oracles);
    oracles[0].holds = oracles[1].holds = opener_assumes;

    struct oracle asking = example_oracle(&run->start.seen);
    asking.holds = question_assumes;
    const struct oracle answering = {answer_assumes, &run->start.seen, answer_list};
    const struct connection_play play = {
        .topology = &connections->places.topology,
        .opening = &opening,
        .asking = &(struct path_assumptions){.before_nat = &asking,
                                             .after_nat = &asking,
                                             .histories[DIRECTION_IN] = start->history},
        .answering = &(struct path_assumptions){.before_nat = &answering, .after_nat = &answering},
    };
    struct connection connection;
    struct error error;
    if (!connection_of(connections->paths, run, &connection) ||
        !connection_play(paths_engine(connections->paths), &connection, &play, &run->exchange,
                         &error))
        run->exchange =
            (struct exchange){ENDING_BLOCKED, .packets[0].name = "first packet", .count = 1};
    connections->has_lacked_route |= run->exchange.lacks_route;
    run_conclude(run);
}

struct connection_search {
    struct connections *connections;
    struct connection_goal goal;
    struct connection_run *run; /* of the latest example */
    struct budget budget;
    const struct nat_lane *lane; /* in hand */
    enum answer answer;
};

static bool run_is_sought(const struct connection_search *search)
{
    return search->run->start.is_modelled &&
           search->goal.is_sought(search->goal.context, search->run);
}

static bool example_is_sought(void *context, const struct example *example)
{
    struct connection_search *search = context;
    struct path_result start = path_start_seen(search->connections->paths, example, search->lane);
    connection_run(search->connections, &start, search->goal.way, search->run);
    return run_is_sought(search);
}

static struct packet_set fares_alike(void *context, const struct example *example,
                                     struct packet_set rest)
{
    (void)example;
    struct connection_search *search = context;
    return connection_widen(search->connections, search->run, rest, search->goal.detail);
}

static struct packet_set example_classify(void *search, const struct example *example,
                                          struct packet_set rest, bool *is_sought)
{
    *is_sought = example_is_sought(search, example);
    return fares_alike(search, example, rest);
}

/* A witness that needs no earlier flow is easier to replay. */
static void prefer_first_choice(struct connection_search *search)
{
    struct path_result later = search->run->start;
    struct path_result first = path_start(search->connections->paths, &later.example);
    const struct connection_goal *goal = &search->goal;
    connection_run(search->connections, &first, goal->way, search->run);
    if (!run_is_sought(search) || (goal->entry != NULL && goal->entry != first.lane.entry) ||
        (goal->seen != NULL && !example_is_in(&first.seen, *goal->seen)))
        connection_run(search->connections, &later, goal->way, search->run);
}

static bool search_piece(void *context, struct packet_set within)
{
    struct connection_search *search = context;
    const struct connection_goal *goal = &search->goal;
    struct paths *paths = search->connections->paths;
    nat_lane_vector lanes = {0};
    connections_split(search->connections, within, &lanes);
    for (size_t i = 0; i < lanes.count && search->answer != ANSWER_YES; i++) {
        search->lane = &lanes.items[i];
        if (goal->entry != NULL && search->lane->entry != goal->entry &&
            !set_has_failed(search->lane->packets))
            continue;
        struct set_scope scope = set_scope_enter(paths->store);
        struct packet_set seen = lane_to_filter(paths->nat, search->lane, search->lane->packets);
        enum answer answer = partition_find(
            connections_partition(search->connections),
            goal->seen == NULL ? seen : set_and(seen, *goal->seen),
            (struct question){example_is_sought, fares_alike, search, &search->budget});
        if (answer != ANSWER_NO)
            search->answer = answer;
        set_scope_leave(scope);
    }
    vector_free(&lanes);
    return search->answer != ANSWER_YES;
}

enum answer connection_find(struct connections *connections, struct packet_set within,
                            struct connection_goal goal, struct connection_run *found)
{
    struct paths *paths = connections->paths;
    struct nat_lane lane;
    struct connection_search search = {connections, goal,     found, budget_new(paths->store),
                                       &lane,       ANSWER_NO};
    struct set_scope scope = set_scope_enter(paths->store);
    const struct sifting sifting = {connections_partition(connections),
                                    goal.seen == NULL ? set_all(paths->store) : *goal.seen,
                                    example_classify, &search, &lane};
    if (goal.entry == NULL)
        within = nat_sets_sift(paths->nat, within, &sifting);
    nat_sets_walk(paths->nat, within, search_piece, &search);
    if (search.answer == ANSWER_YES && found->start.is_later_choice)
        prefer_first_choice(&search);
    set_scope_leave(scope);
    return search.answer;
}
