/* The Internet checksum, and MD5. */
#include <string.h>

#include "base/bytes.h"
#include "base/md5.h"
#include "base/random.h"
#include "engine/packet/checksum.h"
#include "ir/element.h"
#include "tests/support/unit.h"

static void sums_carry_round_and_pad_an_odd_byte(void **state)
{
    (void)state;
    static const uint8_t bytes[] = {0xff, 0xff, 0x00, 0x02, 0x10};
    assert_int_equal(checksum_add(0, bytes, 4), 0x0002);
    assert_int_equal(checksum_add(0, bytes, 5), 0x1002);
    assert_int_equal(checksum_add(0xf000, bytes, 5), 0x0003);
}

static void an_update_equals_a_new_checksum(void **state)
{
    (void)state;
    struct random random = {1};
    uint8_t header[20] = {0x45};
    checksum_set_ipv4_header(header);
    for (int i = 0; i < 200000; i++) {
        uint8_t *word = header + 12 + 2 * (size_t)random_below(&random, 4);
        uint16_t before = bytes_get16(word);
        uint16_t after = i % 7 == 0 ? (uint16_t) - (i & 1) : (uint16_t)random_next(&random);
        bytes_put16(word, after);
        checksum_adjust(header + 10, checksum_change(before, after));
        uint16_t updated = bytes_get16(header + 10);
        checksum_set_ipv4_header(header);
        assert_int_equal(updated, bytes_get16(header + 10));
    }
}

static void udp_never_sends_zero_and_takes_it_for_none(void **state)
{
    (void)state;
    struct address host = {bits_from_ipv4(0x0a000001), FAMILY_INET};
    uint8_t udp[10] = {0, 1, 0, 2, 0, 10};
    assert_true(checksum_transport_is_right(host, host, PROTO_UDP, udp, sizeof(udp)));

    /* A payload that equals the checksum makes the sum all ones. */
    checksum_set_transport(host, host, PROTO_UDP, udp, sizeof(udp));
    memcpy(udp + 8, udp + 6, 2);
    assert_false(checksum_transport_is_right(host, host, PROTO_UDP, udp, sizeof(udp)));
    checksum_set_transport(host, host, PROTO_UDP, udp, sizeof(udp));
    assert_int_equal(bytes_get16(udp + 6), 0xffff);
    assert_true(checksum_transport_is_right(host, host, PROTO_UDP, udp, sizeof(udp)));
}

static void md5_gives_the_known_digests(void **state)
{
    (void)state;
    static const uint32_t of_nothing[] = {0xd98c1dd4, 0x04b2008f, 0x980980e9, 0x7e42f8ec};
    static const uint32_t of_abc[] = {0x98500190, 0xb04fd23c, 0x7d3f96d6, 0x727fe128};
    struct md5_digest digest = md5_of_short_message((const uint8_t *)"", 0);
    assert_memory_equal(digest.words, of_nothing, sizeof(of_nothing));
    digest = md5_of_short_message((const uint8_t *)"abc", 3);
    assert_memory_equal(digest.words, of_abc, sizeof(of_abc));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sums_carry_round_and_pad_an_odd_byte),
        cmocka_unit_test(an_update_equals_a_new_checksum),
        cmocka_unit_test(udp_never_sends_zero_and_takes_it_for_none),
        cmocka_unit_test(md5_gives_the_known_digests),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
