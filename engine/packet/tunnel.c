/* Finding where a tunnel's inner packet starts. */
#include "engine/packet/tunnel.h"

#include "engine/packet/checksum.h"
#include "engine/packet/wire.h"

enum {
    GRE_BASE_SIZE = 4,
    GRE_FIELD_SIZE = 4,
    GRE_HAS_CHECKSUM = 0x80,
    GRE_HAS_ROUTES = 0x48,
    GRE_HAS_KEY = 0x20,
    GRE_HAS_SEQUENCE = 0x10,
};

/* False where the packet is no tunnel that can be looked into. */
static bool tunnel_header_size(const struct packet *outer, size_t *size)
{
    uint8_t flags = packet_read8(outer, outer->transport_offset);
    switch (outer->fields.number[FIELD_PROTOCOL]) {
    case NEXT_IPV4:
        *size = 0;
        return true;
    case PROTO_UDP:
        *size = WIRE_UDP_SIZE;
        return true;
    case PROTO_GRE:
        *size = GRE_BASE_SIZE;
        *size += (flags & GRE_HAS_CHECKSUM) != 0 ? GRE_FIELD_SIZE : 0;
        *size += (flags & GRE_HAS_KEY) != 0 ? GRE_FIELD_SIZE : 0;
        *size += (flags & GRE_HAS_SEQUENCE) != 0 ? GRE_FIELD_SIZE : 0;
        return (flags & GRE_HAS_ROUTES) == 0;
    default:
        return false;
    }
}

bool tunnel_open(const struct packet *outer, struct packet *inner)
{
    size_t size = 0;
    if (outer->fragment_offset != 0 || !tunnel_header_size(outer, &size))
        return false;
    size_t start = outer->transport_offset + size;
    if (start >= packet_available(outer))
        return false;

    *inner = *outer;
    inner->data += start;
    inner->captured = packet_available(outer) - start;
    inner->capacity = inner->captured;
    inner->wire_length = outer->length - start;
    if (!packet_decode(inner))
        return false;
    return fields_family(&inner->fields) == FAMILY_INET6 ||
           inner->captured < inner->header_length || checksum_ipv4_header_is_right(inner->data);
}
