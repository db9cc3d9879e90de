/* A frame made from a packet in words. */
#ifndef SIM_INPUT_WORDS_H
#define SIM_INPUT_WORDS_H

#include "base/error.h"
#include "sim/input/frame.h"

/* Room for the longest IPv6 packet. */
struct words_buffer {
    uint8_t bytes[UINT16_MAX + 40];
};

bool frame_from_words(const char *words, const struct capture_context *context,
                      struct words_buffer *buffer, struct frame *frame, struct error *error);

#endif
