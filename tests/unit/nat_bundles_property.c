/* With hundreds of NAT entries, one run answers for many. Each entry alone must agree with that. */
#include <inttypes.h>

#include "analyzer/query/connections.h"
#include "analyzer/query/nat_bundles.h"
#include "tests/support/random_connections.h"
#include "tests/support/unit.h"

enum {
    USUAL_SEEDS = 6,
    ENTRIES = MOST_ENTRIES_UNBUNDLED + 8,
    /* So few entries at a time are never sifted. */
    ENTRIES_IN_A_SLICE = 32,
    QUESTIONS = 6,
};

static const uint32_t first_public = 0x64400000;

/* The servers lie in most of the networks that the random rules name. */
static const char *server_of(struct arena *arena, unsigned entry)
{
    static const char *const networks[] = {"10.1.2", "10.1.3", "10.129.0", "10.2.0", "192.0.2"};
    return arena_format(arena, "%s.%u", networks[entry % COUNT_OF(networks)], entry + 2);
}

static void entries_write(struct random_site *site, struct random *random)
{
    struct arena arena = {0};
    uint32_t form = random_below(random, 3);
    for (unsigned i = 0; i < ENTRIES; i++) {
        if (form == 0 || (form == 1 && i % 2 == 0))
            strbuf_format(&site->files[SITE_NAT], "bimap em0 %s/32 -> 100.64.0.%u/32\n",
                          server_of(&arena, i), i);
        else
            strbuf_format(&site->files[SITE_NAT],
                          "rdr em0 100.64.0.%u/32 port 80 -> %s port %u tcp\n", i,
                          server_of(&arena, i), i % 4 == 1 ? 22U : 80U);
    }
    /* One server is unlike the rest. */
    struct strbuf rules = {0};
    strbuf_format(
        &rules, "%s in quick from any to %s%s\n%s", random_below(random, 2) == 0 ? "block" : "pass",
        server_of(&arena, random_below(random, ENTRIES)),
        random_below(random, 2) == 0 ? "" : " keep state", strbuf_text(&site->files[SITE_IPF]));
    strbuf_free(&site->files[SITE_IPF]);
    site->files[SITE_IPF] = rules;
    arena_free(&arena);
}

static struct packet_set to_entries(struct set_store *store, uint32_t first, uint32_t count)
{
    return set_of_addresses(
        store, FIELD_DST, (struct address){bits_from_ipv4(first_public + first), FAMILY_INET},
        (struct address){bits_from_ipv4(first_public + first + count - 1), FAMILY_INET});
}

struct inquiry {
    struct connections connections;
    bool is_about_packets;
    bool seeks_success;
    struct way way;
};

static bool run_is_sought(const void *context, const struct connection_run *run)
{
    const struct inquiry *inquiry = context;
    return connection_works(run) == inquiry->seeks_success;
}

static enum answer ask(struct inquiry *inquiry, struct packet_set within)
{
    static struct connection_run run;
    struct forwarding_route route = {inquiry->way.kind == WAY_VIA, .via = inquiry->way.via};
    if (inquiry->is_about_packets)
        return path_find(inquiry->connections.paths, within,
                         (struct path_goal){VERDICT_PASS, !inquiry->seeks_success, route},
                         &run.start);
    return connection_find(&inquiry->connections, within,
                           (struct connection_goal){run_is_sought, inquiry, .way = inquiry->way},
                           &run);
}

/* Each slice that has an answer is taken out, until the whole must have none. */
static void answers_compare(struct inquiry *inquiry, struct packet_set within, uint64_t seed,
                            size_t counts[2])
{
    for (uint32_t first = 0; first < ENTRIES; first += ENTRIES_IN_A_SLICE) {
        struct packet_set slice =
            set_and(within, to_entries(within.store, first, ENTRIES_IN_A_SLICE));
        enum answer alone = ask(inquiry, slice);
        if (alone == ANSWER_NO)
            continue;
        if (ask(inquiry, within) == ANSWER_NO)
            fail_msg("seed %" PRIu64 ": proven for all, but not from entry %" PRIu32, seed, first);
        counts[ANSWER_YES] += alone == ANSWER_YES;
        within = set_minus(within, slice);
    }
    if (ask(inquiry, within) == ANSWER_YES)
        fail_msg("seed %" PRIu64 ": found among all, but in no slice", seed);
    counts[ANSWER_NO] += set_is_inhabited(within);
}

static void sources_compare(struct paths *paths, struct packet_set seen)
{
    const struct nat_table *nat = paths->firewall->nat;
    struct packet_set one_by_one =
        nat_entries_sources(nat->order[DIRECTION_IN].items, nat->order[DIRECTION_IN].count, seen);
    assert_true(set_equal(nat_sets_sources(paths->nat, seen),
                          set_or(set_forget_nat_tags(seen), one_by_one)));
}

static void site_question(struct fixture *fixture, struct random *random, uint64_t seed,
                          size_t counts[2])
{
    static const uint32_t ports[] = {22, 53, 80, 80};
    const struct firewall *firewall = fixture->firewall;
    connections_prepare(firewall);
    struct set_store *store = set_store_new(firewall);
    struct scans *scans = scans_new(firewall, store);
    struct paths paths = paths_open(firewall, store, scans);
    struct inquiry inquiry;
    connections_open(&inquiry.connections, &paths);
    way_vector ways = connections_ways(&inquiry.connections);
    struct network clients;
    network_parse("198.51.100.0/24", &clients);

    for (size_t i = 0; i < QUESTIONS; i++) {
        struct set_scope scope = set_scope_enter(store);
        inquiry.is_about_packets = i % 3 == 0;
        inquiry.seeks_success = i % 2 == 0;
        inquiry.way = ways.items[random_below(random, (uint32_t)ways.count)];
        struct packet_set asked =
            set_and(set_of_direction(store, DIRECTION_IN),
                    set_of_number(store, FIELD_DST_PORT, RANDOM_PICK(random, ports)));
        struct packet_set rule = set_of_match(
            store,
            &firewall->rules.items[random_below(random, (uint32_t)firewall->rules.count)]->match);
        sources_compare(&paths,
                        set_or(asked, set_and(rule, set_of_direction(store, DIRECTION_IN))));

        asked = set_and(asked, set_of_number(store, FIELD_INTERFACE,
                                             symbols_add_interface(firewall->symbols, "em0")));
        asked = set_and(asked, set_of_number(store, FIELD_PROTOCOL, PROTO_TCP));
        asked = set_and(set_and(asked, set_of_network(store, FIELD_SRC, clients)),
                        to_entries(store, 0, ENTRIES));
        answers_compare(&inquiry,
                        connections_among(&inquiry.connections, asked, CONNECTIONS_NORMAL), seed,
                        counts);
        set_scope_leave(scope);
    }
    vector_free(&ways);
    connections_close(&inquiry.connections);
    paths_close(&paths);
    scans_free(scans);
    set_store_free(store);
}

static void bundles_agree_with_their_entries(void **state)
{
    (void)state;
    size_t counts[2] = {0};
    struct seed_range seeds = seeds_to_try(USUAL_SEEDS);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random random = {seed};
        struct random_site site = random_gateway_new(&random);
        entries_write(&site, &random);
        struct fixture *fixture = random_gateway_load(&site, (enum layout)(seed % LAYOUT_COUNT));
        site_question(fixture, &random, seed, counts);
        fixture_free(fixture);
        random_site_free(&site);
    }
    print_message("%zu proofs, %zu finds\n", counts[ANSWER_NO], counts[ANSWER_YES]);
    assert_true(counts[ANSWER_NO] > 0 && counts[ANSWER_YES] > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(bundles_agree_with_their_entries)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
