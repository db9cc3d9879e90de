/* The packet space holds all that the decoder gives, and words can spell all that it holds. */
#include "engine/load/packet_space.h"

#include "engine/packet/text.h"
#include "engine/packet/wire.h"
#include "ir/vocabulary.h"
#include "tests/support/fixture.h"
#include "tests/support/random_rules.h"
#include "tests/support/unit.h"

#define PICK(random, choices) ((choices)[random_below((random), COUNT_OF(choices))])

static const uint8_t protocols[] = {0,  1,  1,  6,  6,  17, 17, 41,  43,
                                    44, 47, 50, 51, 58, 59, 60, 135, 89};

struct trial {
    struct fixture *fixture;
    struct packet_space space;
    struct decoding decoding;
    struct random random;
};

/* One of each way to read a packet. */
static const enum dialect_id decoders[] = {DIALECT_5, DIALECT_4, DIALECT_ILLUMOS};

static struct trial trial_start(enum dialect_id dialect)
{
    struct fixture *fixture = fixture_new();
    fixture->site.dialect = &dialect_table[dialect];
    fixture_load(fixture, "pass in on em0 all\n", NULL, NULL);
    return (struct trial){
        .fixture = fixture,
        .space = packet_space_build(&fixture->site.arena, fixture->firewall),
        .decoding = {fixture->site.dialect, 4, 68, true},
    };
}

static bool trial_admits(const struct trial *trial, const struct fields *fields)
{
    return match_holds(&trial->space.possible[fields->direction], fields, NULL);
}

static void fields_must_survive_words(struct trial *trial, const struct fields *fields)
{
    struct strbuf words = {0};
    packet_text_print(&words, fields, &trial->fixture->symbols);
    uint8_t bytes[256];
    struct packet packet = {.data = bytes, .capacity = sizeof(bytes), .decoding = &trial->decoding};
    struct error error = {{0}};
    if (!packet_text_parse(words.data, NULL, &trial->fixture->symbols, &packet, &error))
        fail_msg("%s: %s", words.data, error.message);
    if (!packet_decode(&packet))
        fail_msg("%s: malformed", words.data);
    for (enum field field = 0; field < FIELD_NUMBER_COUNT; field++) {
        if (packet.fields.number[field] != fields->number[field])
            fail_msg("%s: %s is %#x, not %#x", words.data, field_table[field].name,
                     packet.fields.number[field], fields->number[field]);
    }
    assert_true(bits_equal(packet.fields.src, fields->src));
    assert_true(bits_equal(packet.fields.dst, fields->dst));
    assert_int_equal(packet.fields.direction, fields->direction);
    assert_int_equal(match_holds(&trial->space.odd, fields, NULL), fields_are_odd(fields));
    strbuf_free(&words);
}

/* Each bit is set once in `odds` times. */
static uint32_t sparse_bits(struct random *random, unsigned width, uint32_t odds)
{
    uint32_t bits = 0;
    for (unsigned i = 0; i < width; i++)
        bits |= (uint32_t)(random_below(random, odds) == 0) << i;
    return bits;
}

static uint32_t often_zero(struct random *random, uint32_t value)
{
    return random_below(random, 2) == 0 ? 0 : value;
}

/* Most of these cannot be, but between them they reach every corner of the space. */
static struct fields fields_guess(struct random *random)
{
    struct fields fields = {.direction = random_below(random, DIRECTION_COUNT)};
    uint32_t *number = fields.number;
    bool is_ipv6 = random_below(random, 2) == 0;
    number[FIELD_FAMILY] = is_ipv6;
    fields.src = bits_from_ipv4((uint32_t)random_next(random));
    fields.dst = bits_from_ipv4((uint32_t)random_next(random));
    number[FIELD_INTERFACE] = 1;
    number[FIELD_PROTOCOL] = PICK(random, protocols);
    number[FIELD_TTL] = random_below(random, 64);
    number[FIELD_TOS] = is_ipv6 ? 0 : often_zero(random, random_below(random, 256));
    number[FIELD_TRAITS] = sparse_bits(random, 16, 16) | sparse_bits(random, 5, 3) |
                           often_zero(random, TRAIT_AH) | often_zero(random, TRAIT_V6HDRS);
    number[FIELD_OPTIONS] = often_zero(
        random, is_ipv6 ? sparse_bits(random, 9, 2) & (0x1ad | sparse_bits(random, 9, 30))
                        : sparse_bits(random, 14, 2) & (0x3ffe | sparse_bits(random, 24, 30)));
    number[FIELD_SECURITY] = is_ipv6 ? 0 : often_zero(random, sparse_bits(random, 8, 8));
    number[FIELD_TRANSPORT] = random_below(random, 2);
    if (fields_have_icmp(&fields)) {
        number[FIELD_ICMP_TYPE] = often_zero(random, 128) + random_below(random, 20);
        number[FIELD_ICMP_CODE] = random_below(random, 6);
    } else if (fields_have_ports(&fields)) {
        number[FIELD_SRC_PORT] = often_zero(random, random_below(random, 65536));
        number[FIELD_DST_PORT] = often_zero(random, random_below(random, 65536));
        number[FIELD_TCP_FLAGS] = often_zero(random, sparse_bits(random, 8, 3));
    }
    return fields;
}

static void words_spell_the_whole_space(void **state)
{
    (void)state;
    for (size_t turn = 0; turn < COUNT_OF(decoders); turn++) {
        struct trial trial = trial_start(decoders[turn]);
        size_t admitted = 0;
        for (int i = 0; i < 660000; i++) {
            struct fields fields = fields_guess(&trial.random);
            if (trial_admits(&trial, &fields)) {
                admitted++;
                fields_must_survive_words(&trial, &fields);
            }
        }
        assert_true(admitted > 6000);
        fixture_free(trial.fixture);
    }
}

/* Small numbers and protocol numbers make lengths and chains that hold together. */
static uint8_t telling_byte(struct random *random)
{
    switch (random_below(random, 6)) {
    case 0:
        return PICK(random, protocols);
    case 1:
        return (uint8_t)random_next(random);
    case 2:
        return (uint8_t)random_below(random, 9);
    default:
        return 0;
    }
}

static size_t ipv4_guess(struct random *random, uint8_t *bytes, size_t payload)
{
    size_t header = WIRE_IPV4_SIZE + 4 * (size_t)often_zero(random, random_below(random, 11));
    for (size_t at = WIRE_IPV4_SIZE; at + 2 < header; at += bytes[at + 1]) {
        bytes[at] = (uint8_t)ip_option_words[random_below(random, 18)].value;
        bytes[at + 1] = (uint8_t)(5 + often_zero(random, random_below(random, 3)));
        bytes[at + 2] = (uint8_t)security_class_words[random_below(random, 8)].value;
    }
    bytes[0] = (uint8_t)(0x40 | header / 4);
    bytes[WIRE_IPV4_PROTOCOL] = PICK(random, protocols);
    bytes_put16(bytes + WIRE_IPV4_LENGTH, (uint16_t)(header + payload));
    return header + payload;
}

static size_t ipv6_guess(struct random *random, uint8_t *bytes, size_t payload)
{
    bytes[0] = 0x60;
    bytes[WIRE_IPV6_NEXT_HEADER] = PICK(random, protocols);
    for (size_t at = 0; at < payload; at += WIRE_EXTENSION_UNIT)
        bytes[WIRE_IPV6_SIZE + at] = PICK(random, protocols);
    bytes_put16(bytes + WIRE_IPV6_LENGTH, (uint16_t)payload);
    return WIRE_IPV6_SIZE + payload;
}

static void decoded_packets_lie_in_the_space(void **state)
{
    (void)state;
    for (size_t turn = 0; turn < COUNT_OF(decoders); turn++) {
        struct trial trial = trial_start(decoders[turn]);
        struct random *random = &trial.random;
        for (int i = 0; i < 66000; i++) {
            uint8_t bytes[160];
            for (size_t at = 0; at < sizeof(bytes); at++)
                bytes[at] = telling_byte(random);
            size_t payload = random_below(random, 70);
            struct packet packet = {.data = bytes, .decoding = &trial.decoding};
            packet.captured = (i % 2 == 0 ? ipv4_guess : ipv6_guess)(random, bytes, payload);
            packet.fields.direction = random_below(random, DIRECTION_COUNT);
            packet.fields.number[FIELD_INTERFACE] = 1;
            if (!packet_decode(&packet))
                continue;
            fields_must_survive_words(&trial, &packet.fields);
            if (!trial_admits(&trial, &packet.fields))
                fail_msg("dialect %s: packet %d is outside", trial.decoding.dialect->name, i);
        }
        fixture_free(trial.fixture);
    }
}

static void a_witness_replays_to_its_verdict(void **state)
{
    (void)state;
    struct random random = {7};
    for (int round = 0; round < 60; round++) {
        struct strbuf text = {0};
        random_rules_write(&text, &random, RANDOM_ALL, 25);
        struct fixture *fixture = fixture_new();
        fixture_load(fixture, text.data, NULL, random_pools);
        struct packet_space space = packet_space_build(&fixture->site.arena, fixture->firewall);
        for (int i = 0; i < 2000; i++) {
            struct fields fields = i % 40 == 0
                                       ? random_fields(&random, RANDOM_ALL, &fixture->symbols)
                                       : fields_guess(&random);
            if (!match_holds(&space.possible[fields.direction], &fields, NULL))
                continue;
            struct scan_result expected = scan_filter(fixture->firewall, &fields, NULL);
            strbuf_truncate(&text, 0);
            packet_text_print(&text, &fields, &fixture->symbols);
            struct outcome outcome = fixture_send(fixture, text.data);
            if (outcome.verdict != expected.verdict || outcome.rule != expected.rule)
                fail_msg("round %d: %s fares otherwise", round, text.data);
            engine_free(fixture->engine);
            fixture->engine = NULL;
        }
        fixture_free(fixture);
        strbuf_free(&text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(words_spell_the_whole_space),
        cmocka_unit_test(decoded_packets_lie_in_the_space),
        cmocka_unit_test(a_witness_replays_to_its_verdict),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
