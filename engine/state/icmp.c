/* The ICMP and ICMPv6 messages that state follows. */
#include "engine/state/icmp.h"

#include "base/macros.h"

static const struct icmp_query queries[] = {
    {PROTO_ICMP, QUERY_ECHO, 0, true},
    {PROTO_ICMP, QUERY_TIMESTAMP, 14, true},
    {PROTO_ICMP, QUERY_INFORMATION, 16, true},
    {PROTO_ICMP, QUERY_MASK, 18, true},
    {PROTO_ICMPV6, QUERY6_ECHO, 129, true},
    {PROTO_ICMPV6, QUERY6_LISTENER, 131, false},
    {PROTO_ICMPV6, QUERY6_ROUTER, 134, false},
    {PROTO_ICMPV6, QUERY6_NEIGHBOUR, 136, false},
    {PROTO_ICMPV6, QUERY6_NODE_INFORMATION, 140, false},
};

const struct icmp_query *icmp_query_find(uint8_t protocol, uint8_t type)
{
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        if (queries[i].protocol == protocol && queries[i].type == type)
            return &queries[i];
    }
    return NULL;
}
