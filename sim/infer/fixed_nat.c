#include "sim/infer/fixed_nat.h"

#include "engine/nat/headers.h"
#include "engine/nat/select.h"

static const struct nat_address_change *entry_address_change(const struct nat_entry *entry)
{
    return entry->direction == DIRECTION_IN ? &entry->change.dst : &entry->change.src;
}

static bool entry_can_be_undone(const struct nat_entry *entry)
{
    if (entry->takes_turns || !entry->key_is_known)
        return false;
    if (entry->ir->kind == NAT_BIMAP)
        return true;
    return entry->ir->kind == NAT_RDR && entry_address_change(entry)->kind == NAT_ADDRESS_FIXED &&
           mask_length(entry->key.mask) == (int)family_width(entry->family);
}

static uint16_t port_before(const struct nat_entry *entry, uint16_t port)
{
    const struct nat_port_change *change = &entry->change.dst_port;
    if (change->kind == NAT_PORT_SHIFTED)
        return (uint16_t)(port - change->shift);
    const struct port_match *written = &entry->ir->to.port;
    return change->kind == NAT_PORT_FIXED && written->comparison != PORT_ANY ? written->low : port;
}

static struct fields fields_before(const struct nat_entry *entry, const struct fields *after)
{
    struct fields before = *after;
    struct bits *address = entry->direction == DIRECTION_IN ? &before.dst : &before.src;
    *address = bits_or(bits_and(entry->key.bits, entry->key.mask),
                       bits_and(*address, bits_not(entry->key.mask)));
    before.number[FIELD_DST_PORT] = port_before(entry, (uint16_t)after->number[FIELD_DST_PORT]);
    return before;
}

/* A quick test, which spares most entries a search. */
static bool entry_may_give(const struct nat_entry *entry, const struct fields *after)
{
    const struct nat_address_change *change = entry_address_change(entry);
    struct bits address = entry->direction == DIRECTION_IN ? after->dst : after->src;
    return entry->family == fields_family(after) && change->choices.count == 1 &&
           bits_equal(bits_and(address, bits_not(change->kept)),
                      bits_and(change->choices.items[0].first, bits_not(change->kept)));
}

static bool entry_turns_into(const struct nat_table *table, const struct nat_entry *entry,
                             const struct fields *before, const struct fields *after)
{
    struct fields made;
    return nat_select(table, &(struct nat_query){.fields = before}, &made).entry == entry &&
           bits_equal(made.src, after->src) && bits_equal(made.dst, after->dst) &&
           made.number[FIELD_DST_PORT] == after->number[FIELD_DST_PORT];
}

bool fixed_nat_undo(const struct nat_table *table, struct packet *packet)
{
    const struct fields *after = &packet->fields;
    if (packet->malformed || packet->transport == TRANSPORT_ICMP_ERROR)
        return false;
    for (size_t i = 0; i < table->order[after->direction].count; i++) {
        const struct nat_entry *entry = table->order[after->direction].items[i];
        if (!entry_may_give(entry, after) || !entry_can_be_undone(entry))
            continue;
        struct fields before = fields_before(entry, after);
        if (!entry_turns_into(table, entry, &before, after))
            continue;

        struct flow flow = nat_packet_flow(packet);
        flow.src.bits = before.src;
        flow.dst.bits = before.dst;
        if (flow.has_ports)
            flow.dst_port = (uint16_t)before.number[FIELD_DST_PORT];
        nat_rewrite_packet(packet, &flow);
        return true;
    }
    return false;
}
