/* The little of IP that is needed before a packet is decoded, to forward it, and to make one. */
#ifndef ENGINE_PACKET_IP_HEADER_H
#define ENGINE_PACKET_IP_HEADER_H

#include "engine/packet/packet.h"
#include "engine/packet/wire.h"

/* FAMILY_ANY unless the whole fixed header is there. */
static inline enum family ip_header_family(const uint8_t *ip, size_t size)
{
    if (size >= WIRE_IPV4_SIZE && ip[0] >> 4 == 4)
        return FAMILY_INET;
    return size >= WIRE_IPV6_SIZE && ip[0] >> 4 == 6 ? FAMILY_INET6 : FAMILY_ANY;
}

/* Writes into zeros the fixed header for `size` bytes in all, less its checksum. Gives its size. */
size_t ip_header_write(uint8_t *header, struct address src, struct address dst, uint8_t protocol,
                       size_t size);
/* Adds 1 or -1 to the TTL. False, with nothing changed, where that would leave 1 to 255. */
bool ip_header_change_ttl(struct packet *packet, int change);

#endif
