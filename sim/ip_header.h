/* The little of IP that the simulator needs outside the engine: to place and forward packets. */
#ifndef SIM_IP_HEADER_H
#define SIM_IP_HEADER_H

#include "engine/packet.h"

enum {
    IPV4_TTL_AT = 8,
    IPV4_CHECKSUM_AT = 10,
    IPV4_SOURCE_AT = 12,
    IPV4_DESTINATION_AT = 16,
    IPV4_FIXED_SIZE = 20,

    IPV6_HOP_LIMIT_AT = 7,
    IPV6_SOURCE_AT = 8,
    IPV6_DESTINATION_AT = 24,
    IPV6_FIXED_SIZE = 40,
};

/* FAMILY_ANY unless the whole fixed header is there. */
static inline enum family ip_header_family(const uint8_t *ip, size_t size)
{
    if (size >= IPV4_FIXED_SIZE && ip[0] >> 4 == 4)
        return FAMILY_INET;
    return size >= IPV6_FIXED_SIZE && ip[0] >> 4 == 6 ? FAMILY_INET6 : FAMILY_ANY;
}

/* Adds 1 or -1 to the TTL. False, with nothing changed, where that would leave 1 to 255. */
bool ip_header_change_ttl(struct packet *packet, int change);

#endif
