#include "sim/input/reader.h"

#include <inttypes.h>
#include <string.h>

enum {
    LONGEST_INTERFACE_NAME = 255,
};

/* In 2242, which leaves room for any fraction that 32 bits can hold. */
#define LAST_SECOND (INT64_C(1) << 33)

enum frame_status reader_need(struct reader *reader, size_t size, const uint8_t **bytes,
                              struct error *error)
{
    struct stream_bytes at_hand = stream_peek(reader->stream, size);
    *bytes = at_hand.data;
    return at_hand.size >= size ? FRAME_READ : stream_ending(reader->stream, error);
}

bool reader_allows_size(const struct reader *reader, uint64_t size, struct error *error)
{
    return size <= reader->context.site->limits.value[LIMIT_PACKET_SIZE] ||
           limit_passed(&reader->context.site->limits, LIMIT_PACKET_SIZE,
                        stream_name(reader->stream), error);
}

SELDOM enum frame_status reader_damaged(const struct reader *reader, const char *what,
                                        struct error *error)
{
    error_set(error, "%s is damaged at byte %" PRIu64 ": %s", stream_name(reader->stream),
              stream_offset(reader->stream), what);
    return FRAME_FAILED;
}

/* Linux's `any` is no interface that a rule could name. */
uint32_t reader_interface(const struct reader *reader, const uint8_t *name, size_t size)
{
    char text[LONGEST_INTERFACE_NAME + 1] = "";
    if (size > 0)
        memcpy(text, name, LESSER(size, sizeof(text) - 1));
    if (text[0] == '\0' || strcmp(text, "any") == 0)
        return INTERFACE_OTHER;
    return symbols_add_interface(reader->context.symbols, text);
}

int64_t reader_time(int64_t seconds, int64_t nanoseconds)
{
    if (seconds < 0)
        return 0;
    return LESSER(seconds, LAST_SECOND) * NANOSECONDS_IN_SECOND + GREATER(nanoseconds, 0);
}
