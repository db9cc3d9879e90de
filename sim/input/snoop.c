/* Solaris snoop files (RFC 1761). */
#include <string.h>

#include "base/memory.h"
#include "sim/input/link.h"
#include "sim/input/reader.h"

enum {
    SNOOP_VERSION = 2,
    FILE_HEADER_SIZE = 16,
    RECORD_HEADER_SIZE = 24,
    /* The format lets a writer pad a record as it likes; snoop pads to 8 bytes. */
    PADDING_ALLOWANCE = 1 << 12,
};

static const char snoop_magic[8] = "snoop";

struct snoop_reader {
    const struct link_type *link;
    uint32_t medium;
};

/* A medium is a DLPI MAC type. */
static const struct link_type *medium_link(uint32_t medium)
{
    static const struct {
        uint32_t medium;
        enum link_code link;
    } media[] = {
        {0, LINK_ETHERNET},       /* DL_CSMACD */
        {4, LINK_ETHERNET},       /* DL_ETHER */
        {0x80000001, LINK_RAW},   /* DL_IPV4, a tunnel */
        {0x80000002, LINK_RAW},   /* DL_IPV6, a tunnel */
        {0x80000005, LINK_IPNET}, /* DL_IPNET */
        {0x80000007, LINK_RAW},   /* DL_6TO4 */
    };
    for (size_t i = 0; i < COUNT_OF(media); i++) {
        if (media[i].medium == medium)
            return link_find(media[i].link);
    }
    return NULL;
}

static bool snoop_recognises(const uint8_t *magic)
{
    return memcmp(magic, snoop_magic, READER_MAGIC_SIZE) == 0;
}

static bool snoop_start(struct reader *reader, struct error *error)
{
    const uint8_t *header;
    enum frame_status status = reader_need(reader, FILE_HEADER_SIZE, &header, error);
    if (status == FRAME_FAILED)
        return false;
    if (status != FRAME_READ || memcmp(header, snoop_magic, sizeof(snoop_magic)) != 0 ||
        bytes_get32(header + 8) != SNOOP_VERSION)
        return error_set(error, "%s has no header of snoop version %d", stream_name(reader->stream),
                         SNOOP_VERSION);

    struct snoop_reader *state = memory_alloc(1, sizeof(*state));
    state->medium = bytes_get32(header + 12);
    state->link = medium_link(state->medium);
    reader->state = state;
    stream_skip(reader->stream, FILE_HEADER_SIZE);
    return true;
}

static enum frame_status snoop_next(struct reader *reader, struct frame *frame, struct error *error)
{
    const struct snoop_reader *state = reader->state;
    const uint8_t *record;
    enum frame_status status = reader_need(reader, RECORD_HEADER_SIZE, &record, error);
    if (status != FRAME_READ)
        return status;

    size_t captured = bytes_get32(record + 4);
    size_t size = bytes_get32(record + 8);
    if (!reader_allows_size(reader, captured, error))
        return FRAME_FAILED;
    size_t unpadded = RECORD_HEADER_SIZE + captured;
    if (size < unpadded || size - unpadded > PADDING_ALLOWANCE)
        return reader_damaged(reader, "a record's length does not fit its packet", error);
    status = reader_need(reader, size, &record, error);
    if (status != FRAME_READ)
        return status;

    *frame = (struct frame){
        .data = record + RECORD_HEADER_SIZE,
        .captured = captured,
        .length = bytes_get32(record),
        .nanoseconds = reader_time(bytes_get32(record + 16),
                                   bytes_get32(record + 20) * NANOSECONDS_IN_MICROSECOND),
        .link = state->link,
        .link_code = state->medium,
    };
    stream_skip(reader->stream, size);
    return FRAME_READ;
}

/* A fault leaves its record in the stream, to be met again in its turn. */
static size_t snoop_take_at_hand(struct reader *reader, struct frame *frames, size_t room)
{
    struct error ignored;
    size_t count = 0;
    for (; count < room; count++) {
        struct stream_bytes bytes = stream_peek(reader->stream, 0);
        if (bytes.size < RECORD_HEADER_SIZE || bytes.size < bytes_get32(bytes.data + 8) ||
            snoop_next(reader, &frames[count], &ignored) != FRAME_READ)
            break;
    }
    return count;
}

static void snoop_stop(struct reader *reader)
{
    free(reader->state);
}

const struct reader_format snoop_format = {
    .recognises = snoop_recognises,
    .start = snoop_start,
    .next = snoop_next,
    .take_at_hand = snoop_take_at_hand,
    .stop = snoop_stop,
};
