#include "sim/replay/log_state.h"

#include "engine/packet/icmp.h"
#include "sim/replay/comparison.h"

static uint32_t bits_swapped(uint32_t bits, enum field a, enum field b)
{
    uint32_t both = field_bit(a) | field_bit(b);
    return (bits & both) == 0 || (bits & both) == both ? bits : bits ^ both;
}

static struct partial_packet packet_reversed(const struct partial_packet *packet)
{
    struct partial_packet reversed = *packet;
    reversed.fields.src = packet->fields.dst;
    reversed.fields.dst = packet->fields.src;
    reversed.fields.number[FIELD_SRC_PORT] = packet->fields.number[FIELD_DST_PORT];
    reversed.fields.number[FIELD_DST_PORT] = packet->fields.number[FIELD_SRC_PORT];
    reversed.hidden.fields = bits_swapped(bits_swapped(packet->hidden.fields, FIELD_SRC, FIELD_DST),
                                          FIELD_SRC_PORT, FIELD_DST_PORT);
    return reversed;
}

/* Of the opener, only what all the packets of its flow share is known. */
static bool rule_may_match_opener(const struct rule *rule, struct partial_packet opener,
                                  bool is_icmp_error, bool is_elsewhere)
{
    uint32_t known = field_bit(FIELD_FAMILY) | (is_elsewhere ? 0 : field_bit(FIELD_INTERFACE));
    if (!is_icmp_error)
        known |= field_bit(FIELD_PROTOCOL) | field_bit(FIELD_SRC) | field_bit(FIELD_DST);
    if (fields_have_ports(&opener.fields))
        known |= field_bit(FIELD_SRC_PORT) | field_bit(FIELD_DST_PORT);
    opener.hidden = (struct hidden){opener.hidden.fields | ~known, UINT32_MAX};
    const struct test *open;
    return match_answer(&rule->match, &opener, &open) != MATCHES_NOT;
}

bool rule_may_own_state(const struct rule *rule, const struct partial_packet *packet,
                        bool is_icmp_error, enum kinship kinship)
{
    if (!rule->keeps_state)
        return false;
    bool is_same_way = rule->ir->direction == packet->fields.direction;
    if (kinship != KIN_FORWARDED && is_same_way != (kinship == KIN_FOLLOWER))
        return false;
    /* Across the firewall, a packet that goes on its way has the other direction. */
    bool is_reversed = kinship == KIN_FORWARDED ? is_same_way : !is_same_way;
    return rule_may_match_opener(rule, is_reversed ? packet_reversed(packet) : *packet,
                                 is_icmp_error, kinship == KIN_FORWARDED);
}

static bool entry_is_tcp(const struct ipmon_entry *entry)
{
    return entry->fields.number[FIELD_PROTOCOL] == PROTO_TCP;
}

static uint32_t entry_handshake_flags(const struct ipmon_entry *entry)
{
    return entry->fields.number[FIELD_TCP_FLAGS] & (TCP_SYN | TCP_ACK);
}

bool entry_is_syn(const struct ipmon_entry *entry)
{
    return entry_is_tcp(entry) && entry_handshake_flags(entry) == TCP_SYN;
}

bool entry_seems_reply(const struct ipmon_entry *entry)
{
    const uint32_t *numbers = entry->fields.number;
    if (fields_have_icmp(&entry->fields))
        return icmp_query_find((uint8_t)numbers[FIELD_PROTOCOL],
                               (uint8_t)numbers[FIELD_ICMP_TYPE]) == NULL;
    if ((entry_handshake_flags(entry) & TCP_SYN) != 0)
        return !entry_is_syn(entry);
    return ports_hint_at_reply((uint16_t)numbers[FIELD_SRC_PORT],
                               (uint16_t)numbers[FIELD_DST_PORT]) &&
           (entry->unresolved & field_bit(FIELD_SRC_PORT)) == 0;
}

bool entry_seems_opener(const struct ipmon_entry *entry)
{
    if (entry_is_tcp(entry))
        return entry_is_syn(entry);
    return !fields_have_trait(&entry->fields, TRAIT_FRAG_BODY) && !entry_seems_reply(entry);
}
