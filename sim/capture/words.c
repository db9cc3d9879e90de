#include "sim/capture/words.h"

#include "sim/capture/link.h"

bool frame_from_words(const char *words, const struct capture_context *context,
                      struct words_buffer *buffer, struct frame *frame, struct error *error)
{
    struct packet packet = {.data = buffer->bytes, .capacity = sizeof(buffer->bytes)};
    if (!packet_text_parse(words, context->names, context->symbols, &packet, error))
        return false;
    *frame = (struct frame){
        .data = packet.data,
        .captured = packet.captured,
        .length = packet.wire_length,
        .link = link_find(LINK_RAW),
        .link_code = LINK_RAW,
        .crossing = {packet.fields.number[FIELD_INTERFACE], true, packet.fields.direction},
        .traits = packet.link_traits,
    };
    return true;
}
