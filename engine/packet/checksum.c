/* The Internet checksum, computed whole or updated for a change. */
#include "engine/packet/checksum.h"

#include "base/bytes.h"
#include "engine/packet/wire.h"
#include "ir/element.h"

enum {
    TCP_CHECKSUM_AT = 16,
    UDP_CHECKSUM_AT = 6,
    ICMP_CHECKSUM_AT = 2,
    ALL_ONES = 0xffff,
};

static uint16_t sum_fold(uint64_t sum)
{
    while (sum > ALL_ONES)
        sum = (sum & ALL_ONES) + (sum >> 16);
    return (uint16_t)sum;
}

uint16_t checksum_add(uint16_t sum, const uint8_t *bytes, size_t length)
{
    uint64_t total = sum;
    for (size_t i = 0; i + 1 < length; i += 2)
        total += bytes_get16(bytes + i);
    if (length % 2 != 0)
        total += (uint64_t)bytes[length - 1] << 8;
    return sum_fold(total);
}

uint16_t checksum_add_word(uint16_t sum, uint16_t word)
{
    return sum_fold((uint64_t)sum + word);
}

static uint64_t address_sum(struct address address)
{
    return (uint64_t)sum_fold(address.bits.high) + sum_fold(address.bits.low);
}

/* The sum of the pseudo-header of TCP, UDP and ICMPv6. `length` is that of the whole segment. */
static uint16_t checksum_pseudo_header(struct address src, struct address dst, uint8_t protocol,
                                       size_t length)
{
    return sum_fold(address_sum(src) + address_sum(dst) + protocol + length);
}

uint16_t checksum_change(uint16_t before, uint16_t after)
{
    return before == after ? 0 : checksum_add_word(after, (uint16_t)~before);
}

void checksum_adjust(uint8_t *field, uint16_t change)
{
    uint16_t sum = (uint16_t)~bytes_get16(field);
    bytes_put16(field, (uint16_t)~checksum_add_word(sum, change));
}

size_t checksum_offset(uint8_t protocol)
{
    switch (protocol) {
    case PROTO_TCP:
        return TCP_CHECKSUM_AT;
    case PROTO_UDP:
        return UDP_CHECKSUM_AT;
    case PROTO_ICMP:
    case PROTO_ICMPV6:
        return ICMP_CHECKSUM_AT;
    default:
        return 0;
    }
}

static uint16_t ipv4_header_sum(const uint8_t *header)
{
    return checksum_add(0, header, (size_t)(header[0] & 0x0f) * 4);
}

void checksum_set_ipv4_header(uint8_t *header)
{
    bytes_put16(header + WIRE_IPV4_CHECKSUM, 0);
    bytes_put16(header + WIRE_IPV4_CHECKSUM, (uint16_t)~ipv4_header_sum(header));
}

bool checksum_ipv4_header_is_right(const uint8_t *header)
{
    return ipv4_header_sum(header) == ALL_ONES;
}

static bool segment_has_checksum(uint8_t protocol, size_t length)
{
    size_t offset = checksum_offset(protocol);
    return offset != 0 && offset + sizeof(uint16_t) <= length;
}

static uint16_t segment_sum(struct address src, struct address dst, uint8_t protocol,
                            const uint8_t *segment, size_t length)
{
    uint16_t sum = protocol == PROTO_ICMP ? 0 : checksum_pseudo_header(src, dst, protocol, length);
    return checksum_add(sum, segment, length);
}

void checksum_set_transport(struct address src, struct address dst, uint8_t protocol,
                            uint8_t *segment, size_t length)
{
    if (!segment_has_checksum(protocol, length))
        return;
    uint8_t *field = segment + checksum_offset(protocol);
    bytes_put16(field, 0);
    uint16_t checksum = (uint16_t)~segment_sum(src, dst, protocol, segment, length);
    /* UDP reserves zero for "no checksum". */
    bytes_put16(field, protocol == PROTO_UDP && checksum == 0 ? ALL_ONES : checksum);
}

NOT_INLINED bool checksum_transport_is_right(struct address src, struct address dst,
                                             uint8_t protocol, const uint8_t *segment,
                                             size_t length)
{
    if (!segment_has_checksum(protocol, length))
        return true;
    if (protocol == PROTO_UDP && bytes_get16(segment + UDP_CHECKSUM_AT) == 0)
        return true;
    return segment_sum(src, dst, protocol, segment, length) == ALL_ONES;
}
