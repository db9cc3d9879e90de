/* Runs the conversations of traffic.h. */
#include "tests/support/traffic.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "engine/packet/checksum.h"
#include "engine/proxy/payload.h"
#include "engine/state/tcp_segment.h"
#include "ir/vocabulary.h"
#include "tests/support/traffic_packet.h"
#include "tests/support/unit.h"

static const char *const host_names[][2] = {
    {"C", "10.0.0.5"},       {"S", "192.0.2.1"},      {"P", "203.0.113.1"},
    {"C6", "2001:db8:1::5"}, {"S6", "2001:db8:2::1"},
};

/* One way of a TCP connection, known by its ports. */
struct stream {
    uint32_t sent;
    uint32_t delivered;
};

struct conversation {
    struct fixture *fixture;
    struct arena arena;
    struct hashmap streams;
    struct traffic_bytes quotable;
};

/* Cuts `text` at the first `separator`, and returns what follows it. NULL where there is none. */
static char *split(char *text, const char *separator)
{
    char *found = strstr(text, separator);
    if (found == NULL)
        return NULL;
    *found = '\0';
    return found + strlen(separator);
}

/* Empty when none is left. */
static char *next_word(char **rest)
{
    char *word = *rest + strspn(*rest, " ");
    char *after = split(word, " ");
    *rest = after != NULL ? after : word + strlen(word);
    return word;
}

static uint32_t number_of(const char *text)
{
    uint64_t number = 0;
    if (!text_to_number(text, UINT32_MAX, &number))
        fail_msg("not a number: %s", text);
    return (uint32_t)number;
}

static void read_endpoint(char *word, struct address *address, uint16_t *port)
{
    const char *port_text = split(word, ",");
    *port = port_text == NULL ? 0 : (uint16_t)number_of(port_text);
    const char *text = word;
    for (size_t i = 0; i < COUNT_OF(host_names); i++) {
        if (text_equal(word, host_names[i][0]))
            text = host_names[i][1];
    }
    if (!address_parse(text, address))
        fail_msg("not a host: %s", word);
}

static void add_endpoint(struct strbuf *out, const char *key, struct address address, uint16_t port)
{
    struct address_text text = address_text(address);
    const char *name = text.text;
    for (size_t i = 0; i < COUNT_OF(host_names); i++) {
        if (text_equal(text.text, host_names[i][1]))
            name = host_names[i][0];
    }
    strbuf_format(out, "%s=%s,%u %s=%s ", key, name, port, key, name);
}

static void add_hex(struct traffic_bytes *bytes, const char *hex)
{
    for (; hex[0] != '\0' && hex[1] != '\0'; hex += 2) {
        char digits[] = {hex[0], hex[1], '\0'};
        uint8_t byte = (uint8_t)strtoul(digits, NULL, 16);
        traffic_bytes_add(bytes, &byte, 1);
    }
}

static void add_text(struct traffic_bytes *bytes, const char *text)
{
    for (; *text != '\0'; text++)
        traffic_bytes_add(bytes, *text == '$' ? "\r\n" : text, *text == '$' ? 2 : 1);
}

static struct stream *stream_of(struct conversation *conversation, uint16_t from, uint16_t to)
{
    uint16_t key[] = {from, to};
    void **place = hashmap_place(&conversation->streams, key, sizeof(key));
    if (*place == NULL) {
        uint32_t start = from > to ? 1000 : 5000;
        *place =
            arena_copy(&conversation->arena, &(struct stream){start, 0}, sizeof(struct stream));
    }
    return *place;
}

static void read_setting(struct traffic_packet *packet, const char *key, char *value)
{
    const struct {
        const char *key;
        uint32_t *number;
        struct traffic_bytes *bytes;
    } places[] = {
        {"seq", &packet->sequence, NULL},
        {"ack", &packet->acknowledgement, NULL},
        {"win", &packet->window, NULL},
        {"type", &packet->icmp_type, NULL},
        {"id", &packet->id, NULL},
        {"ttl", &packet->ttl, NULL},
        {"frag", &packet->fragment_offset, NULL},
        {"options", NULL, &packet->tcp_options},
        {"ipopts", NULL, &packet->ip_options},
        {"data", NULL, &packet->payload},
    };
    packet->more_fragments |= split(value, "+") != NULL;
    size_t i = 0;
    while (i < COUNT_OF(places) && !text_equal(places[i].key, key))
        i++;
    if (text_equal(key, "size"))
        packet->payload.length = number_of(value);
    else if (i == COUNT_OF(places))
        fail_msg("no such word: %s", key);
    else if (places[i].number != NULL)
        *places[i].number = number_of(value);
    else
        add_hex(places[i].bytes, value);
}

/* Whether it quotes another packet. */
static bool read_packet(struct conversation *conversation, char *words,
                        struct traffic_packet *packet)
{
    const char *payload = split(words, " |");
    struct flow *flow = &packet->flow;
    uint32_t protocol = 0;
    assert_true(word_find(protocol_words, next_word(&words), &protocol));
    flow->protocol = (uint8_t)protocol;
    read_endpoint(next_word(&words), &flow->src, &flow->src_port);
    read_endpoint(next_word(&words), &flow->dst, &flow->dst_port);
    packet->sequence = stream_of(conversation, flow->src_port, flow->dst_port)->sent;
    packet->acknowledgement = stream_of(conversation, flow->dst_port, flow->src_port)->delivered;

    bool quotes = false;
    for (char *word; *(word = next_word(&words)) != '\0';) {
        char *value = split(word, "=");
        if (value != NULL)
            read_setting(packet, word, value);
        else if (text_equal(word, "quote"))
            quotes = true;
        else if (!tcp_flags_parse(word, &packet->flags))
            fail_msg("no such word: %s", word);
    }
    if (quotes)
        packet->payload = conversation->quotable;
    if (payload != NULL)
        add_text(&packet->payload, payload);
    return quotes;
}

static void describe(struct strbuf *out, const struct packet *packet, const struct outcome *outcome)
{
    strbuf_format(out, " %s %s ", verdict_name(outcome->verdict), reason_name(outcome->reason));
    if (outcome->rule != NULL)
        strbuf_format(out, "line=%u ", span_line(outcome->rule->ir->span));
    struct flow flow = packet_flow(packet);
    add_endpoint(out, "from", flow.src, flow.src_port);
    add_endpoint(out, "to", flow.dst, flow.dst_port);
    strbuf_add(out, packet_has_trait(packet, TRAIT_OOW) ? "oow " : "");
    strbuf_add(out, packet_has_trait(packet, TRAIT_BAD) ? "bad " : "");

    struct tcp_segment segment = tcp_segment_read(packet);
    strbuf_format(out, "seq=%u ack=%u data=", (unsigned)segment.sequence,
                  (unsigned)segment.acknowledgement);
    struct payload payload = payload_of(packet);
    for (size_t i = 0; i < payload.available; i++)
        strbuf_format(out, "%02x", payload.bytes[i]);
    strbuf_add(out, " ");
}

static void check_word(struct conversation *conversation, const char *description, const char *word,
                       const char *step)
{
    if (strstr(description, arena_format(&conversation->arena, " %s ", word)) == NULL)
        fail_msg("dialect %s: %s\n    gave%s", conversation->fixture->site.dialect->name, step,
                 description);
}

static void check_fate(struct conversation *conversation, const struct outcome *outcome, char *fate,
                       const char *step)
{
    const struct packet *packet = &conversation->fixture->packet;
    struct strbuf text = {0};
    describe(&text, packet, outcome);
    const char *description = strbuf_finish(&text, &conversation->arena);

    const char *payload = split(fate, " |");
    for (const char *word; *(word = next_word(&fate)) != '\0';)
        check_word(conversation, description, word, step);
    if (payload != NULL) {
        struct traffic_bytes expected = {0};
        add_text(&expected, payload);
        assert_int_equal(payload_of(packet).length, expected.length);
        assert_memory_equal(payload_of(packet).bytes, expected.at, expected.length);
    }
}

static void check_checksums(const struct packet *packet)
{
    struct flow flow = packet_flow(packet);
    assert_true(flow.src.family == FAMILY_INET6 || checksum_ipv4_header_is_right(packet->data));
    assert_true(packet_has_trait(packet, TRAIT_FRAG) ||
                checksum_transport_is_right(flow.src, flow.dst, flow.protocol,
                                            packet->data + packet->transport_offset,
                                            packet->length - packet->transport_offset));
}

static void note_delivery(struct conversation *conversation, const struct traffic_packet *sent)
{
    struct stream *stream = stream_of(conversation, sent->flow.src_port, sent->flow.dst_port);
    stream->sent = sent->sequence + (uint32_t)sent->payload.length +
                   ((sent->flags & TCP_SYN) != 0) + ((sent->flags & TCP_FIN) != 0);
    stream->delivered = tcp_segment_read(&conversation->fixture->packet).end;
}

static void run_packet(struct conversation *conversation, char *words, const char *step)
{
    struct fixture *fixture = conversation->fixture;
    char *fate = split(words, " => ");
    assert_non_null(fate);
    struct packet packet = {.data = fixture->bytes, .capacity = sizeof(fixture->bytes)};
    packet.number = fixture->packet.number + 1;
    packet.fields.direction = text_equal(next_word(&words), "in") ? DIRECTION_IN : DIRECTION_OUT;
    packet.fields.number[FIELD_INTERFACE] =
        symbols_add_interface(&fixture->symbols, next_word(&words));

    struct traffic_packet sent = {.window = 8192, .ttl = 64, .id = 1};
    bool is_repeat = text_equal(words, "again");
    bool quotes = !is_repeat && read_packet(conversation, words, &sent);
    packet.captured =
        is_repeat ? fixture->packet.captured : traffic_packet_build(&sent, packet.data);
    packet.wire_length = packet.captured;
    fixture->packet = packet;
    struct outcome outcome = fixture_send_packet(fixture);
    check_fate(conversation, &outcome, fate, step);
    if (outcome.verdict != VERDICT_PASS)
        return;

    check_checksums(&fixture->packet);
    if (sent.flow.protocol == PROTO_TCP)
        note_delivery(conversation, &sent);
    if (!is_repeat && !quotes) {
        conversation->quotable.length = 0;
        traffic_bytes_add(&conversation->quotable, fixture->bytes, fixture->packet.captured);
    }
}

void traffic_run(struct fixture *fixture, const char *script)
{
    struct conversation conversation = {.fixture = fixture};
    char *line = arena_copy_string(&conversation.arena, script);
    while (line != NULL && *line != '\0') {
        char *rest = split(line, "\n");
        if (text_starts_with(line, "wait "))
            fixture->now += (timestamp)(strtod(line + strlen("wait "), NULL) * TIMESTAMP_SECOND);
        else
            run_packet(&conversation, line, arena_copy_string(&conversation.arena, line));
        line = rest;
    }
    hashmap_free(&conversation.streams);
    arena_free(&conversation.arena);
}

struct fixture *traffic_fixture(const char *dialect, const char *settings)
{
    struct fixture *fixture = fixture_new();
    fixture->site.dialect = dialect_find(dialect);
    fixture->options.verify_checksums = true;
    char *rest = arena_copy_string(&fixture->site.arena, settings == NULL ? "" : settings);
    for (char *name; *(name = next_word(&rest)) != '\0';) {
        const char *value = split(name, "=");
        vector_push_in(&fixture->site.arena, &fixture->site.tunables,
                       (struct setting){.name = name, .value = value});
    }
    return fixture;
}

static const char *dialect_with_initial(char initial)
{
    for (size_t i = 0; i < DIALECT_COUNT; i++) {
        if (dialect_table[i].name[0] == initial)
            return dialect_table[i].name;
    }
    fail_msg("no dialect begins with %c", initial);
    return NULL;
}

static void run_case(void **state)
{
    const struct traffic_case *test = *state;
    for (const char *initial = test->dialects; *initial != '\0'; initial++) {
        struct fixture *fixture = traffic_fixture(dialect_with_initial(*initial), test->settings);
        fixture_load(fixture, test->ipf, test->nat, NULL);
        traffic_run(fixture, test->script);
        fixture_free(fixture);
    }
}

int traffic_run_cases(const char *group, const struct traffic_case *cases, size_t count)
{
    struct CMUnitTest *tests = memory_alloc(count, sizeof(*tests));
    for (size_t i = 0; i < count; i++)
        tests[i] = (struct CMUnitTest){cases[i].name, run_case, NULL, NULL, (void *)&cases[i]};
    /* The usual macro takes only an array whose size it can see. */
    int failures = _cmocka_run_group_tests(group, tests, count, NULL, NULL);
    free(tests);
    return failures;
}
