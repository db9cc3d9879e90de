/* What one NAT entry makes of a set of packets, forwards and backwards. */
#include "analyzer/query/nat_lanes.h"

#include "base/text.h"

static const struct bit_match translated_trait = {TRAIT_NAT, TRAIT_NAT};

static struct packet_set packets_with_ports(struct set_store *store)
{
    struct packet_set tcp_or_udp = set_or(set_of_number(store, FIELD_PROTOCOL, PROTO_TCP),
                                          set_of_number(store, FIELD_PROTOCOL, PROTO_UDP));
    return set_and(tcp_or_udp, set_of_number(store, FIELD_TRANSPORT, 1));
}

/* An address that is not known may be any, but it is itself wherever a rule names it. */
static struct packet_set unknown_address(struct set_store *store, const char *name,
                                         enum field field)
{
    const struct symbols *symbols = set_store_symbols(store);
    for (size_t i = 0; i < symbols->unknowns.count; i++) {
        const struct unknown *unknown = symbols->unknowns.items[i];
        if (unknown->field == field && text_equal(unknown->name, name))
            return set_of_unknown(store, unknown);
    }
    return set_all(store);
}

/* The packets whose address is one that the change can give. */
static struct packet_set address_results(struct set_store *store, enum family family,
                                         const struct nat_address_change *change, enum field field)
{
    if (change->kind == NAT_ADDRESS_UNKNOWN)
        return unknown_address(store, change->unknown, field);
    struct packet_set results = set_none(store);
    for (size_t i = 0; i < change->choices.count; i++) {
        struct address first = {change->choices.items[i].first, family};
        struct address last = {change->choices.items[i].last, family};
        results = set_or(results, set_of_addresses(store, field, first, last));
    }
    return set_forget_bits(results, field, change->kept);
}

enum way {
    FORWARDS,
    BACKWARDS,
};

static struct packet_set change_address(struct packet_set packets, enum family family,
                                        const struct nat_address_change *change, enum field field,
                                        enum way way)
{
    if (change->kind == NAT_ADDRESS_KEPT)
        return packets;
    struct packet_set results = address_results(packets.store, family, change, field);
    struct bits replaced = bits_and(bits_not(change->kept), mask_from_length(family_width(family)));
    if (way == BACKWARDS)
        packets = set_and(packets, results);

    /* What was assumed of the one address says nothing of the other. */
    packets = set_forget_bits(set_forget_unknowns(packets, field), field, replaced);
    return way == FORWARDS ? set_and(packets, results) : packets;
}

static struct packet_set change_port(struct packet_set packets, struct nat_port_change change,
                                     enum field field, enum way way)
{
    if (change.kind == NAT_PORT_KEPT)
        return packets;
    struct packet_set changed = set_and(packets, packets_with_ports(packets.store));
    struct packet_set untouched = set_minus(packets, changed);
    if (change.kind == NAT_PORT_SHIFTED) {
        uint16_t shift = way == FORWARDS ? change.shift : (uint16_t)-change.shift;
        return set_or(untouched, set_shift(changed, field, shift));
    }
    struct packet_set results = set_of_range(packets.store, field, change.low, change.high);
    return set_or(untouched, way == FORWARDS ? set_image(changed, field, results)
                                             : set_preimage(changed, field, results));
}

static struct packet_set change_fields(struct packet_set packets, const struct nat_entry *entry,
                                       enum way way)
{
    const struct nat_change *change = &entry->change;
    packets = change_address(packets, entry->family, &change->src, FIELD_SRC, way);
    packets = change_address(packets, entry->family, &change->dst, FIELD_DST, way);
    packets = change_port(packets, change->src_port, FIELD_SRC_PORT, way);
    return change_port(packets, change->dst_port, FIELD_DST_PORT, way);
}

/* A translated packet has the `nat` trait and, inbound, the entry's tag. */
static struct packet_set marks_change(struct packet_set packets, const struct nat_entry *entry,
                                      enum way way)
{
    struct set_store *store = packets.store;
    struct packet_set marks = set_of_bits(store, FIELD_TRAITS, translated_trait);
    if (entry->direction == DIRECTION_IN)
        marks = set_and(marks, set_of_nat_tag(store, entry->ir->tag.text));
    if (way == BACKWARDS)
        packets = set_and(packets, marks);
    packets = set_forget_traits(packets, TRAIT_NAT);
    if (entry->direction == DIRECTION_IN)
        packets = set_forget_nat_tags(packets);
    return way == FORWARDS ? set_and(packets, marks) : packets;
}

/* A packet that is sent to a group's address becomes a multicast, and none stops being one. */
static struct packet_set multicast_change(struct packet_set packets, const struct nat_entry *entry,
                                          enum way way)
{
    static const struct bit_match traits = {TRAIT_MCAST | TRAIT_MBCAST, TRAIT_MCAST | TRAIT_MBCAST};
    if (entry->change.dst.kind == NAT_ADDRESS_KEPT)
        return packets;
    struct set_store *store = packets.store;
    struct packet_set to_group =
        set_and(packets, set_of_network(store, FIELD_DST, multicast_network(entry->family)));
    if (set_is_empty(to_group))
        return packets;
    struct packet_set multicasts = set_of_bits(store, FIELD_TRAITS, traits);
    struct packet_set changed = way == FORWARDS
                                    ? set_and(set_forget_traits(to_group, traits.mask), multicasts)
                                    : set_forget_traits(set_and(to_group, multicasts), traits.mask);
    return set_or(set_minus(packets, to_group), changed);
}

struct packet_set nat_image(const struct nat_entry *entry, struct packet_set packets)
{
    if (entry == NULL)
        return packets;
    struct set_scope scope = set_scope_enter(packets.store);
    packets = multicast_change(change_fields(packets, entry, FORWARDS), entry, FORWARDS);
    return set_scope_keep(scope, marks_change(packets, entry, FORWARDS));
}

struct packet_set nat_preimage(const struct nat_entry *entry, struct packet_set packets)
{
    if (entry == NULL)
        return packets;
    struct set_scope scope = set_scope_enter(packets.store);
    packets = multicast_change(marks_change(packets, entry, BACKWARDS), entry, BACKWARDS);
    return set_scope_keep(scope, change_fields(packets, entry, BACKWARDS));
}

static struct packet_set all_or_none(struct set_store *store, bool all)
{
    return all ? set_all(store) : set_none(store);
}

static bool address_is_computed(const struct nat_address_change *change)
{
    return change->kind != NAT_ADDRESS_CHOSEN && change->kind != NAT_ADDRESS_UNKNOWN;
}

/* The bits that a computed change sets, and what it sets them to. */
static struct network bits_set_by(const struct nat_address_change *change, enum family family)
{
    if (change->kind == NAT_ADDRESS_KEPT)
        return (struct network){.family = family};
    struct bits mask = bits_and(bits_not(change->kept), mask_from_length(family_width(family)));
    return (struct network){bits_and(change->choices.items[0].first, mask), mask, family};
}

static struct packet_set address_agreement(struct set_store *store, enum family family,
                                           const struct nat_address_change *a,
                                           const struct nat_address_change *b, enum field field)
{
    if (!address_is_computed(a) || !address_is_computed(b)) {
        return all_or_none(store, a->kind == b->kind && bits_equal(a->kept, b->kept) &&
                                      text_equal(a->unknown, b->unknown) &&
                                      set_equal(address_results(store, family, a, field),
                                                address_results(store, family, b, field)));
    }
    struct network by_a = bits_set_by(a, family);
    struct network by_b = bits_set_by(b, family);
    struct bits by_both = bits_and(by_a.mask, by_b.mask);
    if (!bits_equal(bits_and(by_a.bits, by_both), bits_and(by_b.bits, by_both)))
        return set_none(store);

    /* Where only one of them sets a bit, the packet must have that value already. */
    struct bits by_one = bits_and(bits_or(by_a.mask, by_b.mask), bits_not(by_both));
    struct network already = {bits_and(bits_or(by_a.bits, by_b.bits), by_one), by_one, family};
    return set_of_network(store, field, already);
}

static bool port_is_relative(struct nat_port_change change)
{
    return change.kind == NAT_PORT_KEPT || change.kind == NAT_PORT_SHIFTED;
}

static struct packet_set port_agreement(struct set_store *store, struct nat_port_change a,
                                        struct nat_port_change b, enum field field)
{
    if (port_is_relative(a) && port_is_relative(b))
        return all_or_none(store, a.shift == b.shift);
    if (!port_is_relative(a) && !port_is_relative(b))
        return all_or_none(store, a.low == b.low && a.high == b.high);

    struct nat_port_change relative = port_is_relative(a) ? a : b;
    struct nat_port_change absolute = port_is_relative(a) ? b : a;
    if (absolute.low != absolute.high)
        return set_none(store);
    return set_of_number(store, field, (uint16_t)(absolute.low - relative.shift));
}

static bool targets_equal(const struct nat_target *a, const struct nat_target *b)
{
    return bits_equal(a->host.network.bits, b->host.network.bits) &&
           text_equal(a->host.name, b->host.name) && a->low == b->low;
}

/* A divert entry leaves the fields alone, and wraps the packet in another. */
static bool wrappings_agree(const struct nat_entry *a, const struct nat_entry *b)
{
    bool a_wraps = a != NULL && a->ir->kind == NAT_DIVERT;
    bool b_wraps = b != NULL && b->ir->kind == NAT_DIVERT;
    if (!a_wraps || !b_wraps)
        return a_wraps == b_wraps;
    return targets_equal(&a->ir->new_source, &b->ir->new_source) &&
           targets_equal(&a->ir->new_destination, &b->ir->new_destination);
}

struct packet_set nat_agreement(struct set_store *store, const struct nat_lane *one,
                                const struct nat_lane *other)
{
    if (one->failed || other->failed)
        return all_or_none(store, one->failed == other->failed);
    const struct nat_entry *a = one->entry;
    const struct nat_entry *b = other->entry;
    if (a == NULL && b == NULL)
        return set_all(store);
    if (!wrappings_agree(a, b))
        return set_none(store);

    enum family family = a != NULL ? a->family : b->family;
    struct nat_change by_a = a != NULL ? a->change : (struct nat_change){0};
    struct nat_change by_b = b != NULL ? b->change : (struct nat_change){0};
    struct set_scope scope = set_scope_enter(store);
    struct packet_set addresses =
        set_and(address_agreement(store, family, &by_a.src, &by_b.src, FIELD_SRC),
                address_agreement(store, family, &by_a.dst, &by_b.dst, FIELD_DST));
    struct packet_set ports =
        set_and(port_agreement(store, by_a.src_port, by_b.src_port, FIELD_SRC_PORT),
                port_agreement(store, by_a.dst_port, by_b.dst_port, FIELD_DST_PORT));
    return set_scope_keep(scope,
                          set_and(addresses, set_or(ports, set_not(packets_with_ports(store)))));
}
