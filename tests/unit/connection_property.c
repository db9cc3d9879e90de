/*
 * On random gateways, what is proven of connections is what the engine does when they are played:
 * each class that a run is widened to, each policy line, and each diff.
 */
#include <inttypes.h>
#include <string.h>

#include "analyzer/diff/diff.h"
#include "analyzer/policy/policy.h"
#include "analyzer/query/connections.h"
#include "base/memory.h"
#include "base/text.h"
#include "engine/packet/flow.h"
#include "tests/support/random_connections.h"
#include "tests/support/unit.h"

enum {
    USUAL_SEEDS = 40,
    SAMPLES = 300,
    CLASSES_TRIED = 25,
    LINES_TRIED = 6,
};

/* All that a class promises of its connections. */
struct fate {
    bool works;
    bool reaches_server;
    bool crosses;
    uint32_t exit;
    struct flow met;
};

struct sample {
    const char *words;
    struct fields opener;
    struct fate fate;
};

struct trial {
    uint64_t seed;
    struct random random;
    struct arena arena;
    struct random_site site;
    enum layout layout;
    struct fixture *fixture;
    const char *via; /* NULL, or the way of all the samples */
    struct sample samples[SAMPLES];
};

/* How often each thing was really checked, over all seeds. */
struct tally {
    size_t members;
    size_t classes;
    size_t classes_beyond_model;
    size_t working;
    size_t findings[CHECK_COUNT];
    size_t proofs;
};

static void trial_fail(const struct trial *trial, const char *subject, const char *complaint)
{
    random_site_print(&trial->site);
    fail_msg("seed %" PRIu64 ", layout %d: %s: %s", trial->seed, trial->layout, subject, complaint);
}

static struct fate fate_of(struct fixture *fixture, const char *words)
{
    const struct exchange *exchange = fixture_connect(fixture, words);
    const struct departure *arrival = &exchange->packets[0].arrival;
    bool crosses = exchange->reaches_server && arrival->is_sent;
    return (struct fate){exchange->ending == ENDING_WORKS, exchange->reaches_server, crosses,
                         crosses ? arrival->interface : 0, arrival->flow};
}

static struct sample sample_new(struct trial *trial)
{
    struct strbuf words = {0};
    random_connection_write(&words, &trial->random, trial->site.features);
    struct fixture *fixture = trial->fixture;
    struct packet packet = {.data = fixture->bytes, .capacity = sizeof(fixture->bytes)};
    struct error error;
    assert_true(packet_text_parse(strbuf_text(&words), NULL, &fixture->symbols, &packet, &error) &&
                packet_decode(&packet));
    if (trial->via != NULL && packet.fields.direction == DIRECTION_IN)
        strbuf_format(&words, " via %s", trial->via);
    const char *text = strbuf_finish(&words, &trial->arena);
    return (struct sample){text, packet.fields, fate_of(fixture, text)};
}

static struct trial *trial_new(uint64_t seed)
{
    static const char *const ways[] = {NULL, NULL, "em0", "em1", "em2"};
    struct trial *trial = memory_alloc(1, sizeof(*trial));
    trial->seed = trial->random.state = seed;
    trial->site = random_gateway_new(&trial->random);
    trial->layout = random_below(&trial->random, LAYOUT_COUNT);
    trial->via = RANDOM_PICK(&trial->random, ways);
    trial->fixture = random_gateway_load(&trial->site, trial->layout);
    for (size_t i = 0; i < SAMPLES; i++)
        trial->samples[i] = sample_new(trial);
    return trial;
}

static void trial_free(struct trial *trial)
{
    fixture_free(trial->fixture);
    random_site_free(&trial->site);
    arena_free(&trial->arena);
    free(trial);
}

static void for_each_seed(void (*check)(struct trial *, struct tally *), struct tally *tally)
{
    struct seed_range seeds = seeds_to_try(USUAL_SEEDS);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct trial *trial = trial_new(seed);
        check(trial, tally);
        trial_free(trial);
    }
}

/* The openers that the sample's run is widened to, as they arrive. */
static struct packet_set class_of(struct trial *trial, struct connections *connections,
                                  const struct sample *sample)
{
    struct paths *paths = connections->paths;
    struct example example = example_of_fields(paths->store, &sample->opener);
    struct path_result start = path_start(paths, &example);
    struct way way = {0};
    if (trial->via != NULL)
        way = (struct way){WAY_VIA, symbols_add_interface(&trial->fixture->symbols, trial->via)};
    struct connection_run run;
    connection_run(connections, &start, way, &run);
    if (connection_works(&run) != sample->fate.works)
        trial_fail(trial, sample->words, "the analyzer plays it otherwise");

    nat_lane_vector lanes = {0};
    struct packet_set class = set_none(paths->store);
    connections_split(connections,
                      connections_among(connections, set_all(paths->store), CONNECTIONS_POSSIBLE),
                      &lanes);
    for (size_t i = 0; i < lanes.count; i++) {
        const struct nat_lane *lane = &lanes.items[i];
        if (lane->entry != start.lane.entry || !example_is_in(&example, lane->packets))
            continue;
        struct packet_set seen = lane_to_filter(paths->nat, lane, lane->packets);
        class = lane_from_filter(
            paths->nat, lane,
            connection_widen(connections, &run, seen, (struct connection_detail){0}));
    }
    vector_free(&lanes);
    return class;
}

static void check_class(struct trial *trial, struct connections *connections,
                        const struct sample *sample, struct tally *tally)
{
    struct set_store *store = connections->paths->store;
    struct packet_set class = class_of(trial, connections, sample);
    struct example own = example_of_fields(store, &sample->opener);
    const struct nat_entry *entry = path_start(connections->paths, &own).lane.entry;
    tally->classes++;
    tally->classes_beyond_model += !example_is_in(&own, class);
    tally->working += sample->fate.works;

    for (const struct sample *other = trial->samples; other < trial->samples + SAMPLES; other++) {
        struct example member = example_of_fields(store, &other->opener);
        /* A class is for one turn of round-robin, which need not be a member's first. */
        if (!example_is_in(&member, class) ||
            path_start(connections->paths, &member).lane.entry != entry)
            continue;
        tally->members += other != sample;
        if (other->fate.works != sample->fate.works ||
            other->fate.crosses != sample->fate.crosses || other->fate.exit != sample->fate.exit)
            trial_fail(trial, sample->words,
                       arena_format(&trial->arena, "its class holds %s", other->words));
    }
}

static void check_classes(struct trial *trial, struct tally *tally)
{
    const struct firewall *firewall = trial->fixture->firewall;
    connections_prepare(firewall);
    struct set_store *store = set_store_new(firewall);
    struct scans *scans = scans_new(firewall, store);
    struct paths paths = paths_open(firewall, store, scans);
    struct connections connections;
    connections_open(&connections, &paths);
    for (size_t i = 0; i < CLASSES_TRIED; i++) {
        struct set_scope scope = set_scope_enter(store);
        check_class(trial, &connections, &trial->samples[i], tally);
        set_scope_leave(scope);
    }
    connections_close(&connections);
    paths_close(&paths);
    scans_free(scans);
    set_store_free(store);
}

static void a_class_fares_as_its_example(void **state)
{
    (void)state;
    struct tally tally = {0};
    for_each_seed(check_classes, &tally);
    print_message("%zu classes, %zu working, %zu beyond the model; %zu other members\n",
                  tally.classes, tally.working, tally.classes_beyond_model, tally.members);
    assert_true(tally.working > 0 && tally.members > 0);
    assert_true(tally.classes_beyond_model * 20 < tally.classes);
}

/* A line that the sample keeps, widened to its two networks or its service. */
static const char *line_around(struct trial *trial, const struct sample *sample, unsigned *length)
{
    static const unsigned ipv4_lengths[] = {32, 24, 16};
    const struct fields *opener = &sample->opener;
    *length = fields_family(opener) == FAMILY_INET ? RANDOM_PICK(&trial->random, ipv4_lengths) : 48;
    struct address_text ends[2];
    for (enum field field = FIELD_SRC; field <= FIELD_DST; field++) {
        struct network network = network_from_prefix(fields_address(opener, field), *length);
        ends[field - FIELD_SRC] =
            network_text(network_from_prefix(network_first(network), *length));
    }
    bool has_via = trial->via != NULL && opener->direction == DIRECTION_IN;
    return arena_format(
        &trial->arena, "must %sconnect %s on %s%s%s proto %u from %s to %s%s\n",
        sample->fate.works ? "" : "not ", direction_name(opener->direction),
        symbols_interface_name(&trial->fixture->symbols, opener->number[FIELD_INTERFACE]),
        has_via ? " via " : "", has_via ? trial->via : "", (unsigned)opener->number[FIELD_PROTOCOL],
        ends[0].text, ends[1].text,
        fields_have_ports(opener)
            ? arena_format(&trial->arena, " port = %u", (unsigned)opener->number[FIELD_DST_PORT])
            : "");
}

static bool is_around(const struct fields *opener, unsigned length, const struct fields *other)
{
    static const enum field same[] = {FIELD_FAMILY, FIELD_INTERFACE, FIELD_PROTOCOL,
                                      FIELD_DST_PORT};
    bool is_near = opener->direction == other->direction;
    for (size_t i = 0; i < COUNT_OF(same); i++)
        is_near &= opener->number[same[i]] == other->number[same[i]];
    for (enum field field = FIELD_SRC; field <= FIELD_DST; field++)
        is_near &= network_contains(network_from_prefix(fields_address(opener, field), length),
                                    fields_address(other, field));
    return is_near;
}

/*
 * The samples that a line may leave out: those of neighbours, and of ends that are not in their
 * place.
 */
static bool is_out_of_place(struct trial *trial, const struct sample *sample, bool must_connect)
{
    struct topology topology;
    topology_init(&topology, trial->fixture->firewall);
    uint32_t interface = sample->opener.number[FIELD_INTERFACE];
    struct address src = fields_address(&sample->opener, FIELD_SRC);
    struct address dst = fields_address(&sample->opener, FIELD_DST);
    bool is_inbound = sample->opener.direction == DIRECTION_IN;
    uint32_t behind = interface;
    bool is_placed = topology_find_exit(&topology, is_inbound ? src : dst,
                                        (struct way){WAY_VIA, interface}, &behind) &&
                     behind == interface;
    const struct topology_route *network = topology_route_to(&topology, src);
    bool are_neighbours = network != NULL && network->is_attached &&
                          network == topology_route_to(&topology, dst) &&
                          !topology_owns(&topology, dst);
    bool is_out = is_inbound ? are_neighbours || (must_connect && !is_placed)
                             : !is_placed || (trial->layout != LAYOUT_UNKNOWN &&
                                              !topology_owns(&topology, src));
    topology_free(&topology);
    return is_out;
}

static bool gets_through(struct trial *trial, const struct fate *fate, bool is_inbound)
{
    return fate->works &&
           (trial->via == NULL || !is_inbound ||
            (fate->crosses &&
             fate->exit == symbols_add_interface(&trial->fixture->symbols, trial->via)));
}

static void check_line(struct trial *trial, const struct sample *sample, struct tally *tally)
{
    unsigned length = 0;
    const char *line = line_around(trial, sample, &length);
    bool must_connect = sample->fate.works;
    bool is_inbound = sample->opener.direction == DIRECTION_IN;
    struct policy policy = fixture_parse_policy(trial->fixture, line);
    struct findings findings = {0};
    bool is_proven = policy_prove(trial->fixture->firewall, &policy, &findings).proven == 1;
    tally->proofs += is_proven;

    for (const struct sample *other = trial->samples; is_proven && other < trial->samples + SAMPLES;
         other++) {
        /* With `via`, what must connect is only what the routes send there. */
        bool is_elsewhere = must_connect && trial->via != NULL && is_inbound &&
                            (trial->layout != LAYOUT_UNKNOWN ||
                             address_stays_on_link(fields_address(&other->opener, FIELD_DST)));
        if (is_around(&sample->opener, length, &other->opener) && !is_elsewhere &&
            !is_out_of_place(trial, other, must_connect) &&
            gets_through(trial, &other->fate, is_inbound) != must_connect)
            trial_fail(trial, line,
                       arena_format(&trial->arena, "proven, but not of %s", other->words));
    }
    for (size_t i = 0; i < findings.list.count; i++) {
        const struct finding *finding = findings.list.items[i];
        if (finding->check != CHECK_POLICY || finding->witness == NULL ||
            strstr(finding->witness_fate, "its turn") != NULL)
            continue;
        struct fate fate = fate_of(trial->fixture, finding->witness);
        if (gets_through(trial, &fate, is_inbound) == must_connect)
            trial_fail(trial, line, arena_format(&trial->arena, "%s keeps it", finding->witness));
        tally->findings[CHECK_POLICY]++;
    }
    findings_free(&findings);
}

static void check_lines(struct trial *trial, struct tally *tally)
{
    for (size_t i = 0; i < LINES_TRIED; i++)
        check_line(trial, &trial->samples[i], tally);
}

static void a_proven_line_holds_and_a_counter_example_replays(void **state)
{
    (void)state;
    struct tally tally = {0};
    for_each_seed(check_lines, &tally);
    print_message("%zu proofs, %zu counter-examples\n", tally.proofs, tally.findings[CHECK_POLICY]);
    assert_true(tally.proofs > 0 && tally.findings[CHECK_POLICY] > 0);
}

/* CHECK_COUNT for none. The two fixtures number their interfaces apart, so exits go by name. */
static enum check_id change_of(struct fixture *const fixtures[2], const char *words)
{
    struct fate was = fate_of(fixtures[0], words);
    struct fate is = fate_of(fixtures[1], words);
    if (was.works != is.works)
        return is.works ? CHECK_CONNECTION_OPENED : CHECK_CONNECTION_CLOSED;
    bool is_met_alike =
        was.crosses == is.crosses && flow_is_same(&was.met, &is.met) &&
        (!is.crosses || text_equal(symbols_interface_name(&fixtures[0]->symbols, was.exit),
                                   symbols_interface_name(&fixtures[1]->symbols, is.exit)));
    return !is.works || is_met_alike ? CHECK_COUNT : CHECK_CONNECTION_CHANGED;
}

static bool site_takes_turns(const struct random_site *site)
{
    return strstr(strbuf_text(&site->files[SITE_NAT]), "round-robin") != NULL;
}

static void check_findings(struct trial *trial, struct fixture *const fixtures[2],
                           const struct findings *changes, struct tally *tally)
{
    for (size_t i = 0; i < changes->list.count; i++) {
        const struct finding *finding = changes->list.items[i];
        if (check_table[finding->check].packet_form == NULL)
            continue;
        /* A port that is drawn may happen to be the one that it was. */
        enum check_id shown = change_of(fixtures, finding->witness);
        if (shown != finding->check &&
            (shown != CHECK_COUNT || strstr(finding->message, " ports ") == NULL))
            trial_fail(trial, finding->witness, finding->message);
        tally->findings[finding->check]++;
    }
    if (findings_count_of(changes, CHECK_ANALYSIS_INCOMPLETE) > 0)
        return;
    for (const struct sample *sample = trial->samples; sample < trial->samples + SAMPLES;
         sample++) {
        enum check_id change = change_of(fixtures, sample->words);
        if (change != CHECK_COUNT && findings_count_of(changes, change) == 0 &&
            !is_out_of_place(trial, sample, false))
            trial_fail(trial, sample->words,
                       arena_format(&trial->arena, "no %s", check_table[change].name));
    }
    tally->proofs++;
}

/* `--connect` plays only the first turn of a round-robin, so such sites are left to the classes. */
static void check_diff(struct trial *trial, struct tally *tally)
{
    struct random_site edited = random_site_edit(&trial->site, &trial->random);
    struct fixture *fixtures[] = {trial->fixture, random_gateway_load(&edited, trial->layout)};
    struct symbols symbols = {0};
    struct findings faults = {0};
    struct findings changes = {0};
    struct firewall *firewalls[2];
    for (size_t side = 0; side < 2; side++) {
        fixtures[side]->site.limits.value[LIMIT_CHANGES] = 200;
        firewalls[side] =
            firewall_load(&fixtures[side]->ruleset, &fixtures[side]->site, &symbols, &faults);
    }
    /* As a failure shows the site, it shows the edit too. */
    bool takes_turns = site_takes_turns(&trial->site) || site_takes_turns(&edited);
    for (enum site_file file = 0; file < SITE_FILE_COUNT; file++)
        strbuf_format(&trial->site.files[file], "# edited to\n%s",
                      strbuf_text(&edited.files[file]));

    diff_firewalls(firewalls[0], firewalls[1], NULL, &changes);
    if (!takes_turns)
        check_findings(trial, fixtures, &changes, tally);

    findings_free(&changes);
    findings_free(&faults);
    firewall_free(firewalls[0]);
    firewall_free(firewalls[1]);
    symbols_free(&symbols);
    fixture_free(fixtures[1]);
    random_site_free(&edited);
}

static void a_diff_misses_no_kind_of_change_and_its_witnesses_replay(void **state)
{
    (void)state;
    struct tally tally = {0};
    for_each_seed(check_diff, &tally);
    print_message("%zu whole diffs\n", tally.proofs);
    for (enum check_id check = CHECK_CONNECTION_OPENED; check <= CHECK_CONNECTION_CHANGED;
         check++) {
        print_message("%zu witnesses of %s\n", tally.findings[check], check_table[check].name);
        if (seeds_are_many(USUAL_SEEDS))
            assert_true(tally.findings[check] > 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_class_fares_as_its_example),
        cmocka_unit_test(a_proven_line_holds_and_a_counter_example_replays),
        cmocka_unit_test(a_diff_misses_no_kind_of_change_and_its_witnesses_replay),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
