/* The capture's clock: timeouts, pps, and the record of sessions. The figures are the kernel's. */
#include <stdio.h>
#include <string.h>

#include "engine/filter/keepable.h"
#include "engine/path.h"
#include "engine/state/tcp_segment.h"
#include "tests/support/traffic.h"
#include "tests/support/unit.h"

#define OUT(flags) "out em0 tcp C,4000 S,80 " flags " => pass\n"
#define IN(flags) "in em0 tcp S,80 C,4000 " flags " => pass\n"
#define HANDSHAKE OUT("S") IN("SA") OUT("A")
#define UDP_OUT "out em0 udp C,4000 S,53 => pass\n"
#define UDP_IN "in em0 udp S,53 C,4000 => pass\n"
#define PING "out em0 icmp C S type=8 size=20 => pass\n"
#define GRE_OUT "out em0 gre C S size=8 => pass\n"

static const char keep_all[] = "block in all\npass out all keep state\n";

struct witness {
    struct session_record last;
    size_t records;
    char notice[512];
    size_t notices;
};

static void note_session(void *context, const struct session_record *record)
{
    struct witness *witness = context;
    witness->last = *record;
    witness->records += record->kind == SESSION_STATE;
}

static void note_notice(void *context, struct span rule, const char *message)
{
    (void)rule;
    struct witness *witness = context;
    snprintf(witness->notice, sizeof(witness->notice), "%s", message);
    witness->notices++;
}

static struct fixture *watch(struct witness *witness, const char *dialect, const char *settings,
                             const char *ipf, const char *nat)
{
    struct fixture *fixture = traffic_fixture(dialect, settings);
    fixture->options.listener = (struct engine_listener){
        .session_ended = note_session, .notice = note_notice, .context = witness};
    fixture_load(fixture, ipf, nat, NULL);
    return fixture;
}

static const struct timeout_case {
    const char *dialects;
    const char *tunable;
    timestamp seconds;
    enum session_end end;
    const char *script;
} timeout_cases[] = {
    {"5", "tcp_syn_sent", 240, SESSION_TIMED_OUT, OUT("S")},
    {"5", "tcp_syn_received", 240, SESSION_TIMED_OUT, OUT("S") IN("SA")},
    {"4", "fr_tcptimeout", 240, SESSION_TIMED_OUT, OUT("S")},
    {"4", "fr_tcptimeout", 240, SESSION_TIMED_OUT, OUT("S") IN("SA")},
    {"54", "tcp_timeout", 240, SESSION_TIMED_OUT, OUT("A")},
    {"54", "tcp_idle_timeout", 432000, SESSION_TIMED_OUT, HANDSHAKE},
    {"54", "tcp_half_closed", 7200, SESSION_TIMED_OUT, HANDSHAKE OUT("FA")},
    {"54", "tcp_half_closed", 7200, SESSION_TIMED_OUT, HANDSHAKE IN("A") OUT("FA") IN("A")},
    {"54", "tcp_timeout", 240, SESSION_CLOSED, HANDSHAKE IN("A") OUT("FA") IN("FA")},
    {"5", "tcp_last_ack", 30, SESSION_CLOSED, HANDSHAKE IN("A") OUT("FA") IN("FA") OUT("A")},
    {"4", "tcp_time_wait", 240, SESSION_CLOSED, HANDSHAKE IN("A") OUT("FA") IN("FA") OUT("A")},
    {"5", "tcp_time_wait", 240, SESSION_CLOSED, HANDSHAKE IN("A") OUT("FA") IN("FA") IN("A")},
    {"54", "tcp_last_ack", 30, SESSION_CLOSED, HANDSHAKE IN("A") OUT("FA") IN("A") IN("FA")},
    {"54", "tcp_closed", 30, SESSION_RESET, HANDSHAKE IN("RA")},
    {"54", "tcp_half_closed", 7200, SESSION_RESET, HANDSHAKE IN("RA size=5")},
    {"54", "udp_timeout", 120, SESSION_TIMED_OUT, UDP_OUT},
    {"54", "udp_ack_timeout", 12, SESSION_TIMED_OUT, UDP_OUT UDP_IN},
    {"54", "udp_timeout", 120, SESSION_TIMED_OUT, UDP_OUT UDP_IN UDP_OUT},
    {"54", "icmp_timeout", 60, SESSION_TIMED_OUT, PING},
    {"54", "icmp_ack_timeout", 6, SESSION_TIMED_OUT, PING "in em0 icmp S C size=20 => pass\n"},
    {"54", "ip_timeout", 60, SESSION_TIMED_OUT, GRE_OUT},
    {"54", "udp_timeout", 120, SESSION_TIMED_OUT, GRE_OUT GRE_OUT},
};

/* Moves the engine's clock with a packet that no entry takes. */
static void let_time_pass(struct fixture *fixture, timestamp time)
{
    fixture->now += time;
    traffic_run(fixture, "in em0 udp 192.0.2.99,9 C,9 => block\n");
}

static void check_timeout(const struct timeout_case *test, const char *dialect,
                          const char *settings, timestamp lifetime)
{
    struct witness witness = {0};
    struct fixture *fixture = watch(&witness, dialect, settings, keep_all, NULL);
    traffic_run(fixture, test->script);
    let_time_pass(fixture, lifetime - 1);
    if (witness.records != 0)
        fail_msg("dialect %s, %s: it ended early after\n%s", dialect, test->tunable, test->script);
    let_time_pass(fixture, 1);
    if (witness.records != 1)
        fail_msg("dialect %s, %s: it lives on after\n%s", dialect, test->tunable, test->script);
    assert_int_equal(witness.last.ended, lifetime);
    assert_int_equal(witness.last.end, test->end);
    fixture_free(fixture);
}

static void each_timeout_has_its_default_and_its_tunable(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(timeout_cases); i++) {
        const struct timeout_case *test = &timeout_cases[i];
        char seven_ticks[64];
        snprintf(seven_ticks, sizeof(seven_ticks), "%s=7", test->tunable);
        for (const char *digit = test->dialects; *digit != '\0'; digit++) {
            const char dialect[] = {*digit, '\0'};
            check_timeout(test, dialect, NULL, test->seconds * TIMESTAMP_SECOND);
            check_timeout(test, dialect, seven_ticks, 7 * TIMESTAMP_SECOND / 2);
        }
    }
}

static void run(const char *settings, const char *ipf, const char *script)
{
    struct fixture *fixture = traffic_fixture("5", settings);
    fixture_load(fixture, ipf, NULL, NULL);
    traffic_run(fixture, script);
    fixture_free(fixture);
}

static void age_replaces_the_timeouts(void **state)
{
    (void)state;
    const char *rules = "block in all\npass out all keep state (age 500/3)\n";
    run(NULL, rules, UDP_OUT "wait 499\n" UDP_IN "wait 3\nin em0 again => block\n");
    run(NULL, rules, HANDSHAKE "wait 500\nin em0 tcp S,80 C,4000 A => block\n");
}

static void retransmissions_and_errors_do_not_renew(void **state)
{
    (void)state;
    run(NULL, keep_all,
        OUT("S") "wait 200\n" OUT("S seq=1000") "wait 40\nin em0 tcp S,80 C,4000 SA => block\n");
    run(NULL, keep_all,
        UDP_OUT "wait 100\nin em0 icmp S C type=3 quote => pass\n"
                "wait 20\nin em0 udp S,53 C,4000 => block\n");
}

static void fragments_are_kept_for_frag_ttl(void **state)
{
    (void)state;
#define FRAGMENTS(almost)                                                                          \
    "out em0 udp C,4000 S,53 frag=0+ size=16 => pass\nwait " almost "\n"                           \
    "out em0 udp C S frag=24+ size=8 => pass frag\nwait 0.5\nout em0 again => block\n"
    run(NULL, keep_all, FRAGMENTS("59.5"));
    run("frag_ttl=10", keep_all, FRAGMENTS("4.5"));
}

static void a_clock_that_steps_back_ends_nothing_early(void **state)
{
    (void)state;
    run(NULL, keep_all, "wait 1000\n" PING "wait -900\n" UDP_OUT "wait 1019\n" UDP_IN);
}

static void pps_counts_from_the_first_packet_of_each_second(void **state)
{
    (void)state;
    run(NULL, "pass out all pps 2\n",
        "wait 0.75\n" UDP_OUT "wait 0.5\n" UDP_OUT "out em0 again => block rule\n"
        "wait 0.5\n" UDP_OUT UDP_OUT "out em0 again => block rule\n");
}

static void a_record_tells_the_whole_session(void **state)
{
    (void)state;
    struct witness witness = {0};
    struct fixture *fixture = watch(&witness, "5", NULL, keep_all, NULL);
    let_time_pass(fixture, 5 * TIMESTAMP_SECOND);
    traffic_run(fixture, UDP_OUT "wait 2\n" UDP_IN);
    engine_finish(fixture->engine);

    const struct session_record *record = &witness.last;
    assert_int_equal(witness.records, 1);
    assert_int_equal(record->end, SESSION_STILL_OPEN);
    assert_int_equal(span_line(record->rule), 2);
    assert_int_equal(record->direction, DIRECTION_OUT);
    assert_int_equal(record->flow.dst_port, 53);
    assert_int_equal(record->first_packet, 2);
    assert_int_equal(record->started, 5 * TIMESTAMP_SECOND);
    assert_int_equal(record->packets, 2);
    assert_int_equal(record->bytes, 56);
    fixture_free(fixture);
}

static void the_sessions_limit_names_its_flag(void **state)
{
    (void)state;
    struct fixture *fixture = traffic_fixture("5", NULL);
    fixture->site.limits.value[LIMIT_SESSIONS] = 1;
    fixture_load(fixture, keep_all, NULL, NULL);
    traffic_run(fixture, UDP_OUT);

    struct packet *packet = &fixture->packet;
    /* The ports trade places, which makes a new flow with the same checksum. */
    bytes_put16(packet->data + packet->transport_offset, 53);
    bytes_put16(packet->data + packet->transport_offset + 2, 4000);
    struct outcome outcome = {0};
    struct error error = {{0}};
    assert_false(path_follow(fixture->engine, packet, &(struct path){.outcome = &outcome}, &error));
    assert_non_null(strstr(error.message, "--limit sessions="));
    fixture_free(fixture);
}

static void newisn_moves_sequence_numbers_out_and_back(void **state)
{
    (void)state;
    struct witness witness = {0};
    struct fixture *fixture =
        watch(&witness, "5", NULL,
              "block in all\npass out proto tcp all keep state (newisn, loose)\n", NULL);
    traffic_run(fixture, OUT("S") "in em0 tcp S,80 C,4000 SA => pass state ack=1001\n" OUT("A"));
    assert_int_not_equal(tcp_segment_read(&fixture->packet).sequence, 1001);
    assert_int_equal(witness.notices, 1);
    fixture_free(fixture);
}

static void the_analyzer_and_the_engine_agree_on_what_keeps_state(void **state)
{
    (void)state;
    static const uint32_t protocols[] = {PROTO_ICMP, PROTO_TCP, PROTO_UDP, PROTO_ICMPV6, PROTO_GRE};
    for (size_t i = 0; i < COUNT_OF(protocols); i++) {
        for (uint32_t trait = 1; trait <= TRAIT_V6HDRS; trait <<= 1) {
            for (uint32_t byte = 0; byte <= UINT8_MAX; byte++) {
                struct fields fields = {
                    .number = {[FIELD_PROTOCOL] = protocols[i],
                               [FIELD_TRAITS] = trait,
                               [FIELD_TCP_FLAGS] = byte,
                               [FIELD_ICMP_TYPE] = byte},
                };
                for (const struct dialect *dialect = dialect_table;
                     dialect < dialect_table + DIALECT_COUNT; dialect++)
                    assert_int_equal(state_is_possible(&fields, dialect),
                                     match_holds(state_possible_match(dialect), &fields, NULL));
            }
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_timeout_has_its_default_and_its_tunable),
        cmocka_unit_test(age_replaces_the_timeouts),
        cmocka_unit_test(retransmissions_and_errors_do_not_renew),
        cmocka_unit_test(fragments_are_kept_for_frag_ttl),
        cmocka_unit_test(a_clock_that_steps_back_ends_nothing_early),
        cmocka_unit_test(pps_counts_from_the_first_packet_of_each_second),
        cmocka_unit_test(a_record_tells_the_whole_session),
        cmocka_unit_test(the_sessions_limit_names_its_flag),
        cmocka_unit_test(newisn_moves_sequence_numbers_out_and_back),
        cmocka_unit_test(the_analyzer_and_the_engine_agree_on_what_keeps_state),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
