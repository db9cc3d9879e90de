/* Comparing a packet with one state entry. */
#include "engine/state/entry.h"

#include "base/hashmap.h"
#include "ir/dialect/filter.h"
#include "ir/vocabulary.h"

enum {
    /* A shape is a set of traits, and this. */
    SHAPE_HAS_PORTS = 1 << 30,
    SHAPE_OF_QUOTE = SHAPE_HAS_PORTS | TRAIT_IPOPTS,
    SHAPE_BASIC = SHAPE_OF_QUOTE | TRAIT_BAD | TRAIT_BAD_NAT | TRAIT_BAD_SRC | TRAIT_LOW_TTL,
    SHAPE_FULL = SHAPE_BASIC | TRAIT_MCAST | TRAIT_BCAST | TRAIT_MBCAST | TRAIT_V6HDRS,
};

/* The id of an ICMP message, or zero where state does not tell such messages apart. */
static uint16_t icmp_id(const struct packet *packet, uint8_t protocol)
{
    uint32_t type = packet->fields.number[FIELD_ICMP_TYPE];
    if (protocol == PROTO_ICMPV6 && type != QUERY6_ECHO && type != QUERY6_ECHO + 1)
        return 0;
    return packet_read16(packet, packet->transport_offset + WIRE_ICMP_ID);
}

struct state_probe state_probe_of(const struct packet *packet, const struct dialect *dialect)
{
    const struct fields *fields = &packet->fields;
    struct state_probe probe = {
        .packet = packet,
        .flow.src = fields_address(fields, FIELD_SRC),
        .flow.dst = fields_address(fields, FIELD_DST),
        .flow.protocol = (uint8_t)fields->number[FIELD_PROTOCOL],
        .shape_mask = dialect->filter->state_ignores_link_traits ? SHAPE_BASIC : SHAPE_FULL,
        .options = fields->number[FIELD_OPTIONS],
    };
    probe.shape = fields->number[FIELD_TRAITS] & probe.shape_mask;
    if (packet->transport == TRANSPORT_TCP || packet->transport == TRANSPORT_UDP)
        probe.shape |= SHAPE_HAS_PORTS;
    if (probe.options != 0 && fields_family(fields) == FAMILY_INET6)
        probe.options &= ~ipv6_header_bit(NEXT_FRAGMENT);

    if (probe.flow.protocol == PROTO_TCP || probe.flow.protocol == PROTO_UDP) {
        probe.flow.has_ports = true;
        probe.flow.src_port = packet_read16(packet, packet->transport_offset);
        probe.flow.dst_port = packet_read16(packet, packet->transport_offset + 2);
    } else if (protocol_is_icmp(probe.flow.protocol)) {
        probe.flow.src_port = icmp_id(packet, probe.flow.protocol);
        probe.flow.dst_port = probe.flow.src_port;
    }
    return probe;
}

struct state_probe state_probe_of_quote(const struct packet *quote, const struct dialect *dialect)
{
    struct state_probe probe = state_probe_of(quote, dialect);
    probe.shape_mask = SHAPE_OF_QUOTE;
    probe.shape = (probe.shape & SHAPE_OF_QUOTE) | (probe.flow.has_ports ? SHAPE_HAS_PORTS : 0);
    return probe;
}

bool state_probe_is_for_group(const struct state_probe *probe, const struct dialect *dialect)
{
    const struct packet *packet = probe->packet;
    if (!packet_has_trait(packet, TRAIT_MBCAST))
        return false;
    if (probe->flow.dst.family == FAMILY_INET6)
        return probe->flow.protocol == PROTO_ICMPV6 && address_is_ipv6_multicast(probe->flow.dst) &&
               !dialect->filter->icmpv6_groups_do_not_answer;
    return !dialect->filter->only_link_tells_groups ||
           (packet->fields.direction == DIRECTION_IN &&
            (packet->link_traits & (TRAIT_MCAST | TRAIT_BCAST | TRAIT_MBCAST)) != 0);
}

static uint64_t address_key(struct address address)
{
    uint64_t low = address.bits.low == 0 ? 0 : hash_mix(address.bits.low);
    return hash_mix(address.bits.high ^ low ^ address.family);
}

uint64_t flow_key(const struct flow *flow, unsigned parts)
{
    uint64_t rest = (uint64_t)flow->protocol << 32;
    if ((parts & PART_PORTS) == PART_PORTS)
        rest |= (uint64_t)LESSER(flow->src_port, flow->dst_port) << 16 |
                (uint64_t)GREATER(flow->src_port, flow->dst_port);
    return hash_mix(rest) + (parts & PART_SRC ? address_key(flow->src) : 0) +
           (parts & PART_DST ? address_key(flow->dst) : 0);
}

/* The parts in which a flow, or its reverse, differs from the entry's own. */
static unsigned entry_differences(const struct state_entry *entry, const struct flow *flow,
                                  bool reverse)
{
    const struct flow *own = &entry->flow;
    unsigned parts = 0;
    if (!bits_equal(own->src.bits, reverse ? flow->dst.bits : flow->src.bits))
        parts |= PART_SRC;
    if (!bits_equal(own->dst.bits, reverse ? flow->src.bits : flow->dst.bits))
        parts |= PART_DST;
    if (own->src_port != (reverse ? flow->dst_port : flow->src_port))
        parts |= PART_SRC_PORT;
    if (own->dst_port != (reverse ? flow->src_port : flow->dst_port))
        parts |= PART_DST_PORT;
    return parts;
}

enum entry_fit entry_compare_flow(const struct state_entry *entry, const struct state_probe *probe,
                                  bool *reverse)
{
    if (entry->is_retired || entry->flow.protocol != probe->flow.protocol ||
        entry->flow.src.family != probe->flow.src.family)
        return FIT_OTHER_FLOW;

    /* Whatever goes to another destination is taken for a reply, even where that is left open. */
    unsigned fixed = PART_ALL & ~(unsigned)entry->open_parts;
    unsigned differences = entry_differences(entry, &probe->flow, false);
    *reverse = (differences & (PART_DST | (fixed & PART_PORTS))) != 0;
    if (*reverse)
        differences = entry_differences(entry, &probe->flow, true);
    if (differences & fixed)
        return FIT_OTHER_FLOW;

    const struct fields *fields = &probe->packet->fields;
    uint32_t interface = entry->legs[fields->direction][*reverse].interface;
    bool fits = interface == fields->number[FIELD_INTERFACE] || interface == INTERFACE_TO_LEARN ||
                interface == INTERFACE_ANY;
    return fits ? FIT_SAME : FIT_OTHER_INTERFACE;
}

bool entry_compare_shape(const struct state_entry *entry, const struct state_probe *probe,
                         bool reverse)
{
    const struct fields *fields = &probe->packet->fields;
    uint32_t shape = entry->legs[fields->direction][reverse].shape;
    if (shape != 0 && (shape & probe->shape_mask) != probe->shape)
        return false;
    if ((!reverse || entry->knows_reply_options) && entry->options[reverse] != probe->options)
        return false;
    return entry->security == fields->number[FIELD_SECURITY];
}

void entry_learn_address(struct state_entry *entry, const struct state_probe *probe, bool reverse,
                         const struct dialect *dialect)
{
    bool is_src = (entry->open_parts & PART_SRC) != 0;
    bool is_sender = is_src != reverse;
    struct address address = is_sender ? probe->flow.src : probe->flow.dst;
    bool is_group = dialect->filter->multicast_state_by_direction
                        ? address_is_ipv6_multicast(address)
                        : !is_sender && packet_has_trait(probe->packet, TRAIT_MCAST | TRAIT_MBCAST);
    if (is_group)
        return;
    *(is_src ? &entry->flow.src : &entry->flow.dst) = address;
    entry->open_parts &= PART_PORTS;
}

void entry_learn_port(struct state_entry *entry, const struct state_probe *probe, bool reverse)
{
    bool is_src = (entry->open_parts & PART_SRC_PORT) != 0;
    uint16_t port = is_src != reverse ? probe->flow.src_port : probe->flow.dst_port;
    *(is_src ? &entry->flow.src_port : &entry->flow.dst_port) = port;
    entry->open_parts &= PART_SRC | PART_DST;
    if (entry->flow.protocol == PROTO_TCP)
        tcp_window_adopt(&entry->window, probe->packet, reverse, !is_src);
}

void entry_learn_leg(struct state_entry *entry, const struct state_probe *probe, bool reverse)
{
    const struct fields *fields = &probe->packet->fields;
    struct state_leg *leg = &entry->legs[fields->direction][reverse];
    if (leg->shape == 0)
        leg->shape = probe->shape;
    if (leg->interface == INTERFACE_TO_LEARN)
        leg->interface = fields->number[FIELD_INTERFACE];
    if (reverse && !entry->knows_reply_options) {
        entry->knows_reply_options = true;
        entry->options[1] = probe->options;
    }
}
