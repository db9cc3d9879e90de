/* The ICMP and ICMPv6 messages that state follows. */
#include "engine/packet/icmp.h"

#include "base/macros.h"

static const struct icmp_query queries[] = {
    {PROTO_ICMP, QUERY_ECHO, REPLY_ECHO},
    {PROTO_ICMP, QUERY_TIMESTAMP, 14},
    {PROTO_ICMP, QUERY_INFORMATION, 16},
    {PROTO_ICMP, QUERY_MASK, 18},
    {PROTO_ICMPV6, QUERY6_ECHO, 129},
    {PROTO_ICMPV6, QUERY6_LISTENER, 131},
    {PROTO_ICMPV6, QUERY6_ROUTER, 134},
    {PROTO_ICMPV6, QUERY6_NEIGHBOUR, 136},
    {PROTO_ICMPV6, QUERY6_NODE_INFORMATION, 140},
};

const struct icmp_query *icmp_query_find(uint8_t protocol, uint8_t type)
{
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        if (queries[i].protocol == protocol && queries[i].type == type)
            return &queries[i];
    }
    return NULL;
}
