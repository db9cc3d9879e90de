/* The parts of packet_decode. Each is false where the packet is malformed. */
#ifndef ENGINE_DECODE_H
#define ENGINE_DECODE_H

#include "engine/packet.h"
#include "engine/wire.h"

struct decoder {
    struct packet *packet;
    const struct decoding *rules;
    size_t end; /* of the bytes that the kernel had: the snap length does not count */
};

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
bool tcp_flags_are_bad(uint8_t flags);

static inline void decoder_mark(struct decoder *decoder, uint32_t traits)
{
    decoder->packet->fields.number[FIELD_TRAITS] |= traits;
}

/* How much follows transport_offset, by the IP header. */
static inline size_t decoder_remaining(const struct decoder *decoder)
{
    return decoder->packet->length - decoder->packet->transport_offset;
}

/* Whether the kernel had `size` bytes at transport_offset. If it needs them, it drops the packet.
 */
static inline bool decoder_had(const struct decoder *decoder, size_t size)
{
    return decoder->packet->transport_offset + size <= decoder->end;
}

/* Whether the capture has `size` bytes at transport_offset. Notes it where the snap length bites.
 */
static inline bool decoder_sees(struct decoder *decoder, size_t size)
{
    bool sees = decoder->packet->transport_offset + size <= decoder->packet->captured;
    decoder->packet->cut_short |= !sees;
    return sees;
}

#endif
