/* The life of NAT sessions: timeouts, a full table, records, and choices that are not in order. */
#include <stdio.h>
#include <string.h>

#include "tests/support/nat_script.h"
#include "tests/support/unit.h"

#define MAP "map em0 10.0.0.0/8 -> 1.1.1.1/32"
#define UDP "out on em0 udp 10.0.0.1,1000 9.9.9.9,53"
#define UDP_REPLY "in on em0 udp 9.9.9.9,53 1.1.1.1,1000"
#define PING "out on em0 icmp 10.0.0.1 9.9.9.9 echo"
#define PING_REPLY "in on em0 icmp 9.9.9.9 1.1.1.1 echorep"
#define OTHER "out on em0 99 10.0.0.1 9.9.9.9"
#define SEND(flags) "out on em0 tcp 10.0.0.1,1000 9.9.9.9,80 " flags
#define RECEIVE(flags) "in on em0 tcp 9.9.9.9,80 1.1.1.1,1000 " flags

struct heard {
    struct session_record last;
    size_t ends[SESSION_EVICTED + 1];
    size_t notices;
};

static void hear_session(void *context, const struct session_record *record)
{
    struct heard *heard = context;
    heard->last = *record;
    heard->ends[record->end]++;
}

static void hear_notice(void *context, struct span rule, const char *message)
{
    (void)rule;
    (void)message;
    ((struct heard *)context)->notices++;
}

static struct fixture *listening_fixture(struct heard *heard)
{
    struct fixture *fixture = fixture_new();
    fixture->options.listener = (struct engine_listener){hear_session, hear_notice, heard};
    return fixture;
}

static void set(struct fixture *fixture, const char *name, const char *value)
{
    vector_push_in(&fixture->site.arena, &fixture->site.tunables,
                   (struct setting){.name = name, .value = value});
}

/* The defaults are those in IPFilter's source. Tunables count half seconds. */
static const struct timeout {
    enum dialect_id dialect;
    int seconds;
    const char *options;
    const char *packets[4];
    const char *tunable[2];
} timeouts[] = {
    {DIALECT_5, 600, "", {UDP}, {NULL}},
    {DIALECT_5, 600, "", {UDP, UDP_REPLY}, {NULL}},
    {DIALECT_5, 3, "", {PING}, {NULL}},
    {DIALECT_5, 600, "", {PING, PING_REPLY}, {NULL}},
    {DIALECT_4, 3, "", {PING, PING_REPLY}, {NULL}},
    {DIALECT_5, 60, "", {OTHER}, {NULL}},
    {DIALECT_5, 240, "", {SEND("S")}, {NULL}},
    {DIALECT_5, 432000, "", {SEND("S"), RECEIVE("SA"), SEND("A"), RECEIVE("A")}, {NULL}},
    {DIALECT_5, 30, "", {SEND("S"), RECEIVE("RA")}, {NULL}},
    {DIALECT_4, 30, "", {SEND("S"), RECEIVE("RA")}, {NULL}},
    {DIALECT_5, 20, " age 20/5", {SEND("S")}, {NULL}},
    {DIALECT_5, 5, " age 20/5", {UDP, UDP_REPLY}, {NULL}},
    {DIALECT_5, 600, " age 20/0", {UDP, UDP_REPLY}, {NULL}},
    {DIALECT_5, 10, "", {UDP}, {"udp_timeout", "20"}},
    {DIALECT_5, 10, "", {UDP, UDP_REPLY}, {"udp_ack_timeout", "20"}},
    {DIALECT_5, 10, "", {PING}, {"icmp_timeout", "20"}},
    {DIALECT_5, 10, "", {PING, PING_REPLY}, {"icmp_ack_timeout", "20"}},
    {DIALECT_5, 10, "", {OTHER}, {"ip_timeout", "20"}},
    {DIALECT_5, 10, "", {SEND("S"), RECEIVE("RA")}, {"tcp_closed", "20"}},
    {DIALECT_4, 600, "", {UDP}, {"fr_udptimeout", "20"}},
    {DIALECT_4, 10, "", {UDP}, {"fr_defnatage", "20"}},
    {DIALECT_4, 10, "", {PING}, {"fr_defnaticmpage", "20"}},
    {DIALECT_4, 10, "", {OTHER}, {"fr_defnatipage", "20"}},
    {DIALECT_4, 10, "", {SEND("S"), RECEIVE("RA")}, {"fr_tcplastack", "20"}},
    {DIALECT_4, 3, "", {SEND("S")}, {"fr_tcptimeout", "2"}},
};

static void sessions_last_as_long_as_ipfilters(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(timeouts); i++) {
        const struct timeout *timeout = &timeouts[i];
        struct heard heard = {0};
        struct fixture *fixture = listening_fixture(&heard);
        fixture->site.dialect = &dialect_table[timeout->dialect];
        if (timeout->tunable[0] != NULL)
            set(fixture, timeout->tunable[0], timeout->tunable[1]);
        fixture_load(fixture, NULL, arena_format(&fixture->site.arena, MAP "%s", timeout->options),
                     NULL);
        for (size_t n = 0; n < COUNT_OF(timeout->packets) && timeout->packets[n] != NULL; n++)
            assert_non_null(fixture_send(fixture, timeout->packets[n]).rewrite.rule);

        fixture->now = 1000000 * TIMESTAMP_SECOND;
        fixture_send(fixture, "out on em1 udp 10.0.0.1,1 9.9.9.9,2");
        if (heard.last.ended != timeout->seconds * TIMESTAMP_SECOND)
            fail_msg("row %zu: %d s", i, (int)(heard.last.ended / TIMESTAMP_SECOND));
        fixture_free(fixture);
    }
}

static void each_packet_renews_a_session_and_its_end_frees_the_port(void **state)
{
    (void)state;
    nat_script_check("54fni", MAP,
                     UDP " => 1.1.1.1,1000 > 9.9.9.9,53\n"
                         "wait 599\n"
                         "in on em0 udp 9.9.9.9,53 1.1.1.1,1000 => 9.9.9.9,53 > 10.0.0.1,1000\n"
                         "wait 599.5\n"
                         "out on em0 udp 10.0.0.2,1000 9.9.9.9,53 => blocked\n"
                         "wait 0.5\n"
                         "out on em0 udp 10.0.0.2,1000 9.9.9.9,53 => 1.1.1.1,1000 > 9.9.9.9,53\n");
}

static void the_record_tells_both_flows(void **state)
{
    (void)state;
    struct heard heard = {0};
    struct fixture *fixture = listening_fixture(&heard);
    fixture_load(fixture, NULL, "\n" MAP " portmap udp 2000:2000", NULL);
    fixture_send(fixture, UDP);
    fixture_send(fixture, "in on em0 udp 9.9.9.9,53 1.1.1.1,2000");
    engine_finish(fixture->engine);

    assert_int_equal(heard.ends[SESSION_STILL_OPEN], 1);
    assert_int_equal(heard.last.kind, SESSION_NAT);
    assert_int_equal(span_line(heard.last.rule), 2);
    assert_string_equal(symbols_interface_name(&fixture->symbols, heard.last.interface), "em0");
    assert_int_equal(heard.last.flow.src_port, 1000);
    assert_int_equal(heard.last.translated.src_port, 2000);
    assert_int_equal(heard.last.packets, 2);
    assert_int_equal(heard.last.bytes, 2 * fixture->packet.length);
    fixture_free(fixture);
}

/* The fates are those that ipftest gives. */
static void a_blocked_packet_seldom_loses_its_session(void **state)
{
    (void)state;
    for (enum dialect_id dialect = 0; dialect < DIALECT_COUNT; dialect++) {
        struct heard heard = {0};
        struct fixture *fixture = listening_fixture(&heard);
        fixture->site.dialect = &dialect_table[dialect];
        fixture_load(fixture, "block in all\n",
                     "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.1 port 80 udp\n", NULL);
        nat_script_run(fixture, "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => blocked\n"
                                "out on em0 udp 10.0.0.1,80 9.9.9.9,5 => 1.1.1.1,80 > 9.9.9.9,5\n"
                                "in on em0 udp 9.9.9.9,80 1.1.1.1,80 => blocked\n");
        struct outcome reply = fixture_send(fixture, "out on em0 udp 10.0.0.1,80 9.9.9.9,80");
        bool takes_back =
            dialect == DIALECT_4 || dialect == DIALECT_ILLUMOS || dialect == DIALECT_SMARTOS;
        assert_int_equal(reply.rewrite.rule == NULL, takes_back);
        assert_int_equal(heard.ends[SESSION_TAKEN_BACK], takes_back);
        fixture_free(fixture);
    }
}

static void a_full_table_blocks_until_idle_sessions_are_evicted(void **state)
{
    (void)state;
    struct heard heard = {0};
    struct fixture *fixture = listening_fixture(&heard);
    set(fixture, "nat_table_max", "2");
    set(fixture, "nat_table_size", "1");
    fixture_load(fixture, NULL, MAP, NULL);
    nat_script_run(fixture, "out on em0 udp 10.0.0.1,1 9.9.9.9,53 => 1.1.1.1,1 > 9.9.9.9,53\n"
                            "wait 100\n"
                            "out on em0 udp 10.0.0.1,2 9.9.9.9,53 => 1.1.1.1,2 > 9.9.9.9,53\n"
                            "out on em0 udp 10.0.0.1,3 9.9.9.9,53 => blocked\n"
                            "out on em0 udp 10.0.0.1,3 9.9.9.9,53 => blocked\n"
                            "wait 1\n"
                            "out on em0 udp 10.0.0.1,3 9.9.9.9,53 => 1.1.1.1,3 > 9.9.9.9,53\n"
                            "in on em0 udp 9.9.9.9,53 1.1.1.1,1 => same\n"
                            "in on em0 udp 9.9.9.9,53 1.1.1.1,2 => 9.9.9.9,53 > 10.0.0.1,2\n");
    assert_int_equal(heard.ends[SESSION_EVICTED], 1);
    assert_int_equal(heard.notices, 1);
    fixture_free(fixture);
}

static void an_unknown_address_has_a_stand_in_and_is_told_once(void **state)
{
    (void)state;
    struct heard heard = {0};
    struct fixture *fixture = listening_fixture(&heard);
    fixture_add_interface(fixture, "em1", "1.1.1.7/24");
    fixture_load(fixture, NULL, "map em0 0/0 -> 0/32 udp\nmap em0 0/0 -> 0/32\nmap * 0/0 -> 0/32\n",
                 NULL);
    nat_script_run(fixture, "out on em0 udp 10.0.0.1,1 9.9.9.9,53 => 192.0.0.8,1 > 9.9.9.9,53\n"
                            "in on em0 udp 9.9.9.9,53 192.0.0.8,1 => 9.9.9.9,53 > 10.0.0.1,1\n"
                            "out on em0 99 10.0.0.1 9.9.9.9 => 192.0.0.8 > 9.9.9.9\n"
                            "out on em1 99 10.0.0.1 9.9.9.9 => 1.1.1.7 > 9.9.9.9\n");
    assert_int_equal(heard.notices, 1);
    fixture_free(fixture);
}

static uint64_t fingerprint_random_ports(uint64_t seed)
{
    struct fixture *fixture = fixture_new();
    fixture->options.seed = seed;
    fixture_load(fixture, NULL, MAP " portmap udp 2000:2999", NULL);
    uint64_t fingerprint = 0;
    bool is_used[1000] = {false};
    for (unsigned i = 1; i <= 500; i++) {
        char words[64];
        snprintf(words, sizeof(words), "out on em0 udp 10.0.0.1,%u 9.9.9.9,53", i);
        uint16_t port = fixture_send(fixture, words).rewrite.after.src_port;
        assert_in_range(port, 2000, 2999);
        assert_false(is_used[port - 2000]);
        is_used[port - 2000] = true;
        fingerprint = hash_mix(fingerprint + port);
    }
    fixture_free(fixture);
    return fingerprint;
}

static void random_ports_repeat_with_the_seed(void **state)
{
    (void)state;
    assert_true(fingerprint_random_ports(1) == fingerprint_random_ports(1));
    assert_true(fingerprint_random_ports(1) != fingerprint_random_ports(2));
}

/* IPFilter loops for ever on the first, and stops mapping ports after the second's last. */
static void searches_end_and_ports_wrap(void **state)
{
    (void)state;
    nat_script_check("54fni", "map em0 10.0.0.0/8 -> range 1.1.1.1-1.1.1.2",
                     "out on em0 99 10.0.0.1 9.9.9.9 => 1.1.1.1 > 9.9.9.9\n"
                     "out on em0 99 10.0.0.2 9.9.9.9 => 1.1.1.2 > 9.9.9.9\n"
                     "out on em0 99 10.0.0.3 9.9.9.9 => blocked\n");
    nat_script_check("54fni", MAP " portmap udp 65534:65535 sequential",
                     "out on em0 udp 10.0.0.1,1 9.9.9.9,1 => 1.1.1.1,65534 > 9.9.9.9,1\n"
                     "out on em0 udp 10.0.0.1,1 9.9.9.9,2 => 1.1.1.1,65535 > 9.9.9.9,2\n"
                     "out on em0 udp 10.0.0.1,1 9.9.9.9,3 => 1.1.1.1,65534 > 9.9.9.9,3\n");
}

/* The last digit of the server that each of six flows gets. */
static void pick_servers(const char *policy, char servers[7])
{
    struct fixture *fixture = fixture_new();
    fixture_load(fixture, NULL, "rewrite in on em0 from any to any -> src 0/0 dst dstlist/s;",
                 arena_format(&fixture->site.arena,
                              "pool nat/dstlist (name s; policy %s;) "
                              "{ 10.0.0.1; 10.0.0.2; 10.0.0.3; };",
                              policy));
    for (unsigned i = 0; i < 6; i++) {
        char words[64];
        snprintf(words, sizeof(words), "in on em0 udp 9.9.9.%u,%u 1.1.1.%u,80", i / 2, 5 + i,
                 i % 3);
        struct address server = fixture_send(fixture, words).rewrite.after.dst;
        servers[i] = (char)('0' + (bits_to_ipv4(server.bits) & 0xff));
    }
    servers[6] = '\0';
    fixture_free(fixture);
}

static void destination_lists_pick_as_ipftest_does(void **state)
{
    (void)state;
    static const char *const policies[][2] = {
        {"round-robin", "123123"}, {"weighted connection", "123123"},
        {"hash", "321113"},        {"src-hash", "113333"},
        {"dst-hash", "132132"},
    };
    char servers[7];
    for (size_t i = 0; i < COUNT_OF(policies); i++) {
        pick_servers(policies[i][0], servers);
        assert_string_equal(servers, policies[i][1]);
    }
    pick_servers("random", servers);
    assert_int_equal(strspn(servers, "123"), 6);
    assert_string_not_equal(servers, "111111");
}

static void tags_pair_filter_rules_with_nat_rules(void **state)
{
    (void)state;
    struct fixture *fixture = fixture_new();
    fixture_load(fixture,
                 "pass out proto udp all\n"
                 "pass out proto udp from any to any port = 53 set-tag(nat=dns)\n"
                 "block in all\n"
                 "pass in all match-tag(nat=web)\n",
                 "map em0 0/0 -> 1.1.1.1/32\n"
                 "map em0 0/0 -> 1.1.1.2/32 tag dns\n"
                 "rdr em0 0/0 port 80 -> 10.0.0.1 port 80 udp tag web\n"
                 "rdr em0 0/0 port 81 -> 10.0.0.1 port 81 udp tag other\n",
                 NULL);
    nat_script_run(fixture, "out on em0 udp 10.0.0.1,1 9.9.9.9,53 => 1.1.1.2,1 > 9.9.9.9,53\n"
                            "out on em0 udp 10.0.0.1,1 9.9.9.9,54 => 1.1.1.1,1 > 9.9.9.9,54\n"
                            "in on em0 udp 9.9.9.9,1 1.1.1.1,80 => 9.9.9.9,1 > 10.0.0.1,80\n"
                            "in on em0 udp 9.9.9.9,1 1.1.1.1,81 => blocked\n");
    fixture_free(fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sessions_last_as_long_as_ipfilters),
        cmocka_unit_test(each_packet_renews_a_session_and_its_end_frees_the_port),
        cmocka_unit_test(the_record_tells_both_flows),
        cmocka_unit_test(a_blocked_packet_seldom_loses_its_session),
        cmocka_unit_test(a_full_table_blocks_until_idle_sessions_are_evicted),
        cmocka_unit_test(an_unknown_address_has_a_stand_in_and_is_told_once),
        cmocka_unit_test(random_ports_repeat_with_the_seed),
        cmocka_unit_test(searches_end_and_ports_wrap),
        cmocka_unit_test(destination_lists_pick_as_ipftest_does),
        cmocka_unit_test(tags_pair_filter_rules_with_nat_rules),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
