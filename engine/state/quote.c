/* Matching an ICMP error to the flow whose packet it quotes. */
#include <inttypes.h>
#include <string.h>

#include "engine/filter/explain.h"
#include "engine/state/table.h"
#include "ir/dialect/filter.h"

enum {
    /* The least that an ICMP error must quote of the transport header. */
    QUOTED_TRANSPORT_SIZE = 8,
    /* Enough for the longest IP header and a TCP header. */
    QUOTE_ROOM = 128,
};

/* Decodes a copy of the quoted packet as if it were whole, and going the other way. */
static bool quote_decode(const struct packet *error, struct packet *quote)
{
    bool is_ipv4 = fields_family(&error->fields) == FAMILY_INET;
    size_t offset = error->transport_offset + WIRE_ICMP_SIZE;
    size_t available = packet_available(error);
    size_t size = available > offset ? LESSER(available - offset, quote->capacity) : 0;
    if (size < (is_ipv4 ? WIRE_IPV4_SIZE : WIRE_IPV6_SIZE))
        return false;
    memcpy(quote->data, error->data + offset, size);

    /* IPFilter takes the quote to be of the error's own family, whatever it says. */
    quote->data[0] = (uint8_t)((quote->data[0] & 0x0f) | (error->data[0] & 0xf0));
    if (is_ipv4)
        bytes_put16(quote->data + WIRE_IPV4_LENGTH, (uint16_t)size);
    else
        bytes_put16(quote->data + WIRE_IPV6_LENGTH, (uint16_t)(size - WIRE_IPV6_SIZE));
    quote->captured = size;
    quote->wire_length = size;
    quote->fields.direction = direction_reverse(error->fields.direction);
    quote->fields.number[FIELD_INTERFACE] = error->fields.number[FIELD_INTERFACE];
    /* A transport header that is cut off makes it malformed, which is no fault in a quote. */
    packet_decode(quote);
    return quote->header_length >= (is_ipv4 ? WIRE_IPV4_SIZE : WIRE_IPV6_SIZE);
}

/* The quotes that IPFilter follows. One of an ICMPv6 query is not among them. */
static bool quote_is_usable(const struct packet *error, const struct packet *quote)
{
    uint32_t protocol = quote->fields.number[FIELD_PROTOCOL];
    if (fields_family(&error->fields) == FAMILY_INET6)
        return protocol != PROTO_ICMPV6 && quote->transport_offset == quote->header_length;
    if (error->header_length != WIRE_IPV4_SIZE ||
        quote->length < quote->header_length + QUOTED_TRANSPORT_SIZE)
        return false;
    return protocol == PROTO_TCP || protocol == PROTO_UDP ||
           (protocol == PROTO_ICMP && quote->transport != TRANSPORT_ICMP_ERROR);
}

static bool errors_are_unlimited(const struct state_table *table, const struct state_entry *entry)
{
    return entry->flow.src.family == FAMILY_INET6 &&
           table->dialect->filter->icmpv6_errors_unlimited;
}

/* Why the entry does not admit an error about one of its packets, or NULL. */
static const char *error_refusal(const struct state_table *table, const struct state_visit *visit,
                                 const struct state_entry *entry, bool quotes_reply)
{
    const struct rule *rule = entry->rule;
    if (rule != NULL && rule->ir->keep.no_icmp_errors)
        return "its rule says no-icmp-err";
    if (rule != NULL && rule->ir->keep.icmp_head.text != NULL && visit->icmp_head_blocks != NULL &&
        visit->icmp_head_blocks(visit->context, rule))
        return "its rule's icmp-head group blocks it";
    if (errors_are_unlimited(table, entry))
        return NULL;
    enum direction direction = visit->packet->fields.direction;
    if (entry->legs[direction][!quotes_reply].errors >
        entry->legs[direction_reverse(direction)][quotes_reply].packets)
        return "there have been more errors than packets";
    return NULL;
}

static struct state_entry *quote_find(struct state_table *table, const struct state_visit *visit,
                                      const struct state_probe *probe)
{
    struct hashchain_link *link =
        hashchain_first(&table->entries, flow_key(&probe->flow, PART_ALL));
    for (; link != NULL; link = hashchain_next(link)) {
        struct state_entry *entry = entry_of_link(link);
        bool quotes_reply = false;
        if (entry_compare_flow(entry, probe, &quotes_reply) != FIT_SAME ||
            !entry_compare_shape(entry, probe, quotes_reply))
            continue;
        entry_learn_leg(entry, probe, quotes_reply);

        const char *refusal = error_refusal(table, visit, entry, quotes_reply);
        if (refusal == NULL) {
            /* The code that counts none also takes an error to go the way of what it quotes. */
            visit->packet->is_reply =
                errors_are_unlimited(table, entry) ? quotes_reply : !quotes_reply;
            entry->legs[visit->packet->fields.direction][!quotes_reply].errors++;
            return entry;
        }
        explain(visit->explainer, STAGE_STATE, entry->origin,
                "the entry from packet %" PRIu64 " does not take this error: %s",
                entry->first_packet, refusal);
        if (table->dialect->filter->newest_entry_judges_error && probe->flow.has_ports &&
            probe->flow.src.family == FAMILY_INET)
            break;
    }
    return NULL;
}

struct state_entry *table_find_quoted(struct state_table *table, const struct state_visit *visit)
{
    const struct packet *error = visit->packet;
    if (!protocol_is_icmp((uint8_t)error->fields.number[FIELD_PROTOCOL]))
        return NULL;
    uint8_t bytes[QUOTE_ROOM];
    struct packet quote = {.data = bytes, .capacity = sizeof(bytes), .decoding = error->decoding};
    if (!quote_decode(error, &quote) || !quote_is_usable(error, &quote))
        return NULL;
    struct state_probe probe = state_probe_of_quote(&quote, table->dialect);
    return quote_find(table, visit, &probe);
}
