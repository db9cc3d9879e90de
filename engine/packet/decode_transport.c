/* Decoding TCP, UDP and ICMP, and telling when they are short or bad. */
#include "engine/packet/decode.h"

#include "engine/packet/checksum.h"
#include "ir/dialect/filter.h"

enum {
    ICMP_UNREACHABLE = 3,
    ICMP_NEEDS_FRAGMENTS = 4, /* a code of that type */
    ICMP_INFORMATION = 15,
    ICMP_INFORMATION_REPLY = 16,
    ICMP_WITH_QUOTE = WIRE_ICMP_SIZE + WIRE_IPV4_SIZE,
    ICMPV6_LAST_ERROR = 4,
    ICMPV6_FIRST_QUERY = 128,
    ICMPV6_WITH_QUOTE = WIRE_ICMP_SIZE + WIRE_IPV6_SIZE,
};

static const struct icmp_shape icmp_shapes[] = {
    [0] = {TRANSPORT_ICMP_QUERY, WIRE_ICMP_SIZE},
    [3] = {TRANSPORT_ICMP_ERROR, ICMP_WITH_QUOTE},
    [4] = {TRANSPORT_ICMP_ERROR, ICMP_WITH_QUOTE},
    [5] = {TRANSPORT_ICMP_ERROR, ICMP_WITH_QUOTE},
    [8] = {TRANSPORT_ICMP_QUERY, WIRE_ICMP_SIZE},
    [9] = {TRANSPORT_ICMP_QUERY, WIRE_ICMP_SIZE},
    [10] = {TRANSPORT_ICMP_QUERY, WIRE_ICMP_SIZE},
    [11] = {TRANSPORT_ICMP_ERROR, ICMP_WITH_QUOTE},
    [12] = {TRANSPORT_ICMP_ERROR, ICMP_WITH_QUOTE},
    [13] = {TRANSPORT_ICMP_QUERY, 20},
    [14] = {TRANSPORT_ICMP_QUERY, 20},
    [15] = {TRANSPORT_ICMP_QUERY, 12},
    [16] = {TRANSPORT_ICMP_QUERY, 12},
    [17] = {TRANSPORT_ICMP_QUERY, 12},
    [18] = {TRANSPORT_ICMP_QUERY, 12},
};

struct icmp_shape icmp_shape_of(uint8_t protocol, uint8_t type, const struct dialect *dialect)
{
    if (protocol == PROTO_ICMPV6) {
        if (type >= 1 && type <= ICMPV6_LAST_ERROR)
            return (struct icmp_shape){TRANSPORT_ICMP_ERROR, ICMPV6_WITH_QUOTE};
        return (struct icmp_shape){type >= ICMPV6_FIRST_QUERY ? TRANSPORT_ICMP_QUERY
                                                              : TRANSPORT_ICMP_OTHER,
                                   WIRE_ICMP_SIZE};
    }
    if (type >= COUNT_OF(icmp_shapes) || icmp_shapes[type].transport == TRANSPORT_NONE)
        return (struct icmp_shape){TRANSPORT_ICMP_OTHER, ICMP_WITH_QUOTE};
    if (dialect->filter->icmp_info_is_unknown &&
        (type == ICMP_INFORMATION || type == ICMP_INFORMATION_REPLY))
        return (struct icmp_shape){TRANSPORT_ICMP_QUERY, ICMP_WITH_QUOTE};
    return icmp_shapes[type];
}

bool tcp_flags_are_bad(uint8_t flags, const struct dialect *dialect)
{
    if ((flags & TCP_ACK) != 0)
        return (flags & TCP_SYN) != 0 && (flags & (TCP_URG | TCP_PUSH)) != 0 &&
               !dialect->filter->tcp_flags_are_excused;
    uint8_t opening = flags & (TCP_SYN | TCP_RST);
    return (opening != TCP_SYN && opening != TCP_RST) ||
           (flags & (TCP_URG | TCP_PUSH | TCP_FIN)) != 0;
}

static bool checksum_is_checked(const struct decoder *decoder)
{
    enum checksum_check check = decoder->rules->dialect->filter->checksums;
    return check == CHECKSUMS_BOTH_WAYS ||
           (check == CHECKSUMS_INBOUND && decoder->packet->fields.direction == DIRECTION_IN);
}

static void checksum_verify(struct decoder *decoder, uint8_t protocol)
{
    const struct packet *packet = decoder->packet;
    if (!decoder->rules->verify_checksums || !checksum_is_checked(decoder) ||
        packet->captured < packet->length ||
        packet_has_trait(packet, TRAIT_FRAG | TRAIT_SHORT | TRAIT_BAD) ||
        packet->fields.number[FIELD_PROTOCOL] != protocol)
        return;
    bool is_spoilt = decoder->rules->dialect->filter->ipv6_headers_spoil_sum &&
                     packet_has_trait(packet, TRAIT_V6HDRS);
    if (is_spoilt || !checksum_transport_is_right(fields_address(&packet->fields, FIELD_SRC),
                                                  fields_address(&packet->fields, FIELD_DST),
                                                  protocol, packet->data + packet->transport_offset,
                                                  decoder_remaining(decoder)))
        decoder_mark(decoder, TRAIT_BAD);
}

/* A malformed packet has them too where it can, for the trace. */
static void ports_decode(struct decoder *decoder, enum transport transport)
{
    struct packet *packet = decoder->packet;
    if (!decoder_had(decoder, WIRE_PORTS_SIZE))
        return;
    packet->transport = transport;
    packet->fields.number[FIELD_TRANSPORT] = 1;
    if (decoder_sees(decoder, WIRE_PORTS_SIZE)) {
        const uint8_t *header = packet->data + packet->transport_offset;
        packet->fields.number[FIELD_SRC_PORT] = bytes_get16(header);
        packet->fields.number[FIELD_DST_PORT] = bytes_get16(header + 2);
    }
}

static bool tcp_header_is_bad(struct decoder *decoder, const uint8_t *header)
{
    const struct dialect *dialect = decoder->rules->dialect;
    uint8_t flags = header[WIRE_TCP_FLAGS];
    if ((flags & TCP_URG) != 0)
        return tcp_flags_are_bad(flags, dialect) ||
               (decoder_sees(decoder, WIRE_TCP_SIZE) && bytes_get16(header + WIRE_TCP_URGENT) == 0);
    return tcp_flags_are_bad(flags, dialect) &&
           !(dialect->filter->tcp_flags_are_excused && decoder_sees(decoder, WIRE_TCP_SIZE) &&
             bytes_get16(header + WIRE_TCP_URGENT) != 0);
}

static bool tcp_decode(struct decoder *decoder)
{
    struct packet *packet = decoder->packet;
    ports_decode(decoder, TRANSPORT_TCP);
    if (!decoder_had(decoder, WIRE_TCP_SIZE))
        return false;
    if (!decoder_sees(decoder, WIRE_TCP_FLAGS + 1))
        return true;

    const uint8_t *header = packet->data + packet->transport_offset;
    size_t size = (size_t)(header[WIRE_TCP_DATA_OFFSET] >> 4) * 4;
    if (size < WIRE_TCP_SIZE) {
        decoder_mark(decoder, TRAIT_BAD);
        return true;
    }
    packet->fields.number[FIELD_TCP_FLAGS] = header[WIRE_TCP_FLAGS];
    if (tcp_header_is_bad(decoder, header))
        decoder_mark(decoder, TRAIT_BAD);
    if (packet_has_trait(packet, TRAIT_BAD) &&
        !decoder->rules->dialect->filter->bad_tcp_needs_its_options)
        return true;
    checksum_verify(decoder, PROTO_TCP);
    return decoder_had(decoder, size);
}

static bool udp_decode(struct decoder *decoder)
{
    if (decoder_remaining(decoder) < WIRE_PORTS_SIZE) {
        const struct filter_dialect *dialect = decoder->rules->dialect->filter;
        bool is_ipv4 = fields_family(&decoder->packet->fields) == FAMILY_INET;
        if (is_ipv4 || dialect->has_early_ipv6_checks)
            decoder_mark(decoder, TRAIT_SHORT);
        return is_ipv4 || !dialect->ipv6_chain_is_strict;
    }
    ports_decode(decoder, TRANSPORT_UDP);
    if (!decoder_had(decoder, WIRE_UDP_SIZE))
        return false;
    checksum_verify(decoder, PROTO_UDP);
    return true;
}

/* An error is bad unless it returns to the sender of a packet that was no later fragment. */
static bool icmp_error_is_bad(struct decoder *decoder, const uint8_t *header)
{
    const uint8_t *quote = header + WIRE_ICMP_SIZE;
    /* The kernel compares the MTU in network order, and is taken to be little-endian. */
    unsigned swapped_mtu = header[WIRE_ICMP_MTU] | (unsigned)header[WIRE_ICMP_MTU + 1] << 8;
    if (header[0] == ICMP_UNREACHABLE && header[1] == ICMP_NEEDS_FRAGMENTS &&
        swapped_mtu < decoder->rules->min_icmp_mtu)
        return true;
    bool may_stray = decoder->rules->dialect->filter->icmp_errors_may_stray;
    if (!decoder_had(decoder, WIRE_ICMP_SIZE + WIRE_IPV4_DST))
        return !may_stray;
    return decoder_sees(decoder, WIRE_ICMP_SIZE + WIRE_IPV4_DST) &&
           ((bytes_get16(quote + WIRE_IPV4_FRAGMENT) & WIRE_IPV4_OFFSET_MASK) != 0 ||
            (!may_stray &&
             bytes_get32(quote + WIRE_IPV4_SRC) != bits_to_ipv4(decoder->packet->fields.dst)));
}

static bool icmpv6_error_decode(struct decoder *decoder, const uint8_t *header)
{
    struct packet *packet = decoder->packet;
    if (packet->length < WIRE_IPV6_SIZE + ICMPV6_WITH_QUOTE ||
        decoder->rules->dialect->filter->icmp_errors_may_stray)
        return true;
    if (!decoder_had(decoder, ICMPV6_WITH_QUOTE) &&
        !decoder->rules->dialect->filter->has_early_ipv6_checks)
        return false;
    size_t needed = WIRE_ICMP_SIZE + WIRE_IPV6_DST;
    if (!decoder_had(decoder, needed) ||
        (decoder_sees(decoder, needed) &&
         !bits_equal(address_from_bytes(FAMILY_INET6, header + WIRE_ICMP_SIZE + WIRE_IPV6_SRC).bits,
                     packet->fields.dst)))
        decoder_mark(decoder, TRAIT_BAD);
    return true;
}

NOT_INLINED static bool icmp_decode(struct decoder *decoder, uint8_t protocol)
{
    struct packet *packet = decoder->packet;
    const struct dialect *dialect = decoder->rules->dialect;
    if (!decoder_had(decoder, WIRE_ICMP_SIZE))
        return false;
    packet->fields.number[FIELD_TRANSPORT] = 1;
    packet->transport = TRANSPORT_ICMP_OTHER;
    if (!decoder_sees(decoder, 2))
        return true;

    const uint8_t *header = packet->data + packet->transport_offset;
    packet->fields.number[FIELD_ICMP_TYPE] = header[0];
    packet->fields.number[FIELD_ICMP_CODE] = header[1];
    struct icmp_shape shape = icmp_shape_of(protocol, header[0], dialect);
    packet->transport = shape.transport;
    if (decoder_remaining(decoder) < shape.least_size)
        decoder_mark(decoder, TRAIT_SHORT);
    if (shape.transport == TRANSPORT_ICMP_ERROR && decoder_sees(decoder, WIRE_ICMP_SIZE)) {
        if (protocol == PROTO_ICMPV6 && !icmpv6_error_decode(decoder, header))
            return false;
        if (protocol == PROTO_ICMP && icmp_error_is_bad(decoder, header))
            decoder_mark(decoder, TRAIT_BAD);
    }
    if (protocol == PROTO_ICMP || !dialect->filter->has_early_ipv6_checks)
        checksum_verify(decoder, protocol);
    return true;
}

bool decode_transport(struct decoder *decoder, uint8_t protocol)
{
    struct packet *packet = decoder->packet;
    if (packet->fragment_offset != 0) {
        if (protocol == PROTO_TCP && packet->fragment_offset < WIRE_TCP_SIZE)
            decoder_mark(decoder, TRAIT_SHORT);
        return true;
    }
    switch (protocol) {
    case PROTO_TCP:
        return tcp_decode(decoder);
    case PROTO_UDP:
        return udp_decode(decoder);
    case PROTO_ESP:
        return decoder_had(decoder, WIRE_ESP_SIZE);
    case PROTO_GRE:
        return decoder_had(decoder, WIRE_GRE_SIZE);
    default:
        return protocol != family_icmp(fields_family(&packet->fields)) ||
               icmp_decode(decoder, protocol);
    }
}
