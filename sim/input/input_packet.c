#include "sim/input/input_packet.h"

#include <string.h>

#include "base/memory.h"
#include "engine/packet/ip_header.h"

static void input_packet_read_header(struct input_packet *input, const uint8_t *ip, size_t size)
{
    enum family family = ip_header_family(ip, size);
    if (family == FAMILY_INET) {
        input->src = (struct address){bits_from_ipv4(bytes_get32(ip + WIRE_IPV4_SRC)), family};
        input->dst = (struct address){bits_from_ipv4(bytes_get32(ip + WIRE_IPV4_DST)), family};
        input->ttl = ip[WIRE_IPV4_TTL];
    } else if (family == FAMILY_INET6) {
        input->src = address_from_bytes(family, ip + WIRE_IPV6_SRC);
        input->dst = address_from_bytes(family, ip + WIRE_IPV6_DST);
        input->ttl = ip[WIRE_IPV6_HOP_LIMIT];
    } else {
        input->src = input->dst = (struct address){0};
        input->ttl = 0;
    }
}

bool input_packet_read(struct input_packet *input, const struct frame *frame)
{
    input->frame = frame;
    input->forecast = NULL;
    input->is_ip = frame->omission == OMITTED_NOT && link_decode(frame, &input->link);
    if (!input->is_ip)
        return false;
    input->crossing = frame->crossing;
    if (!frame->crossing.has_direction && input->link.has_direction) {
        input->crossing.has_direction = true;
        input->crossing.direction = input->link.direction;
    }
    input_packet_read_header(input, frame->data + input->link.size,
                             frame->captured - input->link.size);
    return true;
}

void input_packet_load(const struct input_packet *input, struct packet *packet)
{
    const struct frame *frame = input->frame;
    packet->captured = frame->captured - input->link.size;
    packet->wire_length = GREATER(frame->length, frame->captured) - input->link.size;

    /* Each leg of a forwarded packet may grow it. */
    size_t needed = packet->captured + (size_t)DIRECTION_COUNT * PACKET_GROWTH_ROOM;
    if (packet->capacity < needed) {
        packet->data = memory_resize(packet->data, needed, 2);
        packet->capacity = needed * 2;
    }
    memcpy(packet->data, frame->data + input->link.size, packet->captured);

    packet->time = frame->nanoseconds / NANOSECONDS_IN_MICROSECOND;
    packet->number = input->number;
    packet->forecast = input->forecast;
    packet->link_traits = frame->traits | input->link.traits;
    packet->fields.direction = input->crossing.direction;
    packet->fields.number[FIELD_INTERFACE] = input->crossing.interface;
}
