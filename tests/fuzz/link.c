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
    struct input_packet input = {0};
    if (!input_packet_read(&input, &frame))
        return 0;
    if (input.link.size > frame.captured || input.link.pppoe_length_at > input.link.size)
        abort();

    struct packet packet = {0};
    input_packet_load(&input, &packet);
    if (packet_decode(&packet) && !address_equal(packet_flow(&packet).src, input.src))
        abort();
    free(packet.data);
    return 0;
}
