#include "sim/arrival.h"

#include <string.h>

#include "base/memory.h"
#include "engine/ip_header.h"

static void arrival_read_header(struct arrival *arrival, const uint8_t *ip, size_t size)
{
    enum family family = ip_header_family(ip, size);
    if (family == FAMILY_INET) {
        arrival->src = (struct address){bits_from_ipv4(bytes_get32(ip + WIRE_IPV4_SRC)), family};
        arrival->dst = (struct address){bits_from_ipv4(bytes_get32(ip + WIRE_IPV4_DST)), family};
        arrival->ttl = ip[WIRE_IPV4_TTL];
    } else if (family == FAMILY_INET6) {
        arrival->src = address_from_bytes(family, ip + WIRE_IPV6_SRC);
        arrival->dst = address_from_bytes(family, ip + WIRE_IPV6_DST);
        arrival->ttl = ip[WIRE_IPV6_HOP_LIMIT];
    } else {
        arrival->src = arrival->dst = (struct address){0};
        arrival->ttl = 0;
    }
}

bool arrival_read(struct arrival *arrival, const struct frame *frame)
{
    arrival->frame = frame;
    arrival->forecast = NULL;
    arrival->is_ip = link_decode(frame, &arrival->link);
    if (!arrival->is_ip)
        return false;
    arrival->crossing = frame->crossing;
    if (!frame->crossing.has_direction && arrival->link.has_direction) {
        arrival->crossing.has_direction = true;
        arrival->crossing.direction = arrival->link.direction;
    }
    arrival_read_header(arrival, frame->data + arrival->link.size,
                        frame->captured - arrival->link.size);
    return true;
}

void arrival_load(const struct arrival *arrival, struct packet *packet)
{
    const struct frame *frame = arrival->frame;
    packet->captured = frame->captured - arrival->link.size;
    packet->wire_length = GREATER(frame->length, frame->captured) - arrival->link.size;

    /* Each leg of a forwarded packet may grow it. */
    size_t needed = packet->captured + (size_t)DIRECTION_COUNT * PACKET_GROWTH_ROOM;
    if (packet->capacity < needed) {
        packet->data = memory_resize(packet->data, needed, 2);
        packet->capacity = needed * 2;
    }
    memcpy(packet->data, frame->data + arrival->link.size, packet->captured);

    packet->time = frame->nanoseconds / NANOSECONDS_IN_MICROSECOND;
    packet->number = arrival->number;
    packet->forecast = arrival->forecast;
    packet->link_traits = frame->traits | arrival->link.traits;
    packet->fields.direction = arrival->crossing.direction;
    packet->fields.number[FIELD_INTERFACE] = arrival->crossing.interface;
}
