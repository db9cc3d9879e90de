/* Decoding an IPv4 header: fragments, options and an authentication header. */
#include "engine/packet/decode.h"

#include "ir/dialect/filter.h"
#include "ir/vocabulary.h"

enum {
    CIPSO_LEAST_TAG = 4,
    CIPSO_LONGEST_TAG = 34,
    CIPSO_FIRST_PRIVATE_TAG = 128,
};

static bool cipso_is_sound(const uint8_t *option, size_t size)
{
    if (size < IP_OPTION_CIPSO_SIZE)
        return false;
    for (size_t at = IP_OPTION_CIPSO_SIZE; at + 2 <= size; at += option[at + 1]) {
        const uint8_t *tag = option + at;
        if (tag[1] > size - at || tag[1] < CIPSO_LEAST_TAG || tag[1] > CIPSO_LONGEST_TAG)
            return false;
        bool is_standard = (tag[0] == 1 || tag[0] == 4 || tag[0] == 5) && tag[2] == 0;
        if (!is_standard && tag[0] < CIPSO_FIRST_PRIVATE_TAG)
            return false;
    }
    return true;
}

static void option_note(struct decoder *decoder, const uint8_t *option, size_t size)
{
    if (size < IP_OPTION_LEAST_SEEN_SIZE || option[0] > IP_OPTION_LAST_SEEN)
        return;
    uint32_t *number = decoder->packet->fields.number;
    uint32_t bit = ip_option_bit(option[0]);
    bool is_repeated = (number[FIELD_OPTIONS] & bit) != 0;
    number[FIELD_OPTIONS] |= bit;
    if (option[0] == IP_OPTION_SECURITY && !is_repeated && option[2] != SECURITY_CLASS_UNSEEN)
        number[FIELD_SECURITY] = security_class_bit(option[2]);

    if (decoder->rules->dialect->filter->labels_are_unchecked)
        return;
    if ((option[0] == IP_OPTION_SECURITY && is_repeated) ||
        (option[0] == IP_OPTION_CIPSO && (is_repeated || !cipso_is_sound(option, size))))
        decoder_mark(decoder, TRAIT_BAD);
}

SELDOM static void options_decode(struct decoder *decoder)
{
    struct packet *packet = decoder->packet;
    decoder_mark(decoder, TRAIT_IPOPTS);
    packet->cut_short |= packet->captured < packet->header_length;
    size_t end = LESSER(packet->header_length, packet->captured);
    for (size_t at = WIRE_IPV4_SIZE; at < end && packet->data[at] != IP_OPTION_END;) {
        if (packet->data[at] == IP_OPTION_NOP) {
            at++;
            continue;
        }
        size_t size = at + 1 < end ? packet->data[at + 1] : 0;
        if (size < 2 || size > end - at)
            return;
        option_note(decoder, packet->data + at, size);
        at += size;
    }
}

static void fragment_decode(struct decoder *decoder)
{
    struct packet *packet = decoder->packet;
    uint16_t word = bytes_get16(packet->data + WIRE_IPV4_FRAGMENT);
    packet->more_fragments = (word & WIRE_IPV4_MORE_FRAGMENTS) != 0;
    packet->fragment_offset = (uint16_t)((word & WIRE_IPV4_OFFSET_MASK) * WIRE_FRAGMENT_UNIT);
    if (packet->more_fragments)
        decoder_mark(decoder, TRAIT_FRAG);
    if (packet->fragment_offset == 0)
        return;

    decoder_mark(decoder, TRAIT_FRAG | TRAIT_FRAG_BODY);
    size_t size = decoder_remaining(decoder);
    if (size == 0 || packet->fragment_offset + size > UINT16_MAX ||
        (packet->more_fragments && size % WIRE_FRAGMENT_UNIT != 0))
        decoder_mark(decoder, TRAIT_BAD);
}

/* Rules still see the protocol as AH, so of what lies behind it they can test only the ports. */
static bool behind_ah_decode(struct decoder *decoder, uint8_t protocol)
{
    bool is_sound = decode_transport(decoder, protocol);
    uint32_t *number = decoder->packet->fields.number;
    number[FIELD_TCP_FLAGS] = number[FIELD_ICMP_TYPE] = number[FIELD_ICMP_CODE] = 0;
    if (protocol == PROTO_ICMP)
        number[FIELD_TRANSPORT] = 0;
    return is_sound;
}

SELDOM static bool ah_decode(struct decoder *decoder)
{
    struct packet *packet = decoder->packet;
    bool is_opaque = decoder->rules->dialect->filter->ah_is_opaque;
    if (!is_opaque)
        decoder_mark(decoder, TRAIT_AH);
    size_t room =
        packet->fragment_offset != 0 ? packet->fragment_offset : decoder_remaining(decoder);
    if (room < WIRE_AH_SIZE)
        decoder_mark(decoder, TRAIT_SHORT);
    if (room < WIRE_AH_SIZE || packet->fragment_offset != 0)
        return true;
    if (!decoder_had(decoder, WIRE_AH_SIZE))
        return false;
    if (!decoder_sees(decoder, 2))
        return true;

    const uint8_t *header = packet->data + packet->transport_offset;
    size_t size = ah_size(header);
    if (is_opaque) {
        decoder_mark(decoder, room < size ? TRAIT_SHORT : 0);
        return true;
    }
    if (!decoder_had(decoder, size))
        return false;
    packet->transport_offset += size;
    return behind_ah_decode(decoder, header[0]);
}

bool decode_ipv4(struct decoder *decoder)
{
    struct packet *packet = decoder->packet;
    const uint8_t *header = packet->data;
    uint8_t protocol = header[WIRE_IPV4_PROTOCOL];
    packet->fields.number[FIELD_PROTOCOL] = protocol;
    decode_header_numbers(packet, FAMILY_INET);
    packet->fragment_id = bytes_get16(header + WIRE_IPV4_ID);
    packet->header_length = (size_t)(header[0] & 0xf) * 4;
    packet->transport_offset = packet->header_length;
    if (packet->header_length < WIRE_IPV4_SIZE || packet->header_length > decoder->end)
        return false;

    fragment_decode(decoder);
    if (packet->header_length > WIRE_IPV4_SIZE)
        options_decode(decoder);
    return protocol == PROTO_AH ? ah_decode(decoder) : decode_transport(decoder, protocol);
}
