/* Addresses that no landmark parts fare alike on the engine, so that one may stand in for all. */
#include <inttypes.h>

#include "analyzer/query/landmarks.h"
#include "base/text.h"
#include "tests/support/random_connections.h"
#include "tests/support/unit.h"

enum {
    USUAL_SEEDS = 60,
    ADDRESSES_SORTED = 400,
    LARGE_POOL_ENTRIES = 150,
    TRIES_FOR_EACH_CLASS = 12,
};

/* In or near the networks that the random rules name, and those of the engine. */
static struct bits random_address(struct random *random)
{
    static const uint32_t centres[] = {0x0a010203, 0x0a010001, 0x0a020001, 0x0a810001, 0xc0000201,
                                       0xc0000281, 0xc6336401, 0xe0000001, 0xa9fe0001, 0xac100001};
    uint32_t spread = UINT32_MAX >> random_below(random, 31);
    return bits_from_ipv4(RANDOM_PICK(random, centres) ^ ((uint32_t)random_next(random) & spread));
}

static struct address_text text_of(struct bits address)
{
    return address_text((struct address){address, FAMILY_INET});
}

static void large_pool_add(struct random_site *site, struct random *random)
{
    strbuf_add(&site->files[SITE_POOLS], "table role = ipf type = tree number = 77 {");
    for (size_t i = 0; i < LARGE_POOL_ENTRIES; i++)
        strbuf_format(&site->files[SITE_POOLS], " %s/30;", text_of(random_address(random)).text);
    strbuf_add(&site->files[SITE_POOLS], " };\n");
    strbuf_add(&site->files[SITE_IPF], "block in from pool/77 to any\n");
}

/* All of a connection's course that no address shows in. */
static const char *course_of(struct fixture *fixture, struct arena *arena, const char *words)
{
    const struct exchange *exchange = fixture_connect(fixture, words);
    struct strbuf text = {0};
    strbuf_format(&text, "%d %d", (int)exchange->ending, exchange->leaves_private);
    for (size_t i = 0; i < exchange->count; i++) {
        const struct exchange_packet *packet = &exchange->packets[i];
        strbuf_format(&text, "; %d %" PRIu32, packet->arrival.is_sent, packet->arrival.interface);
        for (size_t j = 0; j < packet->record.count; j++) {
            const struct path_step *step = &packet->record.steps[j];
            strbuf_format(&text, " %d", (int)step->kind);
            if (step->kind == STEP_RULES && step->scan.rule != NULL)
                strbuf_format(&text, ":%" PRIu32, step->scan.rule->id);
            if (step->kind == STEP_NAT && step->nat.entry != NULL)
                strbuf_format(&text, ":%" PRIu32, step->nat.entry->id);
        }
    }
    return strbuf_finish(&text, arena);
}

/* Returns whether the two hosts were tried. */
static bool pair_try(struct fixture *fixture, struct random *random, const struct bits hosts[2])
{
    static const unsigned ports[] = {21, 22, 53, 80, 40000};
    struct bits peer = random_address(random);
    bool is_client = random_below(random, 2) == 0;
    struct address server = {is_client ? peer : hosts[0], FAMILY_INET};
    if (bits_equal(peer, hosts[0]) || bits_equal(peer, hosts[1]) ||
        network_contains(multicast_network(FAMILY_INET), server))
        return false;
    struct arena arena = {0};
    const char *start =
        arena_format(&arena, "%s on em%u", random_below(random, 4) == 0 ? "out" : "in",
                     (unsigned)random_below(random, 3));
    bool is_tcp = random_below(random, 2) == 0;
    unsigned port = RANDOM_PICK(random, ports);
    const char *words[2];
    for (size_t i = 0; i < 2; i++)
        words[i] =
            arena_format(&arena, "%s %s %s,1024 %s,%u%s", start, is_tcp ? "tcp" : "udp",
                         text_of(is_client ? hosts[i] : peer).text,
                         text_of(is_client ? peer : hosts[i]).text, port, is_tcp ? " S" : "");
    const char *first = course_of(fixture, &arena, words[0]);
    const char *second = course_of(fixture, &arena, words[1]);
    if (!text_equal(first, second))
        fail_msg("%s: %s, but %s: %s", words[0], first, words[1], second);
    arena_free(&arena);
    return true;
}

static size_t classes_try(struct fixture *fixture, struct random *random)
{
    struct landmarks landmarks = {0};
    landmarks_add_firewall(&landmarks, fixture->firewall);
    run_vector hosts = {0};
    for (size_t i = 0; i < ADDRESSES_SORTED; i++) {
        struct bits host = random_address(random);
        vector_push(&hosts, (struct address_range){host, host, NULL});
    }
    struct address_classes classes =
        landmarks_classify(&landmarks, runs_unite(&hosts), FAMILY_INET);

    size_t tried = 0;
    size_t sorted = classes.unlike.count;
    for (size_t i = 0; i < classes.alike.count; i++) {
        struct address_ranges alike = classes.alike.items[i];
        sorted += alike.count;
        for (size_t j = 0; j < TRIES_FOR_EACH_CLASS && alike.count > 1; j++) {
            size_t other = 1 + random_below(random, (uint32_t)alike.count - 1);
            tried += pair_try(fixture, random,
                              (struct bits[]){alike.items[0].first, alike.items[other].first});
        }
    }
    assert_int_equal(sorted, hosts.count);
    vector_free(&hosts);
    landmarks_free(&landmarks);
    return tried;
}

static void alike_addresses_fare_alike(void **state)
{
    (void)state;
    size_t tried = 0;
    struct seed_range seeds = seeds_to_try(USUAL_SEEDS);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random random = {seed};
        struct random_site site = random_gateway_new(&random);
        large_pool_add(&site, &random);
        struct fixture *fixture = random_gateway_load(&site, (enum layout)(seed % LAYOUT_COUNT));
        tried += classes_try(fixture, &random);
        fixture_free(fixture);
        random_site_free(&site);
    }
    print_message("%zu pairs of connections\n", tried);
    assert_true(tried > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(alike_addresses_fare_alike)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
