/* Builds the packets of traffic.h. */
#include "tests/support/traffic_packet.h"

#include <string.h>

#include "engine/packet/checksum.h"
#include "engine/packet/wire.h"
#include "tests/support/unit.h"

enum {
    QUOTED_MTU = 1280,
};

void traffic_bytes_add(struct traffic_bytes *bytes, const void *more, size_t length)
{
    assert_true(length <= sizeof(bytes->at) - bytes->length);
    memcpy(bytes->at + bytes->length, more, length);
    bytes->length += length;
}

static void add_number(struct traffic_bytes *bytes, size_t size, size_t number)
{
    uint8_t wire[4];
    bytes_put32(wire, (uint32_t)number);
    traffic_bytes_add(bytes, wire + sizeof(wire) - size, size);
}

static void add_address(struct traffic_bytes *bytes, struct address address)
{
    uint8_t wire[16];
    address_to_bytes(address, wire);
    traffic_bytes_add(bytes, wire, family_width(address.family) / 8);
}

static void add_transport_header(struct traffic_bytes *out, const struct traffic_packet *packet)
{
    uint8_t protocol = packet->flow.protocol;
    if (protocol == PROTO_TCP || protocol == PROTO_UDP) {
        add_number(out, 2, packet->flow.src_port);
        add_number(out, 2, packet->flow.dst_port);
    }
    if (protocol == PROTO_TCP) {
        add_number(out, 4, packet->sequence);
        add_number(out, 4, packet->acknowledgement);
        add_number(out, 1, (5 + packet->tcp_options.length / 4) << 4);
        add_number(out, 1, packet->flags);
        add_number(out, 2, packet->window);
        add_number(out, 4, 0);
        traffic_bytes_add(out, packet->tcp_options.at, packet->tcp_options.length);
    } else if (protocol == PROTO_UDP) {
        add_number(out, 2, 8 + packet->payload.length);
        add_number(out, 2, 0);
    } else if (protocol == PROTO_ICMP || protocol == PROTO_ICMPV6) {
        add_number(out, 1, packet->icmp_type);
        add_number(out, 3, 0);
        add_number(out, 2, packet->id);
        add_number(out, 2, QUOTED_MTU);
    }
}

static void add_ipv4_header(struct traffic_bytes *out, const struct traffic_packet *packet,
                            size_t length)
{
    size_t header_length = 20 + packet->ip_options.length;
    add_number(out, 2, (0x40 | header_length / 4) << 8);
    add_number(out, 2, header_length + length);
    add_number(out, 2, packet->id);
    add_number(out, 2,
               packet->fragment_offset / 8 |
                   (packet->more_fragments ? WIRE_IPV4_MORE_FRAGMENTS : 0));
    add_number(out, 1, packet->ttl);
    add_number(out, 1, packet->flow.protocol);
    add_number(out, 2, 0);
    add_address(out, packet->flow.src);
    add_address(out, packet->flow.dst);
    traffic_bytes_add(out, packet->ip_options.at, packet->ip_options.length);
    checksum_set_ipv4_header(out->at);
}

static void add_ipv6_header(struct traffic_bytes *out, const struct traffic_packet *packet,
                            size_t length)
{
    bool is_fragment = packet->fragment_offset != 0 || packet->more_fragments;
    add_number(out, 4, (size_t)6 << 28);
    add_number(out, 2, length + (is_fragment ? 8 : 0));
    add_number(out, 1, is_fragment ? NEXT_FRAGMENT : packet->flow.protocol);
    add_number(out, 1, packet->ttl);
    add_address(out, packet->flow.src);
    add_address(out, packet->flow.dst);
    if (is_fragment) {
        add_number(out, 2, (size_t)packet->flow.protocol << 8);
        add_number(out, 2, packet->fragment_offset | packet->more_fragments);
        add_number(out, 4, packet->id);
    }
}

size_t traffic_packet_build(const struct traffic_packet *packet, uint8_t *out)
{
    const struct flow *flow = &packet->flow;
    struct traffic_bytes body = {0};
    if (packet->fragment_offset == 0)
        add_transport_header(&body, packet);
    traffic_bytes_add(&body, packet->payload.at, packet->payload.length);
    if (packet->fragment_offset == 0)
        checksum_set_transport(flow->src, flow->dst, flow->protocol, body.at, body.length);

    struct traffic_bytes whole = {0};
    if (flow->src.family == FAMILY_INET)
        add_ipv4_header(&whole, packet, body.length);
    else
        add_ipv6_header(&whole, packet, body.length);
    traffic_bytes_add(&whole, body.at, body.length);
    memcpy(out, whole.at, whole.length);
    return whole.length;
}
