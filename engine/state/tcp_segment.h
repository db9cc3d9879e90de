/* The header of a TCP segment, as numbers. */
#ifndef ENGINE_STATE_TCP_SEGMENT_H
#define ENGINE_STATE_TCP_SEGMENT_H

#include "engine/packet/packet.h"
#include "engine/packet/wire.h"

struct tcp_segment {
    uint32_t sequence;
    uint32_t acknowledgement;
    uint32_t end; /* the sequence number after it, where SYN and FIN count one each */
    uint16_t window;
    uint8_t flags;
};

/* Where the payload starts, counted from the IP header. */
static inline size_t tcp_payload_offset(const struct packet *packet)
{
    size_t words = packet_read8(packet, packet->transport_offset + WIRE_TCP_DATA_OFFSET) >> 4;
    return packet->transport_offset + 4 * words;
}

/* By the IP header, so whether or not it was captured. */
static inline size_t tcp_payload_length(const struct packet *packet)
{
    size_t offset = tcp_payload_offset(packet);
    return packet->length > offset ? packet->length - offset : 0;
}

static inline struct tcp_segment tcp_segment_read(const struct packet *packet)
{
    size_t header = packet->transport_offset;
    struct tcp_segment segment = {
        .sequence = packet_read32(packet, header + WIRE_TCP_SEQUENCE),
        .acknowledgement = packet_read32(packet, header + WIRE_TCP_ACKNOWLEDGEMENT),
        .window = packet_read16(packet, header + WIRE_TCP_WINDOW),
        .flags = (uint8_t)packet->fields.number[FIELD_TCP_FLAGS],
    };
    segment.end = segment.sequence + (uint32_t)tcp_payload_length(packet) +
                  ((segment.flags & TCP_SYN) != 0) + ((segment.flags & TCP_FIN) != 0);
    return segment;
}

/* Adds to the number at WIRE_TCP_SEQUENCE or WIRE_TCP_ACKNOWLEDGEMENT, and mends the checksum. */
void tcp_number_add(struct packet *packet, size_t at, uint32_t offset);

/* SYN without ACK. */
static inline bool tcp_flags_open(uint32_t flags)
{
    return (flags & (TCP_SYN | TCP_ACK)) == TCP_SYN;
}

static inline bool packet_opens_tcp(const struct packet *packet)
{
    return packet->transport == TRANSPORT_TCP &&
           tcp_flags_open(packet->fields.number[FIELD_TCP_FLAGS]);
}

/* How far `a` is ahead of `b` on the circle of sequence numbers; negative where it is behind. */
static inline int64_t sequence_lead(uint32_t a, uint32_t b)
{
    uint32_t lead = a - b;
    return lead <= INT32_MAX ? (int64_t)lead : (int64_t)lead - (INT64_C(1) << 32);
}

#endif
