/* Link layers and the tunnels of mirrors: two bytes of link type, then a frame. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "sim/input/mirror.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void frame_check(const struct frame *frame)
{
    struct input_packet input = {0};
    if (!input_packet_read(&input, frame))
        return;
    if (input.link.size > frame->captured)
        abort();

    /* With no room to spare, so that any byte beyond the header is caught. */
    uint8_t *header = memcpy(memory_alloc(input.link.size, 1), frame->data, input.link.size);
    link_refit(frame, &input.link, header, 1, false);
    free(header);

    struct packet packet = {0};
    input_packet_load(&input, &packet);
    if (packet_decode(&packet) && !address_equal(packet_flow(&packet).src, input.src))
        abort();
    free(packet.data);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < sizeof(uint16_t))
        return 0;
    struct frame frame = {
        .data = data + sizeof(uint16_t),
        .captured = size - sizeof(uint16_t),
        .link = link_find(bytes_get16(data)),
    };
    frame_check(&frame);

    struct mirror_opener *opener = mirror_opener_new();
    if (mirror_open(opener, &frame)) {
        if (frame.data + frame.captured > data + size)
            abort();
        frame_check(&frame);
    }
    mirror_opener_free(opener);
    return 0;
}
