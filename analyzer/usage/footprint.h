/* The packets that one rule took, summed up in a size that does not grow with their number. */
#ifndef ANALYZER_USAGE_FOOTPRINT_H
#define ANALYZER_USAGE_FOOTPRINT_H

#include "engine/load/firewall.h"

enum {
    /* A longer list is no longer one to read. */
    FOOTPRINT_MOST_PORTS = 8,
};

enum protocol_bit {
    SAW_TCP = 1 << 0,
    SAW_UDP = 1 << 1,
    SAW_ICMP = 1 << 2,
    SAW_OTHER = 1 << 3,
};

struct port_seen {
    uint16_t number;
    uint16_t first_client_port;
    /* The rule names it; or it was called, and has a name or was called from another port too. */
    bool is_service;
};

/* Starts as {0}. */
struct footprint {
    uint64_t packets;
    uint32_t interface; /* INTERFACE_OTHER where there were several */
    unsigned protocols; /* enum protocol_bit */
    /* The narrowest that hold all the sources and destinations. FAMILY_ANY for both families. */
    struct network from;
    struct network to;
    struct port_seen ports[FOOTPRINT_MOST_PORTS]; /* of the destination, ascending */
    size_t port_count;
    bool has_other_ports; /* more than those, or a packet with none */
};

/* `rule` is the item of the statement that took the packet. */
void footprint_add(struct footprint *footprint, const struct rule *rule, const struct fields *seen);
/* Whether every packet went to the port of a service, and none to one that a client had picked. */
bool footprint_has_only_services(const struct footprint *footprint);

#endif
