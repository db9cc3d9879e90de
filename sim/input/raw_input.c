#include "sim/input/raw_input.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

static bool alarm_comes_first(const struct raw_input *input)
{
    struct pollfd both[] = {{input->alarm, POLLIN, 0}, {input->descriptor, POLLIN, 0}};
    return input->alarm >= 0 && poll(both, COUNT_OF(both), -1) > 0 && both[0].revents != 0;
}

/* A signal fails the read on purpose, so that Ctrl-C ends a wait on a pipe. */
size_t raw_input_read(const struct raw_input *input, uint8_t *into, size_t room,
                      struct input_end *end)
{
    if (alarm_comes_first(input)) {
        *end = (struct input_end){FRAME_FAILED, ECANCELED, NULL};
        return 0;
    }
    ssize_t count = read(input->descriptor, into, room);
    if (count > 0)
        return (size_t)count;
    *end = count < 0 ? (struct input_end){FRAME_FAILED, errno, NULL}
                     : (struct input_end){.status = FRAME_END};
    return 0;
}
