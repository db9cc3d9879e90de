#include "engine/ip_header.h"

#include "engine/checksum.h"

bool ip_header_change_ttl(struct packet *packet, int change)
{
    enum family family = ip_header_family(packet->data, packet->captured);
    if (family == FAMILY_ANY)
        return false;
    uint8_t *ttl = packet->data + (family == FAMILY_INET ? WIRE_IPV4_TTL : WIRE_IPV6_HOP_LIMIT);
    if (*ttl + change < 1 || *ttl + change > UINT8_MAX)
        return false;

    uint16_t word_before = bytes_get16(ttl);
    *ttl = (uint8_t)(*ttl + change);
    if (family == FAMILY_INET) {
        checksum_adjust(packet->data + WIRE_IPV4_CHECKSUM,
                        checksum_change(word_before, bytes_get16(ttl)));
    }
    return true;
}
