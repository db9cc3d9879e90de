/* The ICMP and ICMPv6 messages that state follows: queries, their replies, and errors. */
#ifndef ENGINE_PACKET_ICMP_H
#define ENGINE_PACKET_ICMP_H

#include "engine/packet/packet.h"

enum icmp_query_type {
    QUERY_ECHO = 8,
    QUERY_TIMESTAMP = 13,
    QUERY_INFORMATION = 15,
    QUERY_MASK = 17,
    QUERY6_ECHO = 128,
    QUERY6_LISTENER = 130,
    QUERY6_ROUTER = 133,
    QUERY6_NEIGHBOUR = 135,
    QUERY6_NODE_INFORMATION = 139,
};

enum {
    REPLY_ECHO = 0,
    REPLY_NEVER = UINT8_MAX + 1, /* no message has this type */
};

struct icmp_query {
    uint8_t protocol;
    uint8_t type;
    uint16_t reply_type;
};

static inline bool protocol_is_icmp(uint8_t protocol)
{
    return protocol == PROTO_ICMP || protocol == PROTO_ICMPV6;
}

/* NULL where the type is not a query. */
const struct icmp_query *icmp_query_find(uint8_t protocol, uint8_t type);

#endif
