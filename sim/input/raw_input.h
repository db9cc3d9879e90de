/* The bytes of a descriptor, as they are. */
#ifndef SIM_INPUT_RAW_INPUT_H
#define SIM_INPUT_RAW_INPUT_H

#include "sim/input/frame.h"

struct raw_input {
    int descriptor;
    int alarm; /* -1, or another descriptor: a wait is given up once that can be read */
};

/* Why no more bytes come. */
struct input_end {
    enum frame_status status; /* FRAME_READ until then */
    int system_error;         /* of FRAME_FAILED; zero where a library cannot unpack it */
    const char *damaged;      /* of FRAME_CUT: NULL, or the compression whose data is damaged */
};

/* One read(2). Gives 0, and sets `end`, where there is no more. */
size_t raw_input_read(const struct raw_input *input, uint8_t *into, size_t room,
                      struct input_end *end);

#endif
