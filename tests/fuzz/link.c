/* Link layers: two bytes of link type, then a frame. */
#include <stdlib.h>

#include "sim/input/input_packet.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < sizeof(uint16_t))
        return 0;
    const struct frame frame = {
        .data = data + sizeof(uint16_t),
        .captured = size - sizeof(uint16_t),
        .link = link_find(bytes_get16(data)),
    };
    struct arrival arrival = {0};
    if (!arrival_read(&arrival, &frame))
        return 0;
    if (arrival.link.size > frame.captured || arrival.link.pppoe_length_at > arrival.link.size)
        abort();

    struct packet packet = {0};
    arrival_load(&arrival, &packet);
    if (packet_decode(&packet) && !address_equal(packet_flow(&packet).src, arrival.src))
        abort();
    free(packet.data);
    return 0;
}
