/* Runs scripted conversations through NAT. */
#include "tests/support/nat_script.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "engine/packet/checksum.h"
#include "engine/packet/flow.h"
#include "engine/packet/text.h"
#include "engine/packet/wire.h"
#include "tests/support/unit.h"

void nat_script_prepare(struct fixture *fixture, const char *words)
{
    fixture->packet = (struct packet){.data = fixture->bytes, .capacity = sizeof(fixture->bytes)};
    struct error error = {{0}};
    if (!packet_text_parse(words, NULL, &fixture->symbols, &fixture->packet, &error))
        fail_msg("%s: %s", words, error.message);
    assert_true(packet_decode(&fixture->packet));
}

void nat_script_prepare_error(struct fixture *fixture, const char *sender, size_t size)
{
    struct packet *packet = &fixture->packet;
    struct address src;
    assert_true(address_parse(sender, &src));
    struct address dst = fields_address(&packet->fields, FIELD_SRC);
    bool is_ipv4 = src.family == FAMILY_INET;
    uint8_t protocol = is_ipv4 ? PROTO_ICMP : PROTO_ICMPV6;
    size_t header_size = packet->header_length;
    size_t icmp_size = WIRE_ICMP_SIZE + LESSER(size, packet->length);

    /* The old IP header stays in place, and is made into the new one. */
    uint8_t *icmp = packet->data + header_size;
    memmove(icmp + WIRE_ICMP_SIZE, packet->data, icmp_size - WIRE_ICMP_SIZE);
    memset(icmp, 0, WIRE_ICMP_SIZE);
    bytes_put16(icmp, is_ipv4 ? 0x0303 : 0x0104);
    checksum_set_transport(src, dst, protocol, icmp, icmp_size);
    packet->data[is_ipv4 ? WIRE_IPV4_PROTOCOL : WIRE_IPV6_NEXT_HEADER] = protocol;
    bytes_put16(packet->data + (is_ipv4 ? WIRE_IPV4_LENGTH : WIRE_IPV6_LENGTH),
                (uint16_t)(is_ipv4 ? header_size + icmp_size : icmp_size));
    address_to_bytes(src, packet->data + (is_ipv4 ? WIRE_IPV4_SRC : WIRE_IPV6_SRC));
    address_to_bytes(dst, packet->data + (is_ipv4 ? WIRE_IPV4_DST : WIRE_IPV6_DST));
    if (is_ipv4)
        checksum_set_ipv4_header(packet->data);

    packet->captured = packet->wire_length = header_size + icmp_size;
    packet->fields.direction = direction_reverse(packet->fields.direction);
    assert_true(packet_decode(packet));
}

void nat_script_check_checksums(const struct packet *packet)
{
    struct flow flow = packet_flow(packet);
    if (flow.src.family == FAMILY_INET)
        assert_true(checksum_ipv4_header_is_right(packet->data));
    assert_true(checksum_transport_is_right(flow.src, flow.dst, flow.protocol,
                                            packet->data + packet->transport_offset,
                                            packet->length - packet->transport_offset));
}

/* The quote must be whole. */
static void describe_quote(struct strbuf *fate, const struct packet *error)
{
    size_t start = error->transport_offset + WIRE_ICMP_SIZE;
    struct packet quote = {.data = error->data + start, .captured = error->length - start};
    quote.wire_length = quote.captured;
    assert_true(packet_decode(&quote));
    nat_script_check_checksums(&quote);
    struct flow flow = packet_flow(&quote);
    strbuf_format(fate, " about %s", flow_text(&flow).text);
}

/* Reads the result from the bytes, so that it does not rest on what the engine says it did. */
static void send_and_describe(struct fixture *fixture, struct strbuf *fate)
{
    struct packet *packet = &fixture->packet;
    struct outcome outcome = fixture_send_packet(fixture);
    if (outcome.verdict == VERDICT_BLOCK || outcome.rewrite.rule == NULL) {
        strbuf_add(fate, outcome.verdict == VERDICT_BLOCK ? "blocked" : "same");
        return;
    }
    assert_true(packet_decode(packet));
    struct flow flow = packet_flow(packet);
    strbuf_add(fate, flow_text(&flow).text);
    assert_string_equal(strbuf_text(fate), flow_text(&outcome.rewrite.after).text);
    if (!packet_has_trait(packet, TRAIT_FRAG | TRAIT_SHORT))
        nat_script_check_checksums(packet);
    if (packet->transport == TRANSPORT_ICMP_ERROR)
        describe_quote(fate, packet);
}

static void run_step(struct fixture *fixture, char *line)
{
    if (text_starts_with(line, "wait ")) {
        fixture->now += (timestamp)(strtod(line + strlen("wait "), NULL) * TIMESTAMP_SECOND);
        return;
    }
    char *arrow = strstr(line, " => ");
    if (arrow == NULL) {
        fail_msg("no fate in: %s", line);
        return;
    }
    *arrow = '\0';
    if (text_starts_with(line, "error from "))
        nat_script_prepare_error(fixture, line + strlen("error from "), SIZE_MAX);
    else
        nat_script_prepare(fixture, line);

    const char *expected = arrow + strlen(" => ");
    struct strbuf fate = {0};
    send_and_describe(fixture, &fate);
    if (strcmp(strbuf_text(&fate), expected) != 0)
        fail_msg("dialect %s: %s gave %s, not %s", fixture->site.dialect->name, line,
                 strbuf_text(&fate), expected);
    strbuf_free(&fate);
}

void nat_script_run(struct fixture *fixture, const char *script)
{
    char *copy = memory_copy_string(script);
    char *rest = NULL;
    for (char *line = strtok_r(copy, "\n", &rest); line != NULL; line = strtok_r(NULL, "\n", &rest))
        run_step(fixture, line);
    free(copy);
}

static const struct dialect *dialect_of_initial(char initial)
{
    size_t i = 0;
    while (i + 1 < DIALECT_COUNT && dialect_table[i].name[0] != initial)
        i++;
    assert_int_equal(dialect_table[i].name[0], initial);
    return &dialect_table[i];
}

void nat_script_check(const char *dialects, const char *rules, const char *script)
{
    for (const char *initial = dialects; *initial != '\0'; initial++) {
        struct fixture *fixture = fixture_new();
        fixture->site.dialect = dialect_of_initial(*initial);
        fixture_load(fixture, NULL, rules, NULL);
        nat_script_run(fixture, script);
        fixture_free(fixture);
    }
}
