#include "analyzer/usage/footprint.h"

#include <string.h>

#include "ir/vocabulary.h"

enum {
    FTP_DATA_PORT = 20,
    FIRST_UNPRIVILEGED_PORT = 1024,
    /* From here up, every system picks ports for its clients. */
    FIRST_EPHEMERAL_PORT = 32768,
};

static void network_stretch(struct network *network, struct address address)
{
    if (network->family != address.family) {
        *network = (struct network){.family = FAMILY_ANY};
        return;
    }
    while (!network_contains(*network, address)) {
        network->mask = mask_from_length((unsigned)mask_length(network->mask) - 1);
        network->bits = bits_and(network->bits, network->mask);
    }
}

static enum protocol_bit protocol_bit_of(uint32_t protocol)
{
    if (protocol == PROTO_TCP || protocol == PROTO_UDP)
        return protocol == PROTO_TCP ? SAW_TCP : SAW_UDP;
    return protocol == PROTO_ICMP ? SAW_ICMP : SAW_OTHER;
}

static bool port_has_name(uint32_t port, const struct fields *seen)
{
    bool is_tcp = seen->number[FIELD_PROTOCOL] == PROTO_TCP;
    return service_name(port, is_tcp, !is_tcp) != NULL;
}

/* An FTP server's data connection is a call too, but to a port that the client picked. */
static bool is_call_to_server(const struct fields *seen)
{
    uint32_t from = seen->number[FIELD_SRC_PORT];
    uint32_t to = seen->number[FIELD_DST_PORT];
    if (to >= FIRST_EPHEMERAL_PORT)
        return false;
    if (seen->number[FIELD_PROTOCOL] == PROTO_TCP)
        return (seen->number[FIELD_TCP_FLAGS] & (TCP_SYN | TCP_ACK)) == TCP_SYN &&
               from != FTP_DATA_PORT;
    return from >= to || (from >= FIRST_UNPRIVILEGED_PORT && !port_has_name(from, seen));
}

static void footprint_add_port(struct footprint *footprint, const struct rule *rule,
                               const struct fields *seen)
{
    uint16_t number = (uint16_t)seen->number[FIELD_DST_PORT];
    uint16_t client_port = (uint16_t)seen->number[FIELD_SRC_PORT];
    struct port_seen *port = footprint->ports;
    const struct port_seen *end = footprint->ports + footprint->port_count;
    while (port < end && port->number < number)
        port++;
    if (port == end || port->number != number) {
        if (footprint->port_count == FOOTPRINT_MOST_PORTS) {
            footprint->has_other_ports = true;
            return;
        }
        memmove(port + 1, port, (size_t)(end - port) * sizeof(*port));
        *port = (struct port_seen){.number = number, .first_client_port = client_port};
        footprint->port_count++;
    }
    port->is_service = port->is_service || rule->ir->match.to.port.comparison == PORT_EQUAL ||
                       (is_call_to_server(seen) &&
                        (client_port != port->first_client_port || port_has_name(number, seen)));
}

void footprint_add(struct footprint *footprint, const struct rule *rule, const struct fields *seen)
{
    struct address src = fields_address(seen, FIELD_SRC);
    struct address dst = fields_address(seen, FIELD_DST);
    if (footprint->packets++ == 0) {
        footprint->interface = seen->number[FIELD_INTERFACE];
        footprint->from = network_from_prefix(src, family_width(src.family));
        footprint->to = network_from_prefix(dst, family_width(dst.family));
    }
    if (footprint->interface != seen->number[FIELD_INTERFACE])
        footprint->interface = INTERFACE_OTHER;
    network_stretch(&footprint->from, src);
    network_stretch(&footprint->to, dst);
    enum protocol_bit protocol = protocol_bit_of(seen->number[FIELD_PROTOCOL]);
    footprint->protocols |= protocol;
    if ((protocol & (SAW_TCP | SAW_UDP)) == 0 || !fields_have_ports(seen))
        footprint->has_other_ports = true;
    else if (!footprint->has_other_ports)
        footprint_add_port(footprint, rule, seen);
}

bool footprint_has_only_services(const struct footprint *footprint)
{
    for (size_t i = 0; i < footprint->port_count; i++) {
        if (!footprint->ports[i].is_service)
            return false;
    }
    return !footprint->has_other_ports;
}
