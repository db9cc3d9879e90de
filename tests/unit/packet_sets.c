/* Packet sets, their examples and classes, the overlap index and the phrases. */
#include <string.h>

#include "analyzer/query/overlap.h"
#include "analyzer/query/phrase.h"
#include "analyzer/sets/classes.h"
#include "base/random.h"
#include "tests/support/fixture.h"
#include "tests/support/unit.h"

struct bench {
    struct fixture *fixture;
    struct set_store *store;
    struct arena arena;
};

static struct bench bench_new(const char *rules, const char *pools, uint64_t node_limit)
{
    struct bench bench = {.fixture = fixture_new()};
    if (node_limit != 0)
        bench.fixture->site.limits.value[LIMIT_ANALYSIS_NODES] = node_limit;
    fixture_load(bench.fixture, rules, NULL, pools);
    bench.store = set_store_new(bench.fixture->firewall);
    return bench;
}

static void bench_free(struct bench *bench)
{
    set_store_free(bench->store);
    fixture_free(bench->fixture);
    arena_free(&bench->arena);
}

static const struct match *match_at(const struct bench *bench, size_t index)
{
    return &bench->fixture->firewall->rules.items[index]->match;
}

static struct packet_set inbound_at(const struct bench *bench, size_t index)
{
    return set_and_match(set_of_direction(bench->store, DIRECTION_IN), match_at(bench, index));
}

static void examples_look_natural(void **state)
{
    (void)state;
    static const char *const rows[][2] = {
        {"pass in on em0 all", "in on em0 tcp 198.51.100.7,40000 192.0.2.1,80 S"},
        {"pass in on em0 proto udp from 172.16.0.0/12 to 172.16.0.0/12 port = 53",
         "in on em0 udp 172.16.0.1,40000 172.16.0.2,53"},
        {"pass in on em0 proto icmp all", "in on em0 icmp 198.51.100.7 192.0.2.1 echo"},
        {"pass in on em0 from 0.0.0.0/5 to 127.0.0.1",
         "in on em0 tcp 0.0.0.1,40000 127.0.0.1,80 S"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct bench bench = bench_new(rows[i][0], NULL, 0);
        struct example example;
        assert_int_equal(example_pick(inbound_at(&bench, 0), &example), ANSWER_YES);
        assert_string_equal(example_text(&example, &bench.arena), rows[i][1]);
        bench_free(&bench);
    }
}

static void examples_go_to_the_firewall_not_from_it(void **state)
{
    (void)state;
    struct bench bench = {.fixture = fixture_new()};
    fixture_add_interface(bench.fixture, "em0", "172.16.0.1/24");
    fixture_load(bench.fixture, "pass in on em0 from 172.16.0.0/24 to any", NULL, NULL);
    bench.store = set_store_new(bench.fixture->firewall);
    struct example example;
    assert_int_equal(example_pick(inbound_at(&bench, 0), &example), ANSWER_YES);
    assert_string_equal(example_text(&example, &bench.arena),
                        "in on em0 tcp 172.16.0.2,40000 172.16.0.1,80 S");
    bench_free(&bench);
}

static void classes_read_like_rules(void **state)
{
    (void)state;
    /* The packets of the first rule, less those of the second. */
    static const char *const rows[][2] = {
        {"pass in on em0 proto tcp from 10.1.0.0/16 to 192.0.2.5 port = 22\npass in proto udp all",
         "in on em0 tcp from 10.1.0.0/16 to 192.0.2.5 port 22 (ssh)"},
        {"pass in proto tcp/udp from any to any port 20:30\npass in proto tcp/udp from any to any "
         "port = 25",
         "in tcp/udp from any to any port 20-24, 26-30"},
        {"pass in from any to !10.0.0.0/8\npass in on em1 all",
         "in on any interface but em1 from any to any but 10.0.0.0/8"},
        {"pass in proto tcp from gate.example to any flags S/SA\npass in proto udp all",
         "in inet tcp from any to any, opening a connection (SYN) where the source is "
         "gate.example"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct bench bench = bench_new(rows[i][0], NULL, 0);
        struct packet_set ordinary = set_ordinary(bench.store);
        struct packet_set set = set_minus(inbound_at(&bench, 0), inbound_at(&bench, 1));
        struct packet_class found;
        assert_int_equal(packet_class_find(set, ordinary, &bench.arena, &found), ANSWER_YES);
        assert_string_equal(found.text, rows[i][1]);
        assert_true(set_equal(found.packets, set_and(set, ordinary)));
        bench_free(&bench);
    }
}

static void classes_leave_out_what_the_context_implies(void **state)
{
    (void)state;
    /* Rules 0 to 4 make the context: SYNs and UDP from the networks behind two interfaces. */
    static const char *const ways = "pass in on em1 from 10.0.0.0/16 to !224.0.0.0/3\n"
                                    "pass in on em0 from !10.0.0.0/16 to !224.0.0.0/3\n"
                                    "pass in proto tcp from any to any port > 0 flags S\n"
                                    "pass in proto udp from any to any port > 0\n"
                                    "pass in from pool/1 to any\n";
    static const char *const own = "table role = ipf type = tree number = 1 "
                                   "{ 10.0.0.0; 10.0.0.1; 10.0.5.9; 10.0.255.255; 127.0.0.0/8; };";
    static const char *const rows[][2] = {
        {"pass in all", "in from any to any"},
        {"pass in from 10.0.0.0/16 to any", "in on em1 from any to any"},
        {"pass in on em1 from 10.0.0.0/20 to 192.0.2.0/24", "in from 10.0.0.0/20 to 192.0.2.0/24"},
        {"pass in on em0 proto tcp from any to 192.0.2.5 port = 22 flags S/SA",
         "in on em0 tcp from any to 192.0.2.5 port 22 (ssh)"},
        {"pass in on em0 from 96.0.0.0/3 to 128.0.0.0/2", "in from 96.0.0.0/3 to 128.0.0.0/2"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct strbuf rules = {0};
        strbuf_format(&rules, "%s%s", ways, rows[i][0]);
        struct bench bench = bench_new(strbuf_text(&rules), own, 0);
        struct packet_set context = set_and(set_or(inbound_at(&bench, 0), inbound_at(&bench, 1)),
                                            set_or(inbound_at(&bench, 2), inbound_at(&bench, 3)));
        context = set_and(set_minus(context, inbound_at(&bench, 4)), set_ordinary(bench.store));
        context = set_and(context, set_of_range(bench.store, FIELD_TTL, 4, UINT8_MAX));
        struct packet_set set = set_and(inbound_at(&bench, 5), context);
        struct packet_class found;
        assert_int_equal(packet_class_find(set, context, &bench.arena, &found), ANSWER_YES);
        assert_string_equal(found.text, rows[i][1]);
        assert_true(set_equal(found.packets, set));
        bench_free(&bench);
        strbuf_free(&rules);
    }
}

/* Each rule is followed by its mirror. Their union has many ways from one end to the other. */
static void a_set_can_be_mirrored(void **state)
{
    (void)state;
    struct bench bench = bench_new("pass in from 10.0.0.0/8 port > 1023 to 192.0.2.1 port = 22\n"
                                   "pass in from 192.0.2.1 port = 22 to 10.0.0.0/8 port > 1023\n"
                                   "pass in from 10.1.0.0/16 to !192.0.2.0/24 port 20:25\n"
                                   "pass in from !192.0.2.0/24 port 20:25 to 10.1.0.0/16\n"
                                   "pass in from 2001:db8::1 port != 53 to any\n"
                                   "pass in from any to 2001:db8::1 port != 53\n"
                                   "pass in from any to 10.1.2.3\n"
                                   "pass in from 10.1.2.3 to any\n",
                                   NULL, 0);
    struct packet_set sets[] = {set_none(bench.store), set_none(bench.store)};
    for (size_t i = 0; i < bench.fixture->firewall->rules.count; i += 2) {
        sets[0] = set_or(sets[0], inbound_at(&bench, i));
        sets[1] = set_or(sets[1], inbound_at(&bench, i + 1));
        assert_false(set_equal(sets[0], sets[1]));
        assert_true(set_equal(set_mirror(sets[0]), sets[1]));
        assert_true(set_equal(set_mirror(set_not(sets[1])), set_not(sets[0])));
    }
    bench_free(&bench);
}

static void fields_can_be_rewritten(void **state)
{
    (void)state;
    struct bench bench = bench_new("pass in proto tcp from 10.0.0.0/8 to any port 65530:65535\n"
                                   "pass in proto tcp from any port 65530:65535 to 10.0.0.0/8\n"
                                   "pass in proto tcp from 10.0.0.0/8 to any port 997:1002\n",
                                   NULL, 0);
    struct packet_set high = inbound_at(&bench, 0);
    struct packet_set low = inbound_at(&bench, 2);
    struct packet_set ports = set_of_range(bench.store, FIELD_DST_PORT, 997, 1002);
    assert_true(set_equal(set_mirror(high), inbound_at(&bench, 1)));
    assert_true(set_equal(set_shift(high, FIELD_DST_PORT, 1003), low));
    assert_true(set_equal(set_image(high, FIELD_DST_PORT, ports), low));
    assert_true(set_is_subset(high, set_preimage(low, FIELD_DST_PORT, ports)));
    assert_true(set_is_empty(set_preimage(high, FIELD_DST_PORT, ports)));
    bench_free(&bench);
}

static void a_large_pool_agrees_with_the_engine(void **state)
{
    (void)state;
    struct random random = {1};
    struct strbuf pool = {0};
    strbuf_add(&pool, "table role = ipf type = tree number = 1 { 2001:db8::/32;");
    for (unsigned i = 0; i < 256; i++)
        strbuf_format(&pool, " 10.0.%u.0/%u;", i, 24 + random_below(&random, 4));
    strbuf_add(&pool, " };");
    struct bench bench =
        bench_new("pass in from pool/1 to any\npass in from !pool/1 to any", strbuf_text(&pool), 0);
    for (size_t rule = 0; rule < 2; rule++) {
        const struct match *match = match_at(&bench, rule);
        struct packet_set set = set_of_match(bench.store, match);
        struct packet_set sample = set_sample_of_match(bench.store, match);
        assert_true(set_is_inhabited(sample) && set_is_subset(sample, set) &&
                    !set_equal(sample, set));
        for (uint32_t i = 0; i < 256; i++) {
            struct address address = {bits_from_ipv4(0x0a000000 + random_below(&random, 0x10100)),
                                      FAMILY_INET};
            struct packet_set near =
                set_of_network(bench.store, FIELD_SRC, network_from_prefix(address, 15 + i % 18));
            assert_true(set_equal(set_and_match(near, match), set_and(near, set)));
        }
        for (uint32_t host = 0; host < 0x10100; host += 7) {
            struct fields fields = {.src = bits_from_ipv4(0x0a000000 + host)};
            struct example example = example_of_fields(bench.store, &fields);
            assert_int_equal(example_is_in(&example, set), example_matches(&example, match));
        }
    }
    strbuf_free(&pool);
    bench_free(&bench);
}

static void the_node_limit_is_no_proof_and_passes(void **state)
{
    (void)state;
    struct bench bench = bench_new("pass in all", NULL, 40000);
    struct set_scope scope = set_scope_enter(bench.store);
    /* "The ports are equal" needs a node for each port. */
    struct packet_set set = set_all(bench.store);
    for (uint32_t bit = 1; bit <= 0x8000; bit <<= 1) {
        struct packet_set of_src =
            set_of_bits(bench.store, FIELD_SRC_PORT, (struct bit_match){bit, bit});
        struct packet_set of_dst =
            set_of_bits(bench.store, FIELD_DST_PORT, (struct bit_match){bit, bit});
        set = set_minus(set, set_minus(set_or(of_src, of_dst), set_and(of_src, of_dst)));
    }
    struct example example;
    assert_true(set_has_failed(set) && !set_is_empty(set) && !set_is_inhabited(set));
    assert_int_equal(example_pick(set, &example), ANSWER_UNKNOWN);
    struct finding *finding =
        set_store_report_limit(bench.store, &bench.fixture->findings, (struct span){0}, "it");
    assert_non_null(strstr(finding->message, "--limit analysis-nodes="));

    set_scope_leave(scope);
    assert_int_equal(example_pick(set_of_number(bench.store, FIELD_DST_PORT, 7), &example),
                     ANSWER_YES);
    assert_null(
        set_store_report_limit(bench.store, &bench.fixture->findings, (struct span){0}, "it"));
    bench_free(&bench);
}

static void the_index_finds_every_overlap(void **state)
{
    (void)state;
    enum {
        RULES = 300
    };
    struct random random = {2};
    struct strbuf rules = {0};
    for (unsigned i = 0; i < RULES; i++) {
        strbuf_format(&rules, "pass in proto tcp from %u.0.0.0/%u to %u.0.0.0/%u port %u:%u\n",
                      random_below(&random, 256), random_below(&random, 9),
                      random_below(&random, 256), random_below(&random, 9), i,
                      i + random_below(&random, 200));
    }
    struct bench bench = bench_new(strbuf_text(&rules), NULL, 0);
    struct ternary_mask bounds[RULES];
    struct packet_set sets[RULES];
    for (size_t i = 0; i < RULES; i++) {
        bounds[i] = ternary_mask_of_match(match_at(&bench, i));
        sets[i] = inbound_at(&bench, i);
    }
    struct overlap_index *index = overlap_index_new(bounds, RULES);
    id_vector ids = {0};
    size_t found = 0;
    for (size_t i = 0; i < RULES; i++) {
        struct ternary_mask bound = ternary_mask_of_set(sets[i]);
        overlap_index_find(index, &bound, &ids);
        found += ids.count;
        for (size_t j = 0, next = 0; j < RULES; j++) {
            bool is_found = next < ids.count && ids.items[next] == j;
            next += is_found;
            assert_true(is_found || set_is_empty(set_and(sets[i], sets[j])));
        }
    }
    assert_true(found < RULES * RULES / 8);
    vector_free(&ids);
    overlap_index_free(index);
    strbuf_free(&rules);
    bench_free(&bench);
}

static void phrases_name_lines_and_files(void **state)
{
    (void)state;
    struct arena arena = {0};
    const char text[] = "1\n2\n3\n4\n5\n6\n7\n";
    struct source *ipf = source_new(&arena, "etc/ipf.conf", SOURCE_IPF, text, strlen(text));
    struct source *nat = source_new(&arena, "etc/ipnat.conf", SOURCE_NAT, text, strlen(text));
    nat->order = 1;
    const struct span spans[] = {
        {ipf, 4, 1}, {ipf, 0, 1}, {ipf, 5, 0}, {nat, 2, 1}, {ipf, 6, 1}, {ipf, 8, 1}, {ipf, 10, 1},
    };
    assert_string_equal(phrase_line(&arena, spans[3], spans[0]), "line 2 of ipnat.conf");
    assert_string_equal(phrase_lines(&arena, spans, 3, spans[0]), "lines 1 and 3");
    assert_string_equal(phrase_lines(&arena, spans, 4, spans[0]),
                        "lines 1 and 3 and line 2 of ipnat.conf");
    assert_string_equal(phrase_lines(&arena, spans, 7, spans[0]), "lines 1, 3, 4, 5 and 2 others");
    assert_int_equal(phrase_line_count(spans, 7), 6);
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(examples_look_natural),
        cmocka_unit_test(examples_go_to_the_firewall_not_from_it),
        cmocka_unit_test(classes_read_like_rules),
        cmocka_unit_test(classes_leave_out_what_the_context_implies),
        cmocka_unit_test(a_set_can_be_mirrored),
        cmocka_unit_test(fields_can_be_rewritten),
        cmocka_unit_test(a_large_pool_agrees_with_the_engine),
        cmocka_unit_test(the_node_limit_is_no_proof_and_passes),
        cmocka_unit_test(the_index_finds_every_overlap),
        cmocka_unit_test(phrases_name_lines_and_files),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
