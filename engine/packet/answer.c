#include "engine/packet/answer.h"

#include <string.h>

#include "engine/packet/checksum.h"
#include "engine/packet/icmp.h"
#include "engine/packet/ip_header.h"

enum {
    ANSWER_TTL = 64,
    IPV4_TOS_AT = 1,
    IPV4_DONT_FRAGMENT = 0x4000,
    /* The version is written over a whole byte, and takes half of the traffic class with it. */
    IPV6_COPIED_FLOW_BITS = 0x00ffffff,
    UNREACHABLE_TYPE = 3,
    UNREACHABLE6_TYPE = 1,
    HIGHEST_CODE_SENT = 14,
    QUOTED_DATA_SIZE = 8,
};

static size_t answer_header_size(const struct packet *packet)
{
    return fields_family(&packet->fields) == FAMILY_INET ? WIRE_IPV4_SIZE : WIRE_IPV6_SIZE;
}

/* Puts the IP header before the `size` bytes that are there, and sets both checksums. */
static size_t answer_finish(uint8_t *answer, const struct packet *packet, struct address source,
                            uint8_t protocol, size_t size)
{
    struct address sender = fields_address(&packet->fields, FIELD_SRC);
    size_t header_size = answer_header_size(packet);
    memset(answer, 0, header_size);
    ip_header_write(answer, source, sender, protocol, header_size + size);
    if (source.family == FAMILY_INET) {
        answer[IPV4_TOS_AT] = packet_read8(packet, IPV4_TOS_AT);
        answer[WIRE_IPV4_TTL] = ANSWER_TTL;
        bytes_put16(answer + WIRE_IPV4_ID, packet_read16(packet, WIRE_IPV4_ID));
        bytes_put16(answer + WIRE_IPV4_FRAGMENT, IPV4_DONT_FRAGMENT);
        checksum_set_ipv4_header(answer);
    } else {
        bytes_put32(answer,
                    bytes_get32(answer) | (packet_read32(packet, 0) & IPV6_COPIED_FLOW_BITS));
        answer[WIRE_IPV6_HOP_LIMIT] = ANSWER_TTL;
    }
    checksum_set_transport(source, sender, protocol, answer + header_size, size);
    return header_size + size;
}

size_t answer_reset(const struct packet *segment, uint8_t *answer)
{
    size_t at = segment->transport_offset;
    uint8_t flags = packet_read8(segment, at + WIRE_TCP_FLAGS);
    uint8_t *reset = memset(answer + answer_header_size(segment), 0, WIRE_TCP_SIZE);
    bytes_put16(reset, packet_read16(segment, at + sizeof(uint16_t)));
    bytes_put16(reset + sizeof(uint16_t), packet_read16(segment, at));
    reset[WIRE_TCP_DATA_OFFSET] = WIRE_TCP_SIZE / 4 << 4;
    bytes_put16(reset + WIRE_TCP_WINDOW, packet_read16(segment, at + WIRE_TCP_WINDOW));

    /* As RFC 793 has it: take the number that the peer awaits, or else acknowledge its segment. */
    if ((flags & TCP_ACK) != 0) {
        reset[WIRE_TCP_FLAGS] = TCP_RST;
        bytes_put32(reset + WIRE_TCP_SEQUENCE,
                    packet_read32(segment, at + WIRE_TCP_ACKNOWLEDGEMENT));
    } else {
        size_t data_at = at + (size_t)(packet_read8(segment, at + WIRE_TCP_DATA_OFFSET) >> 4) * 4;
        uint32_t length = (uint32_t)(segment->length - data_at) + ((flags & TCP_SYN) != 0) +
                          ((flags & TCP_FIN) != 0);
        reset[WIRE_TCP_FLAGS] = TCP_RST | TCP_ACK;
        bytes_put32(reset + WIRE_TCP_ACKNOWLEDGEMENT,
                    packet_read32(segment, at + WIRE_TCP_SEQUENCE) + length);
    }
    return answer_finish(answer, segment, fields_address(&segment->fields, FIELD_DST), PROTO_TCP,
                         WIRE_TCP_SIZE);
}

size_t answer_unreachable(const struct packet *packet, struct address source, uint32_t code,
                          uint8_t *answer)
{
    const uint32_t *numbers = packet->fields.number;
    bool is_ipv4 = source.family == FAMILY_INET;
    bool is_icmp_but_no_query =
        is_ipv4 && numbers[FIELD_PROTOCOL] == PROTO_ICMP &&
        !packet_has_trait(packet, TRAIT_SHORT) &&
        icmp_query_find(PROTO_ICMP, (uint8_t)numbers[FIELD_ICMP_TYPE]) == NULL;
    if (is_icmp_but_no_query || code > HIGHEST_CODE_SENT)
        return 0;

    size_t quote_size =
        LESSER(packet->length, is_ipv4 ? packet->header_length + QUOTED_DATA_SIZE
                                       : (size_t)ANSWER_ROOM - WIRE_IPV6_SIZE - WIRE_ICMP_SIZE);
    uint8_t *icmp = memset(answer + answer_header_size(packet), 0, WIRE_ICMP_SIZE + quote_size);
    icmp[0] = is_ipv4 ? UNREACHABLE_TYPE : UNREACHABLE6_TYPE;
    /* The number goes out as the rule has it, though it means something else in ICMPv6. */
    icmp[1] = (uint8_t)code;
    if (is_ipv4 && code == ICMP_CODE_NEEDS_FRAGMENTING)
        bytes_put16(icmp + WIRE_ICMP_MTU, ANSWER_ASSUMED_MTU);
    memcpy(icmp + WIRE_ICMP_SIZE, packet->data, LESSER(quote_size, packet_available(packet)));
    return answer_finish(answer, packet, source, family_icmp(source.family),
                         WIRE_ICMP_SIZE + quote_size);
}
