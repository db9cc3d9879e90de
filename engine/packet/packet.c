/* What decoding does for both families. */
#include "engine/packet/decode.h"

#include <string.h>

#include "engine/packet/checksum.h"
#include "engine/packet/flow.h"
#include "engine/packet/ip_header.h"
#include <stdio.h>

static struct bits ipv6_bits_at(const uint8_t *bytes)
{
    return (struct bits){(uint64_t)bytes_get32(bytes) << 32 | bytes_get32(bytes + 4),
                         (uint64_t)bytes_get32(bytes + 8) << 32 | bytes_get32(bytes + 12)};
}

/* The fixed header must have been captured. */
static void packet_read_ends(struct packet *packet)
{
    struct fields *fields = &packet->fields;
    const uint8_t *header = packet->data;
    if (fields_family(fields) == FAMILY_INET) {
        fields->src = bits_from_ipv4(bytes_get32(header + WIRE_IPV4_SRC));
        fields->dst = bits_from_ipv4(bytes_get32(header + WIRE_IPV4_DST));
        packet->length = bytes_get16(header + WIRE_IPV4_LENGTH);
        /* Segmentation offload leaves the length for the card to fill in. */
        if (packet->length == 0)
            packet->length = GREATER(packet->wire_length, packet->captured);
    } else {
        fields->src = ipv6_bits_at(header + WIRE_IPV6_SRC);
        fields->dst = ipv6_bits_at(header + WIRE_IPV6_DST);
        packet->length = WIRE_IPV6_SIZE + (size_t)bytes_get16(header + WIRE_IPV6_LENGTH);
    }
    struct network multicast = multicast_network(fields_family(fields));
    if (bits_equal(bits_and(fields->dst, multicast.mask), multicast.bits))
        fields->number[FIELD_TRAITS] |= TRAIT_MCAST | TRAIT_MBCAST;
}

static void packet_forget(struct packet *packet)
{
    uint32_t interface = packet->fields.number[FIELD_INTERFACE];
    memset(packet->fields.number, 0, sizeof(packet->fields.number));
    packet->fields.number[FIELD_INTERFACE] = interface;
    packet->fields.src = packet->fields.dst = (struct bits){0};

    size_t start = offsetof(struct packet, malformed);
    memset((char *)packet + start, 0, sizeof(*packet) - start);
}

static void packet_add_outer_traits(struct packet *packet, const struct decoding *rules)
{
    uint32_t traits = packet->link_traits;
    if ((traits & (TRAIT_MCAST | TRAIT_BCAST)) != 0)
        traits |= TRAIT_MBCAST;
    else if ((traits & TRAIT_MBCAST) != 0)
        traits |= TRAIT_BCAST;
    if (packet->fields.direction == DIRECTION_IN &&
        packet->fields.number[FIELD_TTL] < rules->min_ttl)
        traits |= TRAIT_LOW_TTL;
    packet->fields.number[FIELD_TRAITS] |= traits;
}

static bool packet_decode_headers(struct packet *packet, const struct decoding *rules)
{
    unsigned version = packet->captured == 0 ? 0 : packet->data[0] >> 4;
    if (version != 4 && version != 6)
        return false;
    packet->fields.number[FIELD_FAMILY] = version == 6;
    if (packet->captured < (version == 4 ? WIRE_IPV4_SIZE : WIRE_IPV6_SIZE)) {
        packet->cut_short = packet->wire_length > packet->captured;
        return false;
    }
    packet_read_ends(packet);
    size_t on_wire = GREATER(packet->wire_length, packet->captured);
    struct decoder decoder = {packet, rules, LESSER(packet->length, on_wire)};
    return version == 4 ? decode_ipv4(&decoder) : decode_ipv6(&decoder);
}

bool packet_decode(struct packet *packet)
{
    static const struct decoding standard = {
        .dialect = &dialect_table[DIALECT_5],
        .min_ttl = STANDARD_MIN_TTL,
        .min_icmp_mtu = STANDARD_MIN_ICMP_MTU,
    };
    const struct decoding *rules = packet->decoding != NULL ? packet->decoding : &standard;
    packet_forget(packet);
    packet->malformed = !packet_decode_headers(packet, rules);
    packet_add_outer_traits(packet, rules);
    return !packet->malformed;
}

void packet_refresh(struct packet *packet)
{
    packet_read_ends(packet);
    if (fields_have_ports(&packet->fields)) {
        packet->fields.number[FIELD_SRC_PORT] = packet_read16(packet, packet->transport_offset);
        packet->fields.number[FIELD_DST_PORT] = packet_read16(packet, packet->transport_offset + 2);
    }
}

struct flow_text flow_text(const struct flow *flow)
{
    struct flow_text result;
    struct address_text src = address_text(flow->src);
    struct address_text dst = address_text(flow->dst);
    if (flow->has_ports)
        snprintf(result.text, sizeof(result.text), "%s,%u > %s,%u", src.text, flow->src_port,
                 dst.text, flow->dst_port);
    else
        snprintf(result.text, sizeof(result.text), "%s > %s", src.text, dst.text);
    return result;
}

bool ip_header_change_ttl(struct packet *packet, int change)
{
    enum family family = ip_header_family(packet->data, packet->captured);
    if (family == FAMILY_ANY)
        return false;
    uint8_t *ttl = packet->data + (family == FAMILY_INET ? WIRE_IPV4_TTL : WIRE_IPV6_HOP_LIMIT);
    if (*ttl + change < 1 || *ttl + change > UINT8_MAX)
        return false;

    uint16_t word_before = bytes_get16(ttl);
    *ttl = (uint8_t)(*ttl + change);
    if (family == FAMILY_INET) {
        checksum_adjust(packet->data + WIRE_IPV4_CHECKSUM,
                        checksum_change(word_before, bytes_get16(ttl)));
    }
    return true;
}

size_t ip_header_write(uint8_t *header, struct address src, struct address dst, uint8_t protocol,
                       size_t size)
{
    if (src.family == FAMILY_INET) {
        header[0] = 0x40 | WIRE_IPV4_SIZE / 4;
        bytes_put16(header + WIRE_IPV4_LENGTH, (uint16_t)size);
        header[WIRE_IPV4_TTL] = USUAL_TTL;
        header[WIRE_IPV4_PROTOCOL] = protocol;
        address_to_bytes(src, header + WIRE_IPV4_SRC);
        address_to_bytes(dst, header + WIRE_IPV4_DST);
        return WIRE_IPV4_SIZE;
    }
    header[0] = 0x60;
    bytes_put16(header + WIRE_IPV6_LENGTH, (uint16_t)(size - WIRE_IPV6_SIZE));
    header[WIRE_IPV6_NEXT_HEADER] = protocol;
    header[WIRE_IPV6_HOP_LIMIT] = USUAL_TTL;
    address_to_bytes(src, header + WIRE_IPV6_SRC);
    address_to_bytes(dst, header + WIRE_IPV6_DST);
    return WIRE_IPV6_SIZE;
}
