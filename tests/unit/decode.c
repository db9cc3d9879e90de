/* Decoding, packets in words, address sets and tunables. */
#include <string.h>

#include "engine/load/tunables.h"
#include "engine/match/address_set.h"
#include "engine/packet/text.h"
#include "engine/packet/wire.h"
#include "tests/support/random_rules.h"
#include "tests/support/unit.h"

struct sample {
    uint8_t bytes[512];
    struct packet packet;
};

static void sample_make(struct sample *sample, const char *words)
{
    static const struct decoding verifying = {&dialect_table[DIALECT_5], 4, 68, true};
    struct symbols symbols = {0};
    struct error error = {{0}};
    *sample = (struct sample){.packet = {.data = sample->bytes,
                                         .capacity = sizeof(sample->bytes),
                                         .decoding = &verifying}};
    if (!packet_text_parse(words, NULL, &symbols, &sample->packet, &error))
        fail_msg("%s: %s", words, error.message);
    symbols_free(&symbols);
}

static void headers_that_are_cut_are_short_or_malformed(void **state)
{
    (void)state;
    static const struct {
        const char *words;
        bool malformed;
        uint32_t traits;
    } rows[] = {
        {"in tcp 1.1.1.1,1 2.2.2.2,2 S size=19", true, 0},
        {"in udp 1.1.1.1,1 2.2.2.2,2 size=4", true, 0},
        {"in udp 1.1.1.1,1 2.2.2.2,2 size=3", false, TRAIT_SHORT},
        {"in icmp 1.1.1.1 2.2.2.2 timest size=19", false, TRAIT_SHORT},
        {"in tcp 1.1.1.1 2.2.2.2 frag=16", false, TRAIT_SHORT | TRAIT_FRAG | TRAIT_FRAG_BODY},
        {"in udp 1.1.1.1 2.2.2.2 frag=8 more len=7", false,
         TRAIT_BAD | TRAIT_FRAG | TRAIT_FRAG_BODY},
        {"in tcp 1.1.1.1,1 2.2.2.2,2 SP", false, TRAIT_BAD},
        {"in udp ::1,1 ff02::1,2 ttl=3", false, TRAIT_MCAST | TRAIT_MBCAST | TRAIT_LOW_TTL},
        {"in udp ::1,1 ::2,2 v6hdr routing,routing", false, TRAIT_V6HDRS | TRAIT_BAD},
        {"in 59 ::1 ::2 size=0", true, 0},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct sample sample;
        sample_make(&sample, rows[i].words);
        bool malformed = !packet_decode(&sample.packet);
        if (malformed != rows[i].malformed ||
            sample.packet.fields.number[FIELD_TRAITS] != rows[i].traits)
            fail_msg("%s: traits %#x", rows[i].words, sample.packet.fields.number[FIELD_TRAITS]);
    }
}

static void a_wrong_checksum_is_bad_only_where_asked(void **state)
{
    (void)state;
    struct sample sample;
    sample_make(&sample, "in tcp 1.1.1.1,1 2.2.2.2,2 S len=4");
    sample.bytes[sample.packet.captured - 1] ^= 1;
    assert_true(packet_decode(&sample.packet));
    assert_true(packet_has_trait(&sample.packet, TRAIT_BAD));
    sample.packet.decoding = NULL;
    assert_true(packet_decode(&sample.packet));
    assert_false(packet_has_trait(&sample.packet, TRAIT_BAD));
}

static void missing_tcp_options_matter_only_in_a_sound_packet(void **state)
{
    (void)state;
    static const char *const words[] = {"in tcp ::1,1 ::2,2 S v6hdr routing",
                                        "in tcp ::1,1 ::2,2 S v6hdr routing,routing"};
    for (size_t is_bad = 0; is_bad < COUNT_OF(words); is_bad++) {
        struct sample sample;
        sample_make(&sample, words[is_bad]);
        sample.bytes[sample.packet.captured - WIRE_TCP_SIZE + WIRE_TCP_DATA_OFFSET] = 0x60;
        assert_int_equal(packet_decode(&sample.packet), is_bad);
    }
}

static void snap_length_and_padding_change_no_field(void **state)
{
    (void)state;
    struct random random = {3};
    for (int i = 0; i < 2000; i++) {
        struct strbuf words = {0};
        random_packet_write(&words, &random, RANDOM_ALL);
        strbuf_add(&words, " len=200");
        struct sample sample;
        sample_make(&sample, words.data);
        struct packet *packet = &sample.packet;
        assert_true(packet_decode(packet));
        struct fields whole = packet->fields;

        memset(sample.bytes + packet->captured, 0xff, 20);
        packet->captured = packet->wire_length += 20;
        assert_true(packet_decode(packet));
        assert_memory_equal(packet->fields.number, whole.number, sizeof(whole.number));

        packet->captured = 82;
        memset(sample.bytes + packet->captured, 0xff, sizeof(sample.bytes) - packet->captured);
        assert_true(packet_decode(packet));
        assert_memory_equal(packet->fields.number, whole.number, sizeof(whole.number));
        assert_false(packet->cut_short);
        strbuf_free(&words);
    }
}

static void bad_words_are_explained(void **state)
{
    (void)state;
    static const char *const rows[][2] = {
        {"", "'in' or 'out' is missing"},
        {"in on em0 tpc 1.1.1.1,1 2.2.2.2,2", "'tpc' is not an address or a protocol"},
        {"in tcp 1.1.1.1 2.2.2.2", "TCP and UDP need ports, as ADDRESS,PORT"},
        {"in udp 1.1.1.1,1 ::1,2", "'::1' is not an IPv4 address"},
        {"in udp 1.1.1.1,1 2.2.2.2,65536", "'65536' is not a port"},
        {"in 1.1.1.1 2.2.2.2 ttl=256", "ttl= takes a number up to 255, not '256'"},
        {"in 1.1.1.1 2.2.2.2 frag=4", "a fragment's offset is a multiple of 8"},
        {"in 1.1.1.1 2.2.2.2 len=600", "the packet would be longer than 512 bytes"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct sample sample = {.packet = {.data = sample.bytes, .capacity = sizeof(sample.bytes)}};
        struct symbols symbols = {0};
        struct error error = {{0}};
        assert_false(packet_text_parse(rows[i][0], NULL, &symbols, &sample.packet, &error));
        assert_string_equal(error.message, rows[i][1]);
        symbols_free(&symbols);
    }
}

/* Near one end or the other of the family's space, where ranges wrap. */
static struct address edge_address(struct random *random, enum family family)
{
    struct address zero = {.family = family};
    struct address address = address_add(zero, random_below(random, 64));
    if (random_below(random, 2) == 0)
        address.bits = bits_and(bits_not(address.bits), mask_from_length(family_width(family)));
    return address;
}

static const struct pool_entry *longest_prefix(const struct pool *pool, struct address address)
{
    const struct pool_entry *best = NULL;
    for (size_t i = 0; i < pool->entries.count; i++) {
        const struct pool_entry *entry = &pool->entries.items[i];
        if (network_contains(entry->network, address) &&
            (best == NULL || mask_length(entry->network.mask) > mask_length(best->network.mask)))
            best = entry;
    }
    return best == NULL || best->negated ? NULL : best;
}

static void the_longest_prefix_decides(void **state)
{
    (void)state;
    struct random random = {5};
    for (int round = 0; round < 400; round++) {
        enum family family = round % 2 == 0 ? FAMILY_INET : FAMILY_INET6;
        struct arena arena = {0};
        struct pool pool = {0};
        for (int i = 0; i < round % 25; i++) {
            unsigned length = family_width(family) - random_below(&random, 7);
            struct pool_entry entry = {.negated = random_below(&random, 3) == 0};
            entry.network = network_from_prefix(edge_address(&random, family), i == 9 ? 0 : length);
            vector_push_in(&arena, &pool.entries, entry);
        }
        const struct address_set *set = address_set_build(&arena, &pool);
        for (int i = 0; i < 200; i++) {
            struct address address = edge_address(&random, family);
            assert_ptr_equal(address_set_find(set, address), longest_prefix(&pool, address));
        }
        arena_free(&arena);
    }
}

static void tunables_are_checked(void **state)
{
    (void)state;
    struct error error = {{0}};
    assert_true(tunable_check("fr_statemax", "9", &error));
    assert_true(tunable_check("ipf_flags", "0x10000000", &error));
    assert_false(tunable_check("state_max", "0", &error));
    assert_false(tunable_check("active", "0", &error));
    assert_false(tunable_check("udp_timout", "9", &error));
    assert_non_null(strstr(error.message, "did you mean 'udp_timeout'"));
    struct tunables tunables = tunables_standard();
    assert_int_equal(tunable_duration(&tunables, TUNABLE_UDP_TIMEOUT), 120 * TIMESTAMP_SECOND);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(headers_that_are_cut_are_short_or_malformed),
        cmocka_unit_test(a_wrong_checksum_is_bad_only_where_asked),
        cmocka_unit_test(missing_tcp_options_matter_only_in_a_sound_packet),
        cmocka_unit_test(snap_length_and_padding_change_no_field),
        cmocka_unit_test(bad_words_are_explained),
        cmocka_unit_test(the_longest_prefix_decides),
        cmocka_unit_test(tunables_are_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
