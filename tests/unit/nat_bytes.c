/* What NAT does to bytes: cut-off packets, fragments, quotes, options, wrapping and undoing. */
#include <string.h>

#include "engine/packet/checksum.h"
#include "engine/packet/flow.h"
#include "tests/support/nat_script.h"
#include "tests/support/unit.h"

#define RULES                                                                                      \
    "map em0 10.0.0.0/8 -> 1.1.1.1/32 portmap tcp/udp 2000:2999 sequential mssclamp 1200\n"        \
    "map em0 10.0.0.0/8 -> 1.1.1.1/32\n"                                                           \
    "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.2 port 8080 tcp\n"
#define SYN "out on em0 tcp 10.0.0.1,1000 9.9.9.9,80 S"
#define UDP "out on em0 udp 10.0.0.1,1000 9.9.9.9,53"

enum {
    IP_SIZE = 20,
    TCP_SIZE = 20,
    UDP_SIZE = 8,
    MORE_FRAGMENTS = 0x2000,
};

static int set_up(void **state)
{
    struct fixture *fixture = fixture_new();
    fixture_load(fixture, NULL, RULES, NULL);
    *state = fixture;
    return 0;
}

static int tear_down(void **state)
{
    fixture_free(*state);
    return 0;
}

static void assert_flow(const struct packet *packet, const char *expected)
{
    struct flow flow = packet_flow(packet);
    assert_string_equal(flow_text(&flow).text, expected);
}

static void set_length(struct packet *packet, size_t length)
{
    packet->captured = packet->wire_length = length;
    bytes_put16(packet->data + 2, (uint16_t)length);
    checksum_set_ipv4_header(packet->data);
}

static void prepare_syn_with_options(struct fixture *fixture, const uint8_t options[8])
{
    struct packet *packet = &fixture->packet;
    nat_script_prepare(fixture, SYN);
    memcpy(packet->data + IP_SIZE + TCP_SIZE, options, 8);
    packet->data[IP_SIZE + 12] = (TCP_SIZE + 8) / 4 << 4;
    set_length(packet, IP_SIZE + TCP_SIZE + 8);
    struct flow flow = packet_flow(packet);
    checksum_set_transport(flow.src, flow.dst, PROTO_TCP, packet->data + IP_SIZE, TCP_SIZE + 8);
}

static void the_segment_size_is_only_lowered(void **state)
{
    static const uint8_t options[][2][8] = {
        {{2, 4, 0x05, 0xb4, 1, 1, 1, 1}, {2, 4, 0x04, 0xb0, 1, 1, 1, 1}},
        {{1, 2, 4, 0x05, 0xb4, 1, 1, 1}, {1, 2, 4, 0x04, 0xb0, 1, 1, 1}},
        {{2, 4, 0x02, 0x00, 1, 1, 1, 1}, {2, 4, 0x02, 0x00, 1, 1, 1, 1}},
        {{0, 0, 2, 4, 0x05, 0xb4, 0, 0}, {0, 0, 2, 4, 0x05, 0xb4, 0, 0}},
        {{9, 0, 2, 4, 0x05, 0xb4, 0, 0}, {9, 0, 2, 4, 0x05, 0xb4, 0, 0}},
        {{1, 1, 1, 1, 1, 2, 4, 0xff}, {1, 1, 1, 1, 1, 2, 4, 0xff}},
    };
    struct fixture *fixture = *state;
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        prepare_syn_with_options(fixture, options[i][0]);
        fixture_send_packet(fixture);
        assert_memory_equal(fixture->bytes + IP_SIZE + TCP_SIZE, options[i][1], 8);
        nat_script_check_checksums(&fixture->packet);
    }
}

static void a_cut_off_packet_changes_as_the_whole_one_does(void **state)
{
    static const uint8_t options[8] = {1, 1, 1, 1, 1, 1, 1, 1};
    struct fixture *fixture = *state;
    uint8_t whole[IP_SIZE + TCP_SIZE + sizeof(options)];
    prepare_syn_with_options(fixture, options);
    fixture_send_packet(fixture);
    memcpy(whole, fixture->bytes, sizeof(whole));

    for (size_t size = IP_SIZE + TCP_SIZE; size < sizeof(whole); size++) {
        prepare_syn_with_options(fixture, options);
        fixture->packet.captured = size;
        fixture_send_packet(fixture);
        assert_memory_equal(fixture->bytes, whole, size);
    }
}

static void udp_without_a_checksum_stays_so(void **state)
{
    struct fixture *fixture = *state;
    nat_script_prepare(fixture, UDP);
    bytes_put16(fixture->bytes + IP_SIZE + 6, 0);
    fixture_send_packet(fixture);
    assert_flow(&fixture->packet, "1.1.1.1,2000 > 9.9.9.9,53");
    assert_int_equal(bytes_get16(fixture->bytes + IP_SIZE + 6), 0);
}

static void errors_are_right_however_much_they_quote(void **state)
{
    struct fixture *fixture = *state;
    for (size_t size = IP_SIZE + 8; size <= IP_SIZE + TCP_SIZE; size++) {
        fixture_send(fixture, SYN);
        nat_script_prepare_error(fixture, "8.8.8.8", size);
        fixture_send_packet(fixture);
        assert_flow(&fixture->packet, "8.8.8.8 > 10.0.0.1");
        nat_script_check_checksums(&fixture->packet);
        const uint8_t *quote = fixture->bytes + IP_SIZE + 8;
        assert_true(checksum_ipv4_header_is_right(quote));
        assert_int_equal(bytes_get16(quote + IP_SIZE), 1000);
    }
}

static void version_4_follows_an_error_about_a_query_and_5_does_not(void **state)
{
    (void)state;
    for (enum dialect_id dialect = DIALECT_5; dialect <= DIALECT_4; dialect++) {
        struct fixture *fixture = fixture_new();
        fixture->site.dialect = &dialect_table[dialect];
        fixture_load(fixture, NULL, RULES, NULL);
        nat_script_prepare(fixture, "out on em0 icmp 10.0.0.1 9.9.9.9 echo");
        bytes_put16(fixture->bytes + IP_SIZE + 4, 77);
        fixture_send_packet(fixture);
        nat_script_prepare_error(fixture, "8.8.8.8", SIZE_MAX);
        fixture_send_packet(fixture);
        assert_flow(&fixture->packet,
                    dialect == DIALECT_4 ? "8.8.8.8 > 10.0.0.1" : "8.8.8.8 > 1.1.1.1");
        fixture_free(fixture);
    }
}

static void prepare_fragment(struct fixture *fixture, const char *words, uint16_t id,
                             uint16_t place)
{
    nat_script_prepare(fixture, words);
    memset(fixture->bytes + IP_SIZE + UDP_SIZE, 0, 8);
    bytes_put16(fixture->bytes + 4, id);
    bytes_put16(fixture->bytes + 6, place);
    set_length(&fixture->packet, IP_SIZE + UDP_SIZE + 8);
}

static void later_fragments_follow_the_first(void **state)
{
    struct fixture *fixture = *state;
    prepare_fragment(fixture, UDP, 7, MORE_FRAGMENTS);
    assert_int_equal(fixture_send_packet(fixture).rewrite.after.src_port, 2000);

    prepare_fragment(fixture, UDP, 7, 2);
    fixture_send_packet(fixture);
    assert_flow(&fixture->packet, "1.1.1.1 > 9.9.9.9");
    assert_true(checksum_ipv4_header_is_right(fixture->bytes));
    assert_int_equal(bytes_get16(fixture->bytes + IP_SIZE), 1000);

    prepare_fragment(fixture, UDP, 8, 2);
    assert_null(fixture_send_packet(fixture).rewrite.rule);
}

static void a_fragment_does_not_outlive_its_session(void **state)
{
    (void)state;
    struct fixture *fixture = fixture_new();
    fixture_load(fixture, NULL, "map em0 0/0 -> 1.1.1.1/32 age 1", NULL);
    prepare_fragment(fixture, UDP, 7, MORE_FRAGMENTS);
    fixture_send_packet(fixture);
    fixture->now += 2 * TIMESTAMP_SECOND;
    fixture_send(fixture, "out on em0 udp 10.0.0.5,1 8.8.8.8,2");
    prepare_fragment(fixture, UDP, 7, 2);
    assert_null(fixture_send_packet(fixture).rewrite.rule);
    fixture_free(fixture);
}

static void a_later_fragment_of_a_reply_gets_the_forward_timeout(void **state)
{
    (void)state;
    static const char reply[] = "in on em0 udp 9.9.9.9,53 1.1.1.1,1000";
    struct fixture *fixture = fixture_new();
    fixture_load(fixture, NULL, "map em0 0/0 -> 1.1.1.1/32 age 5/100", NULL);
    fixture_send(fixture, "out on em0 udp 10.0.0.1,1000 9.9.9.9,53");
    prepare_fragment(fixture, reply, 7, MORE_FRAGMENTS);
    fixture_send_packet(fixture);
    prepare_fragment(fixture, reply, 7, 2);
    assert_non_null(fixture_send_packet(fixture).rewrite.rule);
    fixture->now += 6 * TIMESTAMP_SECOND;
    assert_null(fixture_send(fixture, reply).rewrite.rule);
    fixture_free(fixture);
}

static void a_diverted_packet_comes_back_as_it_was(void **state)
{
    (void)state;
    struct fixture *fixture = fixture_new();
    struct packet *packet = &fixture->packet;
    fixture_load(fixture, "block in all\npass in proto tcp from any to any port = 80",
                 "divert in on em0 proto tcp from any to any -> src 3.3.3.3,7 dst 3.3.3.3,7 udp;",
                 NULL);
    uint8_t inner[IP_SIZE + TCP_SIZE];
    nat_script_prepare(fixture, "in on em0 tcp 9.9.9.9,5 1.1.1.1,80 S");
    memcpy(inner, fixture->bytes, sizeof(inner));

    assert_int_equal(fixture_send_packet(fixture).verdict, VERDICT_PASS);
    assert_int_equal(packet->captured, IP_SIZE + UDP_SIZE + sizeof(inner));
    assert_memory_equal(fixture->bytes + IP_SIZE + UDP_SIZE, inner, sizeof(inner));

    packet->fields.direction = DIRECTION_OUT;
    fixture_send_packet(fixture);
    assert_int_equal(packet->captured, sizeof(inner));
    assert_memory_equal(fixture->bytes, inner, sizeof(inner));
    fixture_free(fixture);
}

/* The fixture's packet looks as it would after NAT, and NAT must make it so again. */
static void assert_undone(struct fixture *fixture, const char *before)
{
    uint8_t after[128];
    size_t size = fixture->packet.captured;
    memcpy(after, fixture->bytes, size);
    assert_true(engine_untranslate(fixture->engine, &fixture->packet));
    assert_flow(&fixture->packet, before);
    assert_non_null(fixture_send_packet(fixture).rewrite.rule);
    assert_memory_equal(fixture->bytes, after, size);
}

static void replies_are_put_back_through_their_session(void **state)
{
    struct fixture *fixture = *state;
    fixture_send(fixture, SYN);
    nat_script_prepare(fixture, "in on em0 tcp 9.9.9.9,80 10.0.0.1,1000 SA");
    assert_undone(fixture, "9.9.9.9,80 > 1.1.1.1,2000");

    nat_script_prepare(fixture, SYN);
    nat_script_prepare_error(fixture, "8.8.8.8", SIZE_MAX);
    assert_undone(fixture, "8.8.8.8 > 1.1.1.1");

    fixture_send(fixture, "in on em0 tcp 9.9.9.9,5 1.1.1.1,80 S");
    nat_script_prepare(fixture, "out on em0 tcp 1.1.1.1,80 9.9.9.9,5 SA");
    assert_undone(fixture, "10.0.0.2,8080 > 9.9.9.9,5");

    nat_script_prepare(fixture, "in on em0 tcp 9.9.9.9,80 10.0.0.1,1001 SA");
    assert_false(engine_untranslate(fixture->engine, &fixture->packet));
    nat_script_prepare(fixture, "in on em1 tcp 9.9.9.9,80 10.0.0.1,1000 SA");
    assert_false(engine_untranslate(fixture->engine, &fixture->packet));
}

static void fragmented_replies_are_put_back_too(void **state)
{
    static const char reply[] = "in on em0 udp 9.9.9.9,53 10.0.0.1,1000";
    struct fixture *fixture = *state;
    fixture_send(fixture, UDP);
    prepare_fragment(fixture, reply, 7, MORE_FRAGMENTS);
    assert_undone(fixture, "9.9.9.9,53 > 1.1.1.1,2000");
    prepare_fragment(fixture, reply, 7, 2);
    assert_undone(fixture, "9.9.9.9 > 1.1.1.1");
}

#define WITH_RULES(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_RULES(the_segment_size_is_only_lowered),
        WITH_RULES(a_cut_off_packet_changes_as_the_whole_one_does),
        WITH_RULES(udp_without_a_checksum_stays_so),
        WITH_RULES(errors_are_right_however_much_they_quote),
        cmocka_unit_test(version_4_follows_an_error_about_a_query_and_5_does_not),
        WITH_RULES(later_fragments_follow_the_first),
        cmocka_unit_test(a_fragment_does_not_outlive_its_session),
        cmocka_unit_test(a_later_fragment_of_a_reply_gets_the_forward_timeout),
        cmocka_unit_test(a_diverted_packet_comes_back_as_it_was),
        WITH_RULES(replies_are_put_back_through_their_session),
        WITH_RULES(fragmented_replies_are_put_back_too),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
