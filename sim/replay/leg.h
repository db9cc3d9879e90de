/* One packet's way through one interface in one direction, which gives one verdict. */
#ifndef SIM_REPLAY_LEG_H
#define SIM_REPLAY_LEG_H

#include "engine/engine.h"
#include "sim/replay/statements.h"

struct leg {
    const struct packet *packet; /* as it left the engine */
    bool is_second;              /* a forwarded packet on its way out */
    uint32_t interface;
    enum direction direction;
    struct flow flow; /* as it met the interface */
    struct outcome outcome;
    struct statement *decider; /* each may be NULL */
    struct statement *translator;
    const struct statement *pattern; /* of a CIDR table, for the packet's source */
    const struct sent_packets *sent; /* NULL where the firewall makes none, or nobody asks */
};

static inline bool leg_has_tcp_flags(const struct leg *leg)
{
    return leg->flow.has_ports && leg->flow.protocol == PROTO_TCP;
}

static inline bool leg_has_icmp_type(const struct leg *leg)
{
    return (leg->flow.protocol == PROTO_ICMP || leg->flow.protocol == PROTO_ICMPV6) &&
           leg->packet->fields.number[FIELD_TRANSPORT] != 0;
}

#endif
