/*
 * On random gateways, the rows of --reach are the connections that work when they are played: at
 * the corners of each row, just outside it, and anywhere. That holds with boxes and with sets
 * alone, and the matrix and the written policy say the same as the rows.
 */
#include <inttypes.h>
#include <string.h>

#include "analyzer/policy/policy.h"
#include "analyzer/query/connections.h"
#include "analyzer/reach/ends.h"
#include "analyzer/reach/policy_draft.h"
#include "analyzer/reach/zones.h"
#include "tests/support/random_connections.h"
#include "tests/support/unit.h"

enum {
    USUAL_SEEDS = 20,
    SAMPLES = 150,
    ROWS_PROBED = 25,
    ZONES = 8,
};

struct tally {
    size_t working;
    size_t failing;
    size_t in_sure_rows;
    size_t in_cells;
    size_t promises;
    size_t left_open;
    size_t caught;
};

struct trial {
    uint64_t seed;
    struct random random;
    struct random_site site;
    enum layout layout;
    struct fixture *fixture;
    struct reach_table table;
    struct reach reach;
    row_vector rows;
    struct matrix matrix;
    struct tally *tally;

    /* To tell which connections --reach speaks of. */
    struct packet_set normal;
    way_vector ways;
};

static void trial_fail(const struct trial *trial, const char *subject, const char *complaint)
{
    random_site_print(&trial->site);
    fail_msg("seed %" PRIu64 ", layout %d, %s: %s: %s", trial->seed, trial->layout,
             trial->reach.wants_only_sets ? "sets" : "boxes", subject, complaint);
}

static enum reach_protocol protocol_of(const struct fields *opener)
{
    uint32_t protocol = opener->number[FIELD_PROTOCOL];
    return protocol == PROTO_TCP ? REACH_TCP : protocol == PROTO_UDP ? REACH_UDP : REACH_PING;
}

static bool list_has(struct address_ranges list, struct bits value)
{
    return runs_touching(list, (struct address_range){value, value, NULL}).count > 0;
}

static bool row_has(const struct reach_row *row, struct fields opener)
{
    const struct reach_kind *kind = row->kind;
    struct ends ends = {.family = kind->family};
    memcpy(ends.sides, row->values, sizeof(ends.sides));
    if (protocol_of(&opener) == REACH_PING)
        opener.number[FIELD_SRC_PORT] = opener.number[FIELD_DST_PORT] = 1;
    return kind->direction == opener.direction &&
           kind->interface == opener.number[FIELD_INTERFACE] &&
           kind->family == fields_family(&opener) && kind->protocol == protocol_of(&opener) &&
           ends_hold(&ends, &opener);
}

static bool row_has_lines_of(const struct reach_row *row, const struct exchange_packet *opener)
{
    for (size_t i = 0; i < opener->record.count; i++) {
        const struct path_step *step = &opener->record.steps[i];
        bool is_listed = step->kind != STEP_RULES || step->scan.is_overlooked ||
                         (step->scan.rule == NULL && row->by_default);
        for (size_t j = 0; j < row->lines.count && !is_listed && step->scan.rule != NULL; j++)
            is_listed = span_shares_line(row->lines.items[j], step->scan.rule->ir->span);
        if (!is_listed)
            return false;
    }
    return true;
}

static bool row_ends_as(const struct reach_row *row, const struct exchange *exchange)
{
    const struct reach_kind *kind = row->kind;
    const struct departure *arrival = &exchange->packets[0].arrival;
    return exchange->ending == ENDING_WORKS && kind->leaves == arrival->is_sent &&
           (!kind->leaves || kind->exit == arrival->interface) &&
           list_has(kind_is_redirected(kind) ? kind->servers : row->values[REACH_DST],
                    arrival->flow.dst.bits);
}

static const char *words_of(struct trial *trial, const struct fields *opener, struct way way)
{
    struct strbuf words = {0};
    connection_print(&words, opener, way, &trial->fixture->symbols);
    return strbuf_finish(&words, &trial->table.arena);
}

static bool zone_has(const struct zone *zone, struct zone_place place, struct address address)
{
    return zone->place.kind == place.kind && zone->place.interface == place.interface &&
           list_has(zone_addresses(zone, address.family), address.bits);
}

static bool cell_has(const struct matrix_cell *cell, const struct fields *opener)
{
    for (size_t i = 0; i < cell->services[CELL_OPEN].count; i++) {
        const struct service *service = &cell->services[CELL_OPEN].items[i];
        if (service->protocol == protocol_of(opener) &&
            (service->protocol == REACH_PING ||
             list_has(service->ports, bits_from_ipv4(opener->number[FIELD_DST_PORT]))))
            return true;
    }
    return false;
}

/* Where the routes are all known, so that each end has one place. */
static void check_cell(struct trial *trial, const struct fields *opener,
                       const struct exchange *exchange, const char *words)
{
    const struct departure *arrival = &exchange->packets[0].arrival;
    struct address client = fields_address(opener, FIELD_SRC);
    uint32_t interface = opener->number[FIELD_INTERFACE];
    if (trial->layout != LAYOUT_WHOLE || client.family != FAMILY_INET ||
        address_stays_on_link(client) || address_stays_on_link(fields_address(opener, FIELD_DST)) ||
        symbols_is_loopback(&trial->fixture->symbols, interface))
        return;
    struct zone_place from = {opener->direction == DIRECTION_IN ? ZONE_BEHIND : ZONE_FIREWALL,
                              opener->direction == DIRECTION_IN ? interface : 0};
    struct zone_place to = {arrival->is_sent ? ZONE_BEHIND : ZONE_FIREWALL,
                            arrival->is_sent ? arrival->interface : 0};
    const zone_vector *zones = trial->matrix.zones;
    for (size_t i = 0; i < zones[REACH_SRC].count * zones[REACH_DST].count; i++) {
        if (zone_has(&zones[REACH_SRC].items[i / zones[REACH_DST].count], from, client) &&
            zone_has(&zones[REACH_DST].items[i % zones[REACH_DST].count], to, arrival->flow.dst) &&
            cell_has(&trial->matrix.cells[i], opener)) {
            trial->tally->in_cells++;
            return;
        }
    }
    trial_fail(trial, words, "it works, and no cell has it");
}

static void check_works_only_in_rows(struct trial *trial, const struct fields *opener,
                                     struct way way)
{
    const char *words = words_of(trial, opener, way);
    const struct exchange *exchange = fixture_connect(trial->fixture, words);
    bool is_u_turn = way.kind == WAY_VIA && way.via == opener->number[FIELD_INTERFACE];
    trial->tally->failing += exchange->ending != ENDING_WORKS;
    if (exchange->ending != ENDING_WORKS || is_u_turn)
        return;
    trial->tally->working++;
    for (size_t i = 0; i < trial->rows.count; i++) {
        const struct reach_row *row = &trial->rows.items[i];
        const struct reach_condition *condition = row->kind->condition;
        if (!row_has(row, *opener))
            continue;
        if (condition != NULL && condition->hides_way)
            return;
        if (row_ends_as(row, exchange) &&
            (condition != NULL || row_has_lines_of(row, exchange->packets))) {
            if (way.kind == WAY_UNSTATED)
                check_cell(trial, opener, exchange, words);
            return;
        }
    }
    trial_fail(trial, words, "it works, and no row has it with its end and its lines");
}

static void check_rows_work(struct trial *trial, const struct fields *opener)
{
    for (size_t i = 0; i < trial->rows.count; i++) {
        const struct reach_row *row = &trial->rows.items[i];
        if (row->kind->condition != NULL || !row_has(row, *opener))
            continue;
        bool works = false;
        size_t way_count = row->kind->is_way_supposed ? trial->ways.count : 1;
        for (size_t j = 0; j < way_count && !works; j++)
            works =
                row_ends_as(row, fixture_connect(trial->fixture,
                                                 words_of(trial, opener, trial->ways.items[j])));
        trial->tally->in_sure_rows++;
        if (!works)
            trial_fail(trial, words_of(trial, opener, (struct way){0}),
                       "a row has it, and it does not work so");
    }
}

/* No class can leave these out: see connection_is_to_itself(). */
static bool is_to_itself(struct trial *trial, const struct fields *opener)
{
    const struct path_record *record =
        &fixture_connect(trial->fixture, words_of(trial, opener, (struct way){0}))
             ->packets[0]
             .record;
    for (size_t i = 0; i < record->count; i++) {
        if (bits_equal(record->steps[i].before.src, record->steps[i].before.dst))
            return true;
    }
    return false;
}

static void check_opener(struct trial *trial, const struct fields *opener)
{
    struct example example = example_of_fields(trial->normal.store, opener);
    if (!example_is_in(&example, trial->normal) || is_to_itself(trial, opener))
        return;
    check_rows_work(trial, opener);
    for (size_t i = 0; i < (opener->direction == DIRECTION_IN ? trial->ways.count : 1); i++)
        check_works_only_in_rows(trial, opener, trial->ways.items[i]);
}

static struct fields opener_parse(struct trial *trial, const char *words)
{
    struct fixture *fixture = trial->fixture;
    struct packet packet = {.data = fixture->bytes, .capacity = sizeof(fixture->bytes)};
    struct error error;
    assert_true(packet_text_parse(words, NULL, &fixture->symbols, &packet, &error) &&
                packet_decode(&packet));
    return packet.fields;
}

static void opener_set(struct fields *opener, enum reach_side side, struct bits value)
{
    if (side == REACH_SRC)
        opener->src = value;
    else if (side == REACH_DST)
        opener->dst = value;
    else if (protocol_of(opener) != REACH_PING)
        opener->number[side_fields[side]] = bits_to_ipv4(value) & UINT16_MAX;
}

/* Both ends of one run on each side, and the values next to them. */
static void probe_row(struct trial *trial, const struct reach_row *row)
{
    static const char *const patterns[2][REACH_PROTOCOL_COUNT] = {
        {"in on em0 tcp 10.0.0.1,1 10.0.0.2,1 S", "in on em0 udp 10.0.0.1,1 10.0.0.2,1",
         "in on em0 icmp 10.0.0.1 10.0.0.2 echo"},
        {"in on em0 tcp 2001:db8::1,1 2001:db8::2,1 S", "in on em0 udp 2001:db8::1,1 2001:db8::2,1",
         "in on em0 icmpv6 2001:db8::1 2001:db8::2 echo"},
    };
    const struct reach_kind *kind = row->kind;
    struct fields inside =
        opener_parse(trial, patterns[kind->family == FAMILY_INET6][kind->protocol]);
    inside.direction = kind->direction;
    inside.number[FIELD_INTERFACE] = kind->interface;
    struct address_range runs[REACH_SIDE_COUNT];
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++) {
        runs[side] = row->values[side]
                         .items[random_below(&trial->random, (uint32_t)row->values[side].count)];
        opener_set(&inside, side, side == REACH_SRC ? runs[side].first : runs[side].last);
    }
    /* To name an interface without a name would give it one. */
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT && kind->interface != INTERFACE_OTHER;
         side++) {
        enum family family = side_family(row, side);
        struct bits whole = run_of_family(family).last;
        struct address flipped = {bits_and(bits_not(runs[side].first), whole), family};
        const struct bits values[] = {
            runs[side].first, runs[side].last,
            bits_and(bits_not(address_add(flipped, 1).bits), whole),
            address_add((struct address){runs[side].last, family}, 1).bits};
        for (size_t i = 0; i < COUNT_OF(values); i++) {
            struct fields probe = inside;
            opener_set(&probe, side, values[i]);
            check_opener(trial, &probe);
        }
    }
}

static void probe_all(struct trial *trial)
{
    struct firewall *firewall = trial->fixture->firewall;
    struct set_store *store = set_store_new(firewall);
    struct scans *scans = scans_new(firewall, store);
    struct paths paths = paths_open(firewall, store, scans);
    struct connections connections;
    connections_open(&connections, &paths);
    trial->normal = connections_among(&connections, set_all(store), CONNECTIONS_NORMAL);
    trial->ways = connections_ways(&connections);
    if (vector_last(&trial->ways)->kind == WAY_VIA &&
        vector_last(&trial->ways)->via == INTERFACE_OTHER)
        trial->ways.count--;

    for (size_t i = 0; i < SAMPLES; i++) {
        struct strbuf words = {0};
        random_connection_write(&words, &trial->random, trial->site.features);
        struct fields opener = opener_parse(trial, strbuf_text(&words));
        check_opener(trial, &opener);
        strbuf_free(&words);
    }
    for (size_t i = 0; i < ROWS_PROBED && trial->rows.count > 0; i++)
        probe_row(trial,
                  &trial->rows.items[random_below(&trial->random, (uint32_t)trial->rows.count)]);

    vector_free(&trial->ways);
    connections_close(&connections);
    paths_close(&paths);
    scans_free(scans);
    set_store_free(store);
}

static void trial_open(struct trial *trial, uint64_t seed, bool only_sets, struct tally *tally)
{
    *trial = (struct trial){seed, {seed}, .reach.wants_only_sets = only_sets, .tally = tally};
    trial->site = random_gateway_new(&trial->random);
    trial->layout = random_below(&trial->random, LAYOUT_COUNT);
    trial->fixture = random_gateway_load(&trial->site, trial->layout);
    static const char *const interfaces[] = {"em0", "em1", "em2"};
    for (size_t i = 0; i < COUNT_OF(interfaces); i++)
        symbols_add_interface(&trial->fixture->symbols, interfaces[i]);
    reach_find(&trial->reach, &trial->table, trial->fixture->firewall, NULL,
               &trial->fixture->findings);
    if (trial->reach.is_incomplete)
        trial_fail(trial, "--reach all", "a limit was passed");
}

static void trial_close(struct trial *trial)
{
    vector_free(&trial->rows);
    reach_free(&trial->reach);
    table_free(&trial->table);
    fixture_free(trial->fixture);
    random_site_free(&trial->site);
}

static void check_rows(bool only_sets)
{
    struct tally tally = {0};
    struct seed_range seeds = seeds_to_try(USUAL_SEEDS);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct trial trial;
        trial_open(&trial, seed, only_sets, &tally);
        /* No way can be played by an interface without a name, so its rows cannot be tried. */
        row_vector rows = reach_merged_rows(&trial.reach);
        for (size_t i = 0; i < rows.count; i++) {
            if (!rows.items[i].kind->leaves || rows.items[i].kind->exit != INTERFACE_OTHER)
                vector_push(&trial.rows, rows.items[i]);
        }
        vector_free(&rows);
        trial.matrix = matrix_of(&trial.reach, ZONES);
        probe_all(&trial);
        trial_close(&trial);
    }
    print_message("%zu work, %zu fail, %zu in rows without a condition, %zu in cells\n",
                  tally.working, tally.failing, tally.in_sure_rows, tally.in_cells);
    if (seeds_are_many(USUAL_SEEDS))
        assert_true(tally.working > SAMPLES && tally.failing > SAMPLES &&
                    tally.in_sure_rows > SAMPLES && tally.in_cells > SAMPLES);
}

static void rows_from_boxes_are_what_works(void **state)
{
    (void)state;
    check_rows(false);
}

static void rows_from_sets_are_what_works(void **state)
{
    (void)state;
    check_rows(true);
}

/* The errors, each of which is taken back where there is a draft. */
static size_t policy_errors(struct fixture *fixture, const char *text, struct policy_draft *draft)
{
    struct policy policy = fixture_parse_policy(fixture, text);
    size_t first = fixture->findings.list.count;
    policy_prove(fixture->firewall, &policy, &fixture->findings);
    size_t errors = 0;
    for (size_t i = first; i < fixture->findings.list.count; i++) {
        const struct finding *finding = fixture->findings.list.items[i];
        errors += finding->severity == SEVERITY_ERROR;
        if (finding->severity == SEVERITY_ERROR && draft != NULL)
            policy_draft_take_back(draft, span_line(finding->span));
    }
    return errors;
}

/* Where some sample that failed has come to work, the policy must not hold. */
static void check_policy_is_a_gate(struct trial *trial, const char *policy)
{
    static const char opened[] = "in on em0 udp 198.51.100.1,40000 10.1.2.3,53";
    if (trial->layout != LAYOUT_WHOLE ||
        fixture_connect(trial->fixture, opened)->ending != ENDING_BLOCKED)
        return;
    struct random_site site = trial->site;
    site.files[SITE_IPF] = (struct strbuf){0};
    strbuf_format(&site.files[SITE_IPF],
                  "pass in quick on em0 proto udp from 198.51.100.1 port = 40000 to 10.1.2.3 port "
                  "= 53 keep state\n%s",
                  strbuf_text(&trial->site.files[SITE_IPF]));
    struct fixture *edited = random_gateway_load(&site, trial->layout);
    if (fixture_connect(edited, opened)->ending == ENDING_WORKS) {
        if (policy_errors(edited, policy, NULL) == 0)
            trial_fail(trial, opened, "it has come to work, and the policy still holds");
        trial->tally->caught++;
    }
    fixture_free(edited);
    strbuf_free(&site.files[SITE_IPF]);
}

static void a_written_policy_holds_and_closes_the_rest(void **state)
{
    (void)state;
    struct tally tally = {0};
    struct seed_range seeds = seeds_to_try(USUAL_SEEDS);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct trial trial;
        trial_open(&trial, seed, false, &tally);
        struct policy_draft draft = {.reach = &trial.reach};
        const char *text = policy_draft_text(&draft);
        for (size_t retracted = 0; policy_errors(trial.fixture, text, &draft) > 0;
             retracted = draft.retracted.count) {
            if (draft.retracted.count == retracted)
                trial_fail(&trial, text, "nothing is left to take back");
            text = policy_draft_text(&draft);
        }
        tally.left_open += draft.is_left_open;
        tally.promises += draft.promise_count;
        if (!draft.is_left_open)
            check_policy_is_a_gate(&trial, text);
        policy_draft_free(&draft);
        trial_close(&trial);
    }
    print_message("%zu promises, %zu openings caught, %zu policies left open\n", tally.promises,
                  tally.caught, tally.left_open);
    if (seeds_are_many(USUAL_SEEDS))
        assert_true(tally.promises > USUAL_SEEDS && tally.caught > 0 &&
                    10 * tally.left_open <= seeds.last - seeds.first);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_from_boxes_are_what_works),
        cmocka_unit_test(rows_from_sets_are_what_works),
        cmocka_unit_test(a_written_policy_holds_and_closes_the_rest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
