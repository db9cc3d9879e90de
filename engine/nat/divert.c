/* Wrapping a packet in UDP, and unwrapping it. */
#include "engine/nat/divert.h"

#include <string.h>

#include "engine/packet/checksum.h"
#include "engine/packet/wire.h"

enum {
    IPV4_FIRST_BYTE = 0x45,
    IPV6_FIRST_BYTE = 0x60,
    OUTER_TTL = 255,
};

static void put_ipv4_header(uint8_t *header, const struct flow *outer, size_t payload, uint16_t id)
{
    header[0] = IPV4_FIRST_BYTE;
    bytes_put16(header + WIRE_IPV4_LENGTH, (uint16_t)(WIRE_IPV4_SIZE + payload));
    bytes_put16(header + WIRE_IPV4_ID, id);
    header[WIRE_IPV4_TTL] = OUTER_TTL;
    header[WIRE_IPV4_PROTOCOL] = PROTO_UDP;
    address_to_bytes(outer->src, header + WIRE_IPV4_SRC);
    address_to_bytes(outer->dst, header + WIRE_IPV4_DST);
    checksum_set_ipv4_header(header);
}

static void put_ipv6_header(uint8_t *header, const struct flow *outer, size_t payload)
{
    header[0] = IPV6_FIRST_BYTE;
    bytes_put16(header + WIRE_IPV6_LENGTH, (uint16_t)payload);
    header[WIRE_IPV6_NEXT_HEADER] = PROTO_UDP;
    header[WIRE_IPV6_HOP_LIMIT] = OUTER_TTL;
    address_to_bytes(outer->src, header + WIRE_IPV6_SRC);
    address_to_bytes(outer->dst, header + WIRE_IPV6_DST);
}

bool divert_wrap(struct packet *packet, const struct flow *outer, uint16_t id)
{
    size_t ip_size = outer->src.family == FAMILY_INET ? WIRE_IPV4_SIZE : WIRE_IPV6_SIZE;
    size_t growth = ip_size + WIRE_UDP_SIZE;
    size_t available = packet_available(packet);
    if (packet->length + growth > UINT16_MAX || available + growth > packet->capacity)
        return false;

    memmove(packet->data + growth, packet->data, available);
    memset(packet->data, 0, growth);
    size_t payload = WIRE_UDP_SIZE + packet->length;
    if (outer->src.family == FAMILY_INET)
        put_ipv4_header(packet->data, outer, payload, id);
    else
        put_ipv6_header(packet->data, outer, payload);
    uint8_t *udp = packet->data + ip_size;
    bytes_put16(udp, outer->src_port);
    bytes_put16(udp + sizeof(uint16_t), outer->dst_port);
    bytes_put16(udp + WIRE_UDP_LENGTH, (uint16_t)payload);

    packet->captured = available + growth;
    packet->length += growth;
    packet->wire_length = packet->length;
    packet->transport_offset += growth;
    return true;
}

bool divert_unwrap(struct packet *packet)
{
    size_t skipped = packet->transport_offset + WIRE_UDP_SIZE;
    if (packet_bytes(packet, skipped, WIRE_IPV4_SIZE) == NULL)
        return false;
    packet->captured = packet_available(packet) - skipped;
    packet->wire_length = packet->length - skipped;
    memmove(packet->data, packet->data + skipped, packet->captured);
    return packet_decode(packet);
}
