/* Reading and rewriting the headers that NAT works on, those quoted in ICMP errors included. */
#include "engine/nat/headers.h"

#include <string.h>

#include "engine/packet/checksum.h"
#include "engine/packet/icmp.h"
#include "engine/packet/wire.h"

enum {
    QUOTED_TRANSPORT_SIZE = 8,
    TCP_OPTION_END = 0,
    TCP_OPTION_NOTHING = 1,
    TCP_OPTION_MSS = 2,
    TCP_OPTION_MSS_SIZE = 4,
};

static const struct ip_layout {
    size_t header_size; /* without options */
    size_t protocol_at;
    size_t src_at;
    size_t address_size;
} ip_layouts[] = {
    [FAMILY_INET] = {WIRE_IPV4_SIZE, WIRE_IPV4_PROTOCOL, WIRE_IPV4_SRC, 4},
    [FAMILY_INET6] = {WIRE_IPV6_SIZE, WIRE_IPV6_NEXT_HEADER, WIRE_IPV6_SRC, 16},
};

/* A packet or a quote, as a stretch of the packet's bytes. */
struct datagram {
    const struct packet *packet;
    enum family family;
    size_t start;
    size_t transport; /* from the packet's start */
    uint8_t protocol;
    bool has_transport_header;
};

static bool has_whole_header(const struct packet *packet)
{
    return !packet_has_trait(packet, TRAIT_SHORT | TRAIT_FRAG_BODY);
}

static bool protocol_has_ports(uint8_t protocol)
{
    return protocol == PROTO_TCP || protocol == PROTO_UDP;
}

static uint8_t icmp_of_family(enum family family)
{
    return family == FAMILY_INET ? PROTO_ICMP : PROTO_ICMPV6;
}

static struct datagram datagram_of_packet(const struct packet *packet)
{
    return (struct datagram){
        .packet = packet,
        .family = fields_family(&packet->fields),
        .transport = packet->transport_offset,
        .protocol = (uint8_t)packet->fields.number[FIELD_PROTOCOL],
        .has_transport_header = has_whole_header(packet),
    };
}

static struct datagram datagram_of_quote(const struct packet *packet)
{
    enum family family = fields_family(&packet->fields);
    size_t start = packet->transport_offset + WIRE_ICMP_SIZE;
    size_t header_size = family == FAMILY_INET ? (size_t)(packet_read8(packet, start) & 0x0f) * 4
                                               : ip_layouts[family].header_size;
    return (struct datagram){
        .packet = packet,
        .family = family,
        .start = start,
        .transport = start + header_size,
        .protocol = packet_read8(packet, start + ip_layouts[family].protocol_at),
        .has_transport_header = true,
    };
}

/* Both addresses, one after the other. NULL where the capture cut them off. */
static uint8_t *datagram_addresses(const struct datagram *datagram)
{
    const struct ip_layout *layout = &ip_layouts[datagram->family];
    return packet_bytes(datagram->packet, datagram->start + layout->src_at,
                        2 * layout->address_size);
}

struct flow nat_packet_flow(const struct packet *packet)
{
    const struct fields *fields = &packet->fields;
    struct flow flow = {
        .src = fields_address(fields, FIELD_SRC),
        .dst = fields_address(fields, FIELD_DST),
        .protocol = (uint8_t)fields->number[FIELD_PROTOCOL],
    };
    if (protocol_has_ports(flow.protocol)) {
        flow.has_ports = has_whole_header(packet);
        flow.src_port = (uint16_t)fields->number[FIELD_SRC_PORT];
        flow.dst_port = (uint16_t)fields->number[FIELD_DST_PORT];
    } else if (flow.protocol == icmp_of_family(flow.src.family) && packet->fragment_offset == 0 &&
               (flow.protocol == PROTO_ICMP || packet->transport == TRANSPORT_ICMP_QUERY)) {
        flow.src_port = packet_read16(packet, packet->transport_offset + WIRE_ICMP_ID);
        flow.dst_port = flow.src_port;
    }
    return flow;
}

bool nat_packet_has_key(const struct packet *packet)
{
    uint8_t protocol = (uint8_t)packet->fields.number[FIELD_PROTOCOL];
    return has_whole_header(packet) &&
           (protocol_has_ports(protocol) ||
            (protocol_is_icmp(protocol) && packet->transport == TRANSPORT_ICMP_QUERY));
}

static bool icmp_type_has_id(uint8_t protocol, uint8_t type)
{
    static const uint8_t types[] = {0, 8, 13, 14, 15, 16, 17, 18};
    if (protocol == PROTO_ICMPV6)
        return type == QUERY6_ECHO || type == QUERY6_ECHO + 1;
    return memchr(types, type, sizeof(types)) != NULL;
}

static bool quote_read_transport(const struct datagram *datagram, struct quote *quote)
{
    const struct packet *packet = datagram->packet;
    struct flow *flow = &quote->flow;
    if (protocol_has_ports(datagram->protocol)) {
        flow->has_ports = true;
        flow->src_port = packet_read16(packet, datagram->transport);
        flow->dst_port = packet_read16(packet, datagram->transport + sizeof(uint16_t));
        return packet->length >= datagram->transport + QUOTED_TRANSPORT_SIZE &&
               packet_bytes(packet, datagram->transport, WIRE_PORTS_SIZE) != NULL;
    }
    if (datagram->protocol == icmp_of_family(datagram->family)) {
        quote->is_query =
            icmp_type_has_id(datagram->protocol, packet_read8(packet, datagram->transport));
        flow->src_port = quote->is_query ? packet_read16(packet, datagram->transport + WIRE_ICMP_ID)
                                         : nat_packet_flow(packet).src_port;
        flow->dst_port = flow->src_port;
    }
    return packet->length >= datagram->transport;
}

bool nat_packet_quote(const struct packet *packet, struct quote *quote)
{
    enum family family = fields_family(&packet->fields);
    const struct ip_layout *layout = &ip_layouts[family];
    if (packet->transport != TRANSPORT_ICMP_ERROR || !has_whole_header(packet) ||
        packet->fields.number[FIELD_PROTOCOL] != icmp_of_family(family) ||
        packet->header_length != layout->header_size)
        return false;

    struct datagram datagram = datagram_of_quote(packet);
    const uint8_t *addresses = datagram_addresses(&datagram);
    if (addresses == NULL || datagram.transport < datagram.start + layout->header_size)
        return false;
    *quote = (struct quote){
        .flow.src = address_from_bytes(family, addresses),
        .flow.dst = address_from_bytes(family, addresses + layout->address_size),
        .flow.protocol = datagram.protocol,
    };
    return bits_equal(quote->flow.src.bits, packet->fields.dst) &&
           quote_read_transport(&datagram, quote);
}

/* The functions that put something return the change in the sum of the bytes. */

static uint16_t put_addresses(const struct datagram *datagram, const struct flow *flow)
{
    size_t size = ip_layouts[datagram->family].address_size;
    uint8_t *bytes = datagram_addresses(datagram);
    if (bytes == NULL)
        return 0;
    uint16_t before = checksum_add(0, bytes, 2 * size);
    address_to_bytes(flow->src, bytes);
    address_to_bytes(flow->dst, bytes + size);
    return checksum_change(before, checksum_add(0, bytes, 2 * size));
}

static uint16_t put_word(const struct packet *packet, size_t offset, uint16_t value)
{
    uint8_t *bytes = packet_bytes(packet, offset, sizeof(value));
    if (bytes == NULL)
        return 0;
    uint16_t before = bytes_get16(bytes);
    bytes_put16(bytes, value);
    return checksum_change(before, value);
}

static void adjust_transport_checksum(const struct datagram *datagram, uint16_t change)
{
    size_t offset = checksum_offset(datagram->protocol);
    uint8_t *field = packet_bytes(datagram->packet, datagram->transport + offset, sizeof(change));
    if (offset == 0 || field == NULL)
        return;
    /* Zero means that UDP has no checksum, and IPFilter reads ICMPv6's in the same way. */
    if (bytes_get16(field) != 0 ||
        (datagram->protocol != PROTO_UDP && datagram->protocol != PROTO_ICMPV6))
        checksum_adjust(field, change);
}

static void datagram_rewrite(const struct datagram *datagram, const struct flow *flow)
{
    const struct packet *packet = datagram->packet;
    uint16_t change = put_addresses(datagram, flow);
    uint8_t *field = packet_bytes(packet, datagram->start + WIRE_IPV4_CHECKSUM, sizeof(change));
    if (datagram->family == FAMILY_INET && field != NULL)
        checksum_adjust(field, change);

    /* Of the protocols with a checksum, only ICMP's does not cover the addresses. */
    if (!datagram->has_transport_header || datagram->protocol == PROTO_ICMP)
        return;
    if (flow->has_ports && protocol_has_ports(datagram->protocol)) {
        size_t at = datagram->transport;
        change = checksum_add_word(change, put_word(packet, at, flow->src_port));
        change = checksum_add_word(change, put_word(packet, at + sizeof(uint16_t), flow->dst_port));
    }
    adjust_transport_checksum(datagram, change);
}

void nat_rewrite_packet(struct packet *packet, const struct flow *flow)
{
    struct datagram datagram = datagram_of_packet(packet);
    datagram_rewrite(&datagram, flow);
    packet_refresh(packet);
}

void nat_rewrite_quote(struct packet *packet, const struct flow *flow)
{
    struct datagram error = datagram_of_packet(packet);
    struct datagram quote = datagram_of_quote(packet);
    size_t size = LESSER(packet_available(packet), quote.transport + WIRE_TCP_SIZE) - quote.start;
    uint16_t before = checksum_add(0, packet->data + quote.start, size);
    datagram_rewrite(&quote, flow);
    uint16_t after = checksum_add(0, packet->data + quote.start, size);
    adjust_transport_checksum(&error, checksum_change(before, after));
}

static bool clamp_option(const struct datagram *datagram, size_t value_at, uint32_t most)
{
    if (packet_read16(datagram->packet, value_at) <= most)
        return false;
    uint16_t change = put_word(datagram->packet, value_at, (uint16_t)most);
    /* A word at an odd offset counts in the sum with its bytes exchanged. */
    bool is_odd = (value_at - datagram->transport) % 2 != 0;
    adjust_transport_checksum(datagram, is_odd ? bytes_exchange16(change) : change);
    return true;
}

bool nat_clamp_mss(struct packet *packet, uint32_t most)
{
    struct datagram datagram = datagram_of_packet(packet);
    if (datagram.protocol != PROTO_TCP || !datagram.has_transport_header ||
        (packet->fields.number[FIELD_TCP_FLAGS] & TCP_SYN) == 0)
        return false;

    size_t end = datagram.transport +
                 (size_t)(packet_read8(packet, datagram.transport + WIRE_TCP_DATA_OFFSET) >> 4) * 4;
    bool clamped = false;
    for (size_t at = datagram.transport + WIRE_TCP_SIZE; at < end;) {
        uint8_t kind = packet_read8(packet, at);
        size_t size = kind == TCP_OPTION_NOTHING ? 1 : packet_read8(packet, at + 1);
        if (kind == TCP_OPTION_END || size == 0 || at + size > end)
            break;
        if (kind == TCP_OPTION_MSS && size == TCP_OPTION_MSS_SIZE)
            clamped |= clamp_option(&datagram, at + 2, most);
        at += size;
    }
    return clamped;
}
