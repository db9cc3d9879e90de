/* Decoding an IPv6 header and its chain of extension headers, with the kernel's own habits. */
#include "engine/packet/decode.h"

#include "ir/dialect/filter.h"
#include "ir/vocabulary.h"

/* A walk along the chain. */
struct chain {
    struct decoder *decoder;
    bool has_early_checks;
    bool is_strict;
    uint8_t next;
    bool malformed;
};

static void chain_record(struct chain *chain, uint8_t kind)
{
    struct packet *packet = chain->decoder->packet;
    if (packet_has_trait(packet, TRAIT_FRAG) && !chain->has_early_checks)
        return;
    uint32_t *seen = &packet->fields.number[FIELD_OPTIONS];
    bool may_repeat = chain->has_early_checks && kind == NEXT_DESTINATION_OPTIONS;
    if ((*seen & ipv6_header_bit(kind)) != 0 && !may_repeat)
        decoder_mark(chain->decoder, TRAIT_BAD);
    *seen |= ipv6_header_bit(kind);
}

/* Steps over one header and returns it. NULL, with the chain ended, where it is not all there. */
static const uint8_t *chain_step(struct chain *chain, uint8_t kind)
{
    struct decoder *decoder = chain->decoder;
    struct packet *packet = decoder->packet;
    decoder_mark(decoder, TRAIT_V6HDRS);
    chain->next = NEXT_NONE;
    if (decoder_remaining(decoder) < WIRE_EXTENSION_UNIT) {
        decoder_mark(decoder, TRAIT_SHORT);
        return NULL;
    }
    chain->malformed = !decoder_had(decoder, WIRE_EXTENSION_UNIT);
    if (chain->malformed || !decoder_sees(decoder, WIRE_EXTENSION_UNIT))
        return NULL;

    const uint8_t *header = packet->data + packet->transport_offset;
    size_t units = kind == NEXT_FRAGMENT ? 1 : (size_t)header[1] + 1;
    if (units * WIRE_EXTENSION_UNIT > decoder_remaining(decoder)) {
        decoder_mark(decoder, TRAIT_BAD);
        return NULL;
    }
    packet->transport_offset += units * WIRE_EXTENSION_UNIT;
    chain->next = header[0];
    if (kind != NEXT_FRAGMENT)
        chain_record(chain, kind);
    return header;
}

static void chain_break(struct chain *chain)
{
    decoder_mark(chain->decoder, TRAIT_BAD);
    chain->next = NEXT_NONE;
}

static void routing_decode(struct chain *chain)
{
    const uint8_t *header = chain_step(chain, NEXT_ROUTING);
    if (header == NULL)
        return;
    bool has_half_address = header[1] % 2 != 0;
    uint8_t segments_left = header[3];
    bool is_bad = chain->has_early_checks
                      ? has_half_address && chain->next != NEXT_NONE
                      : header[2] == 0 && (header[1] / 2 < segments_left ||
                                           (segments_left != 0 && has_half_address));
    if (is_bad && chain->has_early_checks && !chain->is_strict)
        decoder_mark(chain->decoder, TRAIT_BAD);
    else if (is_bad)
        chain_break(chain);
}

static void fragment_decode(struct chain *chain)
{
    struct decoder *decoder = chain->decoder;
    struct packet *packet = decoder->packet;
    decoder_mark(decoder, TRAIT_FRAG);
    chain_record(chain, NEXT_FRAGMENT);
    const uint8_t *header = chain_step(chain, NEXT_FRAGMENT);
    if (header == NULL)
        return;

    uint16_t word = bytes_get16(header + 2);
    packet->more_fragments = (word & 1) != 0;
    packet->fragment_offset = (uint16_t)(word - word % WIRE_FRAGMENT_UNIT);
    packet->fragment_id = bytes_get32(header + 4);
    if (packet->fragment_offset != 0)
        decoder_mark(decoder, TRAIT_FRAG_BODY);
    /* The kernel scales the offset twice, so any fragment from 8 KB on is bad. */
    size_t reach =
        (size_t)packet->fragment_offset * WIRE_FRAGMENT_UNIT + decoder_remaining(decoder);
    if ((reach > UINT16_MAX && !chain->is_strict) ||
        (packet->more_fragments && packet->length % WIRE_FRAGMENT_UNIT != 0))
        decoder_mark(decoder, TRAIT_BAD);
}

/* Only a strict chain measures it rightly. */
static void ah_step_over(struct chain *chain)
{
    struct decoder *decoder = chain->decoder;
    struct packet *packet = decoder->packet;
    decoder_mark(decoder, TRAIT_V6HDRS);
    packet->fields.number[FIELD_OPTIONS] |= ipv6_header_bit(PROTO_AH);
    chain->next = NEXT_NONE;
    chain->malformed = !decoder_had(decoder, WIRE_AH_SIZE);
    if (chain->malformed || !decoder_sees(decoder, 2))
        return;
    const uint8_t *header = packet->data + packet->transport_offset;
    chain->next = header[0];
    packet->transport_offset += ah_size(header);
    chain->malformed = !decoder_had(decoder, 0);
}

/* Version 5 measures and records it as hop-by-hop options. Version 4 does not step over it. */
static void ah_decode(struct chain *chain)
{
    struct decoder *decoder = chain->decoder;
    if (decoder->rules->dialect->filter->ah_is_opaque) {
        chain->malformed = !decoder_had(decoder, WIRE_AH_SIZE);
        bool sees = !chain->malformed && decoder_sees(decoder, 1);
        chain->next = sees ? decoder->packet->data[decoder->packet->transport_offset] : NEXT_NONE;
        chain->malformed |= chain->next == PROTO_AH;
        return;
    }
    decoder_mark(decoder, TRAIT_AH);
    if (chain_step(chain, NEXT_HOP_OPTIONS) != NULL && decoder_remaining(decoder) < WIRE_AH_SIZE)
        decoder_mark(decoder, TRAIT_SHORT);
}

/* False where the next header is not an extension. */
static bool chain_advance(struct chain *chain)
{
    switch (chain->next) {
    case NEXT_HOP_OPTIONS:
        if (chain->is_strict && chain->decoder->packet->transport_offset > WIRE_IPV6_SIZE)
            chain_break(chain);
        else
            chain_step(chain, NEXT_HOP_OPTIONS);
        return true;
    case NEXT_DESTINATION_OPTIONS:
        chain_step(chain, NEXT_DESTINATION_OPTIONS);
        return true;
    case NEXT_MOBILITY:
        if (!chain->is_strict)
            chain_step(chain, NEXT_MOBILITY);
        return !chain->is_strict;
    case NEXT_ROUTING:
        routing_decode(chain);
        return true;
    case NEXT_FRAGMENT:
        fragment_decode(chain);
        return true;
    case PROTO_AH:
        if (chain->is_strict)
            ah_step_over(chain);
        else
            ah_decode(chain);
        return true;
    default:
        return false;
    }
}

NOT_INLINED bool decode_ipv6(struct decoder *decoder)
{
    struct packet *packet = decoder->packet;
    decode_header_numbers(packet, FAMILY_INET6);
    packet->header_length = packet->transport_offset = WIRE_IPV6_SIZE;
    struct chain chain = {
        .decoder = decoder,
        .has_early_checks = decoder->rules->dialect->filter->has_early_ipv6_checks,
        .is_strict = decoder->rules->dialect->filter->ipv6_chain_is_strict,
        .next = packet->data[WIRE_IPV6_NEXT_HEADER],
        .malformed = packet->length == WIRE_IPV6_SIZE, /* it may be a jumbogram */
    };
    uint32_t hides_the_rest = TRAIT_FRAG_BODY | (chain.is_strict ? TRAIT_BAD : 0);
    bool goes_on = true;
    while (goes_on && !chain.malformed && !packet_has_trait(packet, TRAIT_SHORT | hides_the_rest))
        goes_on = chain_advance(&chain);
    packet->fields.number[FIELD_PROTOCOL] = chain.next;
    if (chain.malformed || !decoder_had(decoder, 0))
        return false;
    if (packet_has_trait(packet, hides_the_rest))
        return true;
    if (packet_has_trait(packet, TRAIT_SHORT)) {
        if (packet_has_trait(packet, TRAIT_FRAG) && !chain.has_early_checks)
            decoder_mark(decoder, TRAIT_BAD);
        return true;
    }
    /* The kernel means to record the inner header, and sets this flag by mistake. */
    if (chain.next == NEXT_IPV6)
        decoder_mark(decoder, TRAIT_IPOPTS);
    if (chain.next == PROTO_ESP && chain.is_strict)
        packet->fields.number[FIELD_OPTIONS] |= ipv6_header_bit(PROTO_ESP);
    return decode_transport(decoder, chain.next);
}
