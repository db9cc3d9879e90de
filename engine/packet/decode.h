/* The parts of packet_decode. Each is false where the packet is malformed. */
#ifndef ENGINE_PACKET_DECODE_H
#define ENGINE_PACKET_DECODE_H

#include "base/bytes.h"
#include "engine/packet/packet.h"
#include "engine/packet/wire.h"

struct decoder {
    struct packet *packet;
    const struct decoding *rules;
    size_t end; /* of the bytes that the kernel had: the snap length does not count */
};

/* The packet must hold the fixed part of its IP header. */
static inline void decode_header_numbers(struct packet *packet, enum family family)
{
    for (enum header_number id = 0; id < HEADER_NUMBER_COUNT; id++) {
        const struct header_number_info *info = &header_number_table[id];
        const uint8_t offset = family == FAMILY_INET ? info->ipv4_offset : info->ipv6_offset;
        if (offset != NOT_IN_HEADER)
            packet->fields.number[field_of_header_number(id)] =
                info->width == 8 ? packet->data[offset] : bytes_get16(packet->data + offset);
    }
}

bool decode_ipv4(struct decoder *decoder);
bool decode_ipv6(struct decoder *decoder);
/* Decodes the header at transport_offset, or notes that a later fragment could overwrite it. */
bool decode_transport(struct decoder *decoder, uint8_t protocol);

/* What kind of message this is, and the size below which it is short. */
struct icmp_shape {
    enum transport transport;
    size_t least_size;
};

struct icmp_shape icmp_shape_of(uint8_t protocol, uint8_t type, const struct dialect *dialect);
/* Whether the kernel marks a TCP segment bad for its flags alone. */
bool tcp_flags_are_bad(uint8_t flags, const struct dialect *dialect);

static inline size_t ah_size(const uint8_t *header)
{
    return ((size_t)header[1] + 2) * 4;
}

static inline void decoder_mark(struct decoder *decoder, uint32_t traits)
{
    decoder->packet->fields.number[FIELD_TRAITS] |= traits;
}

/* How much follows transport_offset, by the IP header. */
static inline size_t decoder_remaining(const struct decoder *decoder)
{
    return decoder->packet->length - decoder->packet->transport_offset;
}

/*
 * Whether the kernel had `size` bytes at transport_offset. If it needs them, it drops the packet.
 */
static inline bool decoder_had(const struct decoder *decoder, size_t size)
{
    return decoder->packet->transport_offset + size <= decoder->end;
}

/*
 * Whether the capture has `size` bytes at transport_offset. Notes it where the snap length bites.
 */
static inline bool decoder_sees(struct decoder *decoder, size_t size)
{
    bool sees = decoder->packet->transport_offset + size <= decoder->packet->captured;
    decoder->packet->cut_short |= !sees;
    return sees;
}

#endif
