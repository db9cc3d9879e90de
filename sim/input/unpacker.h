/* The bytes of a compressed file or pipe, unpacked block by block. */
#ifndef SIM_INPUT_UNPACKER_H
#define SIM_INPUT_UNPACKER_H

#include "sim/input/compression.h"
#include "sim/input/raw_input.h"

enum {
    UNPACKER_BLOCK_SIZE = 1 << 16,
};

/*
 * `input` must outlive the result. `head`, at most a block, has been read from it already. With
 * `works_ahead`, which is not for a pipe, a thread unpacks while the caller is busy. The bytes and
 * the end are the same either way.
 */
struct unpacker *unpacker_new(const struct raw_input *input, const struct compression *compression,
                              const uint8_t *head, size_t head_size, bool works_ahead);
/* May give nothing, and still have more. Sets `end` with the last bytes or after them. */
size_t unpacker_read(struct unpacker *unpacker, uint8_t *into, size_t room, struct input_end *end);
void unpacker_free(struct unpacker *unpacker);

#endif
