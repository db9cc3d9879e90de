/* Wrapping a packet in UDP, and unwrapping it. */
#include "engine/nat/divert.h"

#include <string.h>

#include "engine/checksum.h"

enum {
    IPV4_HEADER_SIZE = 20,
    IPV6_HEADER_SIZE = 40,
    UDP_HEADER_SIZE = 8,
    OUTER_TTL = 255,
};

static void put_ipv4_header(uint8_t *header, const struct flow *outer, size_t payload, uint16_t id)
{
    header[0] = 0x45;
    bytes_put16(header + 2, (uint16_t)(IPV4_HEADER_SIZE + payload));
    bytes_put16(header + 4, id);
    header[8] = OUTER_TTL;
    header[9] = PROTO_UDP;
    address_to_bytes(outer->src, header + 12);
    address_to_bytes(outer->dst, header + 16);
    checksum_set_ipv4_header(header);
}

static void put_ipv6_header(uint8_t *header, const struct flow *outer, size_t payload)
{
    header[0] = 0x60;
    bytes_put16(header + 4, (uint16_t)payload);
    header[6] = PROTO_UDP;
    header[7] = OUTER_TTL;
    address_to_bytes(outer->src, header + 8);
    address_to_bytes(outer->dst, header + 24);
}

bool divert_wrap(struct packet *packet, const struct flow *outer, uint16_t id)
{
    size_t ip_size = outer->src.family == FAMILY_INET ? IPV4_HEADER_SIZE : IPV6_HEADER_SIZE;
    size_t growth = ip_size + UDP_HEADER_SIZE;
    size_t available = packet_available(packet);
    if (packet->length + growth > UINT16_MAX || available + growth > packet->capacity)
        return false;

    memmove(packet->data + growth, packet->data, available);
    memset(packet->data, 0, growth);
    size_t payload = UDP_HEADER_SIZE + packet->length;
    if (outer->src.family == FAMILY_INET)
        put_ipv4_header(packet->data, outer, payload, id);
    else
        put_ipv6_header(packet->data, outer, payload);
    uint8_t *udp = packet->data + ip_size;
    bytes_put16(udp, outer->src_port);
    bytes_put16(udp + 2, outer->dst_port);
    bytes_put16(udp + 4, (uint16_t)payload);

    packet->captured = available + growth;
    packet->length += growth;
    packet->wire_length = packet->length;
    packet->transport_offset += growth;
    return true;
}

bool divert_unwrap(struct packet *packet)
{
    size_t skipped = packet->transport_offset + UDP_HEADER_SIZE;
    if (packet_bytes(packet, skipped, IPV4_HEADER_SIZE) == NULL)
        return false;
    packet->captured = packet_available(packet) - skipped;
    packet->wire_length = packet->length - skipped;
    memmove(packet->data, packet->data + skipped, packet->captured);
    return packet_decode(packet);
}
