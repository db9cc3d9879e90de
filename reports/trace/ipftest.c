/* Verdicts and packets as ipftest prints them, for the scripts that read its output. */
#include <inttypes.h>

#include "engine/packet/ip_header.h"
#include "ir/vocabulary.h"
#include "reports/trace/printer.h"
#include "reports/trace/words.h"

enum {
    IPV6_FLOW_LABEL_MASK = 0xfffff,
    IPV6_ADDRESS_WORDS = 8,
};

/* The numbers by which IPFilter says why it dropped a packet. */
enum drop_code {
    DROP_BLOCKED = 0,
    DROP_UNREADABLE = 4,
    DROP_STATE_FAILED = 5,
    DROP_NAT_FAILED = 15,
    DROP_NAT6_FAILED = 16,
};

static const char *verdict_word(const struct outcome *outcome)
{
    if (outcome->reason == REASON_MALFORMED)
        return "bad-packet";
    if (outcome->reason == REASON_DEFAULT)
        return "nomatch";
    for (size_t i = 0; i < outcome->effect_count; i++) {
        enum effect_kind kind = outcome->effects[i].kind;
        if (kind == EFFECT_RETURN_RST)
            return "block return-rst";
        if (kind == EFFECT_RETURN_ICMP)
            return "block return-icmp";
        if (kind == EFFECT_RETURN_ICMP_AS_DEST)
            return "block return-icmp-as-dest";
    }
    bool is_preauth = outcome->rule != NULL && outcome->rule->ir->action == ACTION_PREAUTH;
    return is_preauth ? "preauth" : verdict_name(outcome->verdict);
}

static enum drop_code drop_code_of(const struct leg *leg)
{
    switch (leg->outcome.reason) {
    case REASON_MALFORMED:
        return DROP_UNREADABLE;
    case REASON_STATE_FAILED:
        return DROP_STATE_FAILED;
    case REASON_NAT_FAILED:
        return leg->flow.src.family == FAMILY_INET6 ? DROP_NAT6_FAILED : DROP_NAT_FAILED;
    default:
        return DROP_BLOCKED;
    }
}

/* ipftest shows what is there, whatever the IP header says of the length. */
static unsigned word_at(const struct packet *packet, size_t offset)
{
    return offset + sizeof(uint16_t) <= packet->captured ? bytes_get16(packet->data + offset) : 0;
}

static void hex_add(struct strbuf *line, const struct packet *packet)
{
    for (size_t i = 0; i < packet->captured; i++) {
        bool ends_word = i % 2 == 1 || i + 1 == packet->captured;
        strbuf_format(line, "%02x%s", packet->data[i], ends_word ? " " : "");
    }
    strbuf_add_char(line, '\n');
}

static void port_add(struct strbuf *line, const struct packet *packet, bool has_ports, size_t at)
{
    if (has_ports)
        strbuf_format(line, ",%u", word_at(packet, at));
}

static void ipv4_add(struct strbuf *line, const struct packet *packet)
{
    const uint8_t *ip = packet->data;
    size_t header_size = (size_t)(ip[0] & 0x0f) * sizeof(uint32_t);
    uint8_t protocol = ip[WIRE_IPV4_PROTOCOL];
    unsigned fragment = word_at(packet, WIRE_IPV4_FRAGMENT);
    bool is_first = (fragment & WIRE_IPV4_OFFSET_MASK) == 0;
    bool has_ports = is_first && (protocol == PROTO_TCP || protocol == PROTO_UDP);

    strbuf_format(line, "ip #%u %u(%zu) %u", word_at(packet, WIRE_IPV4_ID),
                  word_at(packet, WIRE_IPV4_LENGTH), header_size, protocol);
    if (!is_first)
        strbuf_format(line, " @%u", fragment << 3);
    strbuf_format(line, " %s",
                  address_text(address_from_bytes(FAMILY_INET, ip + WIRE_IPV4_SRC)).text);
    port_add(line, packet, has_ports, header_size);
    strbuf_format(line, " > %s",
                  address_text(address_from_bytes(FAMILY_INET, ip + WIRE_IPV4_DST)).text);
    port_add(line, packet, has_ports, header_size + sizeof(uint16_t));

    uint8_t flags = (uint8_t)word_at(packet, header_size + WIRE_TCP_DATA_OFFSET);
    if (!has_ports || protocol != PROTO_TCP || flags == 0)
        return;
    strbuf_add_char(line, ' ');
    tcp_flags_print(line, flags);
}

static void ipv6_address_add(struct strbuf *line, const struct packet *packet, size_t at)
{
    for (size_t i = 0; i < IPV6_ADDRESS_WORDS; i++)
        strbuf_format(line, "%c%x", i == 0 ? ' ' : ':', word_at(packet, at + i * sizeof(uint16_t)));
}

static void ipv6_add(struct strbuf *line, const struct packet *packet)
{
    uint8_t protocol = packet->data[WIRE_IPV6_NEXT_HEADER];
    unsigned length = word_at(packet, WIRE_IPV6_LENGTH);
    bool has_ports = length >= sizeof(uint32_t) && (protocol == PROTO_TCP || protocol == PROTO_UDP);

    /* ipftest takes the version from the wrong half of the first byte. */
    strbuf_format(line, "ip6/%d %u %#" PRIx32 " %u", packet->data[0] & 0x0f, length,
                  bytes_get32(packet->data) & IPV6_FLOW_LABEL_MASK, protocol);
    ipv6_address_add(line, packet, WIRE_IPV6_SRC);
    port_add(line, packet, has_ports, WIRE_IPV6_SIZE);
    strbuf_add(line, " >");
    ipv6_address_add(line, packet, WIRE_IPV6_DST);
    port_add(line, packet, has_ports, WIRE_IPV6_SIZE + sizeof(uint16_t));
}

static void packet_add(struct trace_printer *printer, const struct leg *leg)
{
    struct strbuf *line = &printer->line;
    enum family family = ip_header_family(leg->packet->data, leg->packet->captured);
    if (printer->ipftest.shows_hex || family == FAMILY_ANY) {
        hex_add(line, leg->packet);
        return;
    }
    strbuf_add(line, leg->direction == DIRECTION_OUT ? "> " : "< ");
    words_add_text(line, symbols_interface_name(printer->firewall->symbols, leg->interface));
    strbuf_add_char(line, ' ');
    if (family == FAMILY_INET)
        ipv4_add(line, leg->packet);
    else
        ipv6_add(line, leg->packet);
}

void trace_ipftest_print(struct trace_printer *printer, const struct leg *leg)
{
    const struct ipftest_style *style = &printer->ipftest;
    struct strbuf *line = &printer->line;
    if (!style->has_nat)
        strbuf_add(line, verdict_word(&leg->outcome));

    if (!style->is_brief) {
        strbuf_add_char(line, ' ');
        packet_add(printer, leg);
        strbuf_add(line, "\n--------------");
    } else if (style->has_nat && leg->outcome.verdict == VERDICT_PASS) {
        packet_add(printer, leg);
    } else if (style->has_nat) {
        strbuf_format(line, "%d", (int)drop_code_of(leg));
    }
    words_write_line(printer->out, line);
}
