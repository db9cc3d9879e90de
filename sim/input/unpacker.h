/* The bytes of a compressed file or pipe, unpacked block by block. */
#ifndef SIM_INPUT_UNPACKER_H
#define SIM_INPUT_UNPACKER_H

#include "sim/input/compression.h"
#include "sim/input/frame.h"

enum {
    UNPACKER_BLOCK_SIZE = 1 << 16,
};

/* Why no more bytes come. */
struct input_end {
    enum frame_status status; /* FRAME_READ until then */
    int system_error;         /* of FRAME_FAILED; zero where the library cannot unpack it */
    const char *damaged;      /* of FRAME_CUT: NULL, or the compression whose data is damaged */
};

/* One read(2). Gives 0, and sets `end`, where there is no more. */
size_t input_read(int descriptor, uint8_t *into, size_t room, struct input_end *end);

/*
 * `head`, at most a block, has been read from the descriptor already. With `works_ahead`, which is
 * not for a pipe, a thread unpacks while the caller is busy. The bytes and the end are the same.
 */
struct unpacker *unpacker_new(int descriptor, const struct compression *compression,
                              const uint8_t *head, size_t head_size, bool works_ahead);
/* May give nothing, and still have more. Sets `end` with the last bytes or after them. */
size_t unpacker_read(struct unpacker *unpacker, uint8_t *into, size_t room, struct input_end *end);
void unpacker_free(struct unpacker *unpacker);

#endif
