/* Splits the connections, lane by lane and way by way, into classes that end alike. */
#include "analyzer/reach/survey.h"

#include "analyzer/query/search.h"
#include "analyzer/reach/merge.h"
#include "base/memory.h"

/* Those that start as the run does: on its interface, with its protocol, by its first rule. */
static struct packet_set start_alike(const struct survey *survey, const struct example *example,
                                     struct packet_set rest)
{
    static const enum field frame[] = {FIELD_FAMILY, FIELD_INTERFACE, FIELD_PROTOCOL};
    struct scans *scans = survey->connections->paths->scans;
    for (size_t i = 0; i < COUNT_OF(frame); i++)
        rest =
            set_and(rest, set_of_number(survey->store, frame[i], example->fields.number[frame[i]]));
    rest = set_and(rest, places_alike(&survey->connections->places, FIELD_DST,
                                      fields_address(&example->fields, FIELD_DST)));
    struct scan_result result = scan_of(scans, example);
    return scan_shared(scans, rest, example, scan_same_as(&result));
}

bool survey_wants(const struct survey *survey, const struct open_class *class)
{
    const struct exchange *exchange = &class->run.exchange;
    if (class->is_beyond_model)
        return true;
    /* One that a rule has routed was found on the first way already. */
    return (exchange->ending == ENDING_WORKS || !ending_is_certain(exchange->ending)) &&
           (survey->way.kind == WAY_UNSTATED || exchange->was_routed) &&
           (survey->selection == NULL || assertion_has_way_of(survey->selection, &class->run));
}

void survey_play(struct survey *survey, const struct example *example, struct connection_run *run)
{
    struct path_result start = path_start_seen(survey->connections->paths, example, survey->lane);
    connection_run(survey->connections, &start, survey->way, run);
    if (survey->box_scans == NULL)
        return;
    /* Its class is then told apart from those of the other NAT entries. */
    const struct firewall *firewall = survey->reach->firewall;
    uint64_t *steps = box_scans_steps(survey->box_scans);
    *steps += firewall->nat->entries.count;
    if (*steps > firewall->site->limits.value[LIMIT_REACH_STEPS])
        survey->is_too_long = survey->is_out_of_steps = true;
}

static bool survey_is_over(void *survey, const struct example *example)
{
    (void)example;
    return ((const struct survey *)survey)->is_too_long;
}

static struct packet_set class_find(void *context, const struct example *example,
                                    struct packet_set rest)
{
    struct survey *survey = context;
    struct open_class *class = memory_alloc(1, sizeof(*class));
    survey_play(survey, example, &class->run);
    struct packet_set seen = connection_widen(survey->connections, &class->run, rest,
                                              (struct connection_detail){.is_wide = true});

    /* What cannot be followed may work, so it gets a row that says so. */
    enum limit_id limit = LIMIT_COUNT;
    if (!example_is_in(example, seen)) {
        set_store_take_limit(survey->store, &limit);
        class->is_beyond_model = true;
        seen = start_alike(survey, example, rest);
    }
    if (example_is_in(example, seen) && survey_wants(survey, class)) {
        class->seen = set_pin(seen);
        class->limit = limit;
        vector_push(&survey->classes, class);
    } else {
        free(class);
    }
    return seen;
}

struct packet_set survey_on_way(const struct survey *survey, struct packet_set seen)
{
    bool asks_for_way = survey->selection != NULL && survey->selection->crosses;
    return (asks_for_way ? connections_on_way : connections_onward)(survey->connections, seen,
                                                                    survey->way);
}

typedef VECTOR(struct packet_set) piece_vector;

static bool piece_keep(void *pieces, struct packet_set piece)
{
    vector_push((piece_vector *)pieces, set_pin(piece));
    return true;
}

static void survey_piece(struct survey *survey, void *pieces, size_t index)
{
    struct packet_set piece = ((const piece_vector *)pieces)->items[index];
    for (size_t i = 0; i < survey->ways.count && !survey->is_too_long; i++) {
        struct set_scope scope = set_scope_enter(survey->store);
        survey->way = survey->ways.items[i];
        survey->reach->is_incomplete |=
            !search_partition(survey_on_way(survey, piece),
                              (struct question){survey_is_over, class_find, survey, NULL});
        for (size_t j = 0; j < survey->classes.count; j++)
            class_rows_add(survey, survey->classes.items[j]);
        for (size_t j = 0; j < survey->classes.count; j++) {
            set_unpin(survey->classes.items[j]->seen);
            free(survey->classes.items[j]);
        }
        survey->classes.count = 0;
        set_scope_leave(scope);
    }
}

static void survey_by_sets(struct survey *survey, struct packet_set seen)
{
    piece_vector pieces = {0};
    connections_walk(survey->connections, seen, piece_keep, &pieces);
    survey_spread(survey, pieces.count, survey_piece, &pieces);
    for (size_t i = 0; i < pieces.count; i++)
        set_unpin(pieces.items[i]);
    vector_free(&pieces);
}

/* Frame by frame: all of an opener but its ends, and the numbers in its header. */
static void survey_lane(struct survey *survey, struct packet_set rest)
{
    struct set_store *store = survey->store;
    struct set_scope scope = set_scope_enter(store);
    struct packet_set for_sets = set_none(store);
    struct example example;
    while (!survey->is_too_long && example_pick(rest, &example) == ANSWER_YES) {
        struct packet_set frame =
            set_and(set_of_direction(store, example.fields.direction),
                    set_forget_direction_and(set_of_fields(store, &example.fields), row_fields()));
        struct packet_set seen = set_and(rest, frame);
        if (!survey_by_boxes(survey, seen, &example))
            for_sets = set_or(for_sets, seen);
        rest = set_minus(rest, frame);
        set_scope_keep_all(scope, (struct packet_set[]){rest, for_sets}, 2);
    }
    if (!survey->is_too_long)
        survey_by_sets(survey, set_or(for_sets, rest));
    set_scope_leave(scope);
}

static void survey_one_of_lanes(struct survey *survey, void *lanes, size_t index)
{
    struct set_scope scope = set_scope_enter(survey->store);
    survey->lane = &((const nat_lane_vector *)lanes)->items[index];
    survey_lane(survey, lane_to_filter(survey->connections->paths->nat, survey->lane,
                                       survey->lane->packets));
    set_scope_leave(scope);
}

static void survey_openers(struct survey *survey, struct packet_set openers)
{
    if (places_are_whole(&survey->connections->places))
        openers =
            set_minus(openers, set_of_number(survey->store, FIELD_INTERFACE, INTERFACE_OTHER));
    openers = set_and(openers, set_of_nat_tag(survey->store, NULL));

    nat_lane_vector lanes = {0};
    connections_split(survey->connections, openers, &lanes);
    survey_spread(survey, lanes.count, survey_one_of_lanes, &lanes);
    vector_free(&lanes);
}

/* On loopback the firewall may use any address, but nobody who names another host means that. */
static struct packet_set likely_meant(const struct survey *survey, const struct assertion *line)
{
    const struct places *places = &survey->connections->places;
    struct packet_set openers = connections_among(
        survey->connections, assertion_matched(line, survey->store), CONNECTIONS_NORMAL);
    if (!places_have_every_address(places))
        return openers;
    struct packet_set own =
        set_or(set_and(places_own(places, FIELD_SRC), places_own(places, FIELD_DST)),
               places_on_link(places));
    return set_minus(openers, set_minus(set_loopback(survey->store), own));
}

/* A selection that names only what is otherwise left out, such as port 0, gets that. */
static void survey_selection(struct survey *survey, const struct assertion *lines, size_t count)
{
    bool names_any = false;
    for (int is_literal = 0; is_literal <= 1 && !names_any; is_literal++) {
        for (size_t i = 0; i < count && !lines[i].refused; i++) {
            struct packet_set openers =
                is_literal
                    ? assertion_connections(&lines[i], survey->connections, CONNECTIONS_NORMAL)
                    : likely_meant(survey, &lines[i]);
            names_any |= !set_is_empty(openers);
            survey->selection = &lines[i];
            survey->is_literal = is_literal;
            survey_openers(survey, openers);
        }
    }
    survey->reach->selects_nothing = !names_any;
}

static void report_limits(struct survey *survey, struct findings *findings)
{
    static const char question[] = "all the connections that work";
    struct reach *reach = survey->reach;
    struct finding *finding = NULL;
    if (survey->is_too_long) {
        struct error error;
        limit_passed(&reach->firewall->site->limits,
                     survey->is_out_of_steps ? LIMIT_REACH_STEPS : LIMIT_REACH_RANGES, question,
                     &error);
        finding = findings_add(findings, CHECK_ANALYSIS_INCOMPLETE, (struct span){0},
                               "could not list %s", error.message);
    } else if (reach->is_incomplete) {
        finding = set_store_report_limit(survey->store, findings, (struct span){0}, question);
        if (finding == NULL)
            finding = findings_add(findings, CHECK_ANALYSIS_INCOMPLETE, (struct span){0},
                                   "could not work out %s", question);
    }
    if (finding != NULL)
        finding_set_fix(finding, "or ask for less, as in --reach 'in on em0 proto tcp all'");
    reach->is_incomplete = finding != NULL;
}

static void usual_headers_find(struct survey *survey, struct packet_set normal)
{
    struct arena *arena = &survey->reach->table->arena;
    uint32_t kept = 1U << FIELD_FAMILY;
    for (enum header_number id = 0; id < HEADER_NUMBER_COUNT; id++) {
        enum field field = field_of_header_number(id);
        survey->usual_numbers[0][id] = set_values(arena, normal, field, FAMILY_INET);
        survey->usual_numbers[1][id] = set_values(arena, normal, field, FAMILY_INET6);
        kept |= 1U << field;
    }
    survey->usual_headers = set_possibly(set_forget_direction_and(normal, ~kept));
}

void reach_find(struct reach *reach, struct reach_table *table, struct firewall *firewall,
                const struct policy *selection, struct findings *findings)
{
    reach->firewall = firewall;
    reach->table = table;
    reach->is_selection = selection != NULL;
    const struct assertion *lines =
        selection == NULL ? NULL : assertions_lower(firewall, selection, findings);
    connections_prepare(firewall);
    struct set_store *store = set_store_new(firewall);
    struct scans *scans = scans_new(firewall, store);
    struct paths paths = paths_open(firewall, store, scans);
    struct connections connections;
    connections_open(&connections, &paths);
    surroundings_read(&reach->surroundings, table, &connections.places);

    struct survey survey = {reach, &connections, store,
                            .box_scans =
                                !reach->wants_only_sets ? box_scans_new(firewall, scans) : NULL,
                            .ways = connections_ways(&connections)};
    struct packet_set normal = connections_among(&connections, set_all(store), CONNECTIONS_NORMAL);
    usual_headers_find(&survey, normal);
    if (lines == NULL)
        survey_openers(&survey, normal);
    else
        survey_selection(&survey, lines, selection->lines.count);
    report_limits(&survey, findings);
    rows_join_by_rule(table, &reach->rows);

    box_scans_free(survey.box_scans);
    vector_free(&survey.ways);
    vector_free(&survey.classes);
    connections_close(&connections);
    paths_close(&paths);
    scans_free(scans);
    set_store_free(store);
}

row_vector reach_merged_rows(const struct reach *reach)
{
    row_vector rows = {0};
    for (size_t i = 0; i < reach->rows.count; i++)
        vector_push(&rows, reach->rows.items[i]);
    rows_merge(reach->table, &rows);
    return rows;
}

void reach_free(struct reach *reach)
{
    vector_free(&reach->rows);
}
