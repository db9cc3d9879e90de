/* The data of a TCP or UDP packet, as a proxy reads and edits it. */
#include "engine/proxy/payload.h"

#include <string.h>

#include "engine/packet/checksum.h"
#include "engine/state/tcp_segment.h"

struct payload payload_of(const struct packet *packet)
{
    size_t offset = packet->transport == TRANSPORT_TCP ? tcp_payload_offset(packet)
                                                       : packet->transport_offset + WIRE_UDP_SIZE;
    size_t start = LESSER(offset, packet_available(packet));
    return (struct payload){
        .bytes = packet->data + start,
        .length = packet->length - LESSER(offset, packet->length),
        .available = packet_available(packet) - start,
    };
}

static bool packet_is_whole(const struct packet *packet)
{
    return packet->captured >= packet->length && !packet_has_trait(packet, TRAIT_FRAG);
}

bool payload_replace(struct payload *payload, struct packet *packet, size_t offset,
                     size_t old_length, const void *bytes, size_t length)
{
    size_t packet_length = packet->length - old_length + length;
    if (!packet_is_whole(packet) || fields_family(&packet->fields) != FAMILY_INET ||
        offset + old_length > payload->length ||
        packet_length > LESSER(packet->capacity, UINT16_MAX))
        return false;

    uint8_t *place = payload->bytes + offset;
    memmove(place + length, place + old_length, payload->length - offset - old_length);
    memcpy(place, bytes, length);
    if (length == old_length)
        return true;

    packet->length = packet_length;
    packet->captured = packet_length;
    packet->wire_length = packet_length;
    *payload = payload_of(packet);
    bytes_put16(packet->data + WIRE_IPV4_LENGTH, (uint16_t)packet_length);
    checksum_set_ipv4_header(packet->data);
    if (packet->transport == TRANSPORT_UDP)
        bytes_put16(packet->data + packet->transport_offset + WIRE_UDP_LENGTH,
                    (uint16_t)(WIRE_UDP_SIZE + payload->length));
    return true;
}

bool payload_write_endpoint(struct payload *payload, struct packet *packet, size_t offset,
                            struct address address, uint16_t port)
{
    uint8_t bytes[sizeof(uint32_t) + sizeof(uint16_t)];
    bytes_put32(bytes, bits_to_ipv4(address.bits));
    bytes_put16(bytes + sizeof(uint32_t), port);
    return payload_replace(payload, packet, offset, sizeof(bytes), bytes, sizeof(bytes));
}

void payload_seal(struct packet *packet)
{
    bool has_checksum =
        packet->transport == TRANSPORT_TCP ||
        packet_read16(packet, packet->transport_offset + checksum_offset(PROTO_UDP)) != 0;
    if (!has_checksum || !packet_is_whole(packet))
        return;
    struct flow flow = packet_flow(packet);
    checksum_set_transport(flow.src, flow.dst, flow.protocol,
                           packet->data + packet->transport_offset,
                           packet->length - packet->transport_offset);
}
