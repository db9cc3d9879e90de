/*
 * Classic pcap. A file as tcpdump writes it on this machine is walked in place, which takes a
 * fifth of libpcap's time. Any other is libpcap's to read, and so is all that follows the first
 * odd record: what a length too large or a cut means is decided there alone.
 */
#include <string.h>

#include "base/memory.h"
#include "sim/input/libpcap_reader.h"
#include "sim/input/link.h"

#define MICROSECOND_MAGIC 0xa1b2c3d4
#define NANOSECOND_MAGIC 0xa1b23c4d
#define OLD_LINUX_MAGIC 0xa1b2cd34

enum {
    MAJOR_VERSION = 2,
    MINOR_VERSION = 4,
    LARGEST_SNAP_LENGTH = 262144, /* libpcap's, for every link type that can be read here */
};

struct file_header {
    uint32_t magic;
    uint16_t major_version;
    uint16_t minor_version;
    uint32_t unused[2];
    uint32_t snap_length;
    uint32_t link_code;
};

struct record_header {
    uint32_t seconds;
    uint32_t ticks;
    uint32_t captured;
    uint32_t length;
};

struct pcap_reader {
    struct file_header header;
    const struct link_type *link;
    uint32_t longest_frame;
    uint32_t nanoseconds_in_tick;
    struct libpcap_reader *libpcap; /* NULL while the file is walked */
};

static bool magic_is(const uint8_t *magic, uint32_t wanted)
{
    return bytes_get32(magic) == wanted || bytes_get32_little(magic) == wanted;
}

static bool pcap_recognises(const uint8_t *magic)
{
    return magic_is(magic, MICROSECOND_MAGIC) || magic_is(magic, NANOSECOND_MAGIC) ||
           magic_is(magic, OLD_LINUX_MAGIC);
}

/* Takes the header if the file can be walked. */
static bool walk_start(struct reader *reader)
{
    struct pcap_reader *state = reader->state;
    const struct file_header *header = &state->header;
    if (stream_may_wait(reader->stream))
        return false;
    struct stream_bytes bytes = stream_peek(reader->stream, sizeof(*header));
    if (bytes.size < sizeof(*header))
        return false;
    memcpy(&state->header, bytes.data, sizeof(*header));
    state->link = link_find(header->link_code);
    if ((header->magic != MICROSECOND_MAGIC && header->magic != NANOSECOND_MAGIC) ||
        header->major_version != MAJOR_VERSION || header->minor_version != MINOR_VERSION ||
        state->link == NULL)
        return false;

    uint64_t limit = reader->context.site->limits.value[LIMIT_PACKET_SIZE];
    state->longest_frame =
        (uint32_t)LESSER(LESSER(header->snap_length, LARGEST_SNAP_LENGTH), limit);
    state->nanoseconds_in_tick = header->magic == NANOSECOND_MAGIC ? 1 : NANOSECONDS_IN_MICROSECOND;
    stream_skip(reader->stream, sizeof(*header));
    return true;
}

static bool pcap_start(struct reader *reader, struct error *error)
{
    struct pcap_reader *state = memory_alloc(1, sizeof(*state));
    reader->state = state;
    reader->facts.may_have_nanoseconds =
        magic_is(stream_peek(reader->stream, READER_MAGIC_SIZE).data, NANOSECOND_MAGIC);
    if (walk_start(reader))
        return true;
    state->libpcap = libpcap_reader_new(reader, (struct stream_bytes){0}, error);
    return state->libpcap != NULL;
}

static size_t pcap_take_at_hand(struct reader *reader, struct frame *frames, size_t room)
{
    const struct pcap_reader state = *(const struct pcap_reader *)reader->state;
    if (state.libpcap != NULL)
        return 0;
    const struct stream_bytes bytes = stream_peek(reader->stream, 0);
    struct record_header record;
    size_t count = 0;
    size_t at = 0;
    while (count < room && bytes.size - at >= sizeof(record)) {
        memcpy(&record, bytes.data + at, sizeof(record));
        int64_t fraction = (int64_t)record.ticks * state.nanoseconds_in_tick;
        if (record.captured > state.longest_frame || fraction >= NANOSECONDS_IN_SECOND ||
            record.captured > bytes.size - at - sizeof(record))
            break;
        frames[count++] = (struct frame){
            .data = bytes.data + at + sizeof(record),
            .captured = record.captured,
            .length = record.length,
            .nanoseconds = record.seconds * NANOSECONDS_IN_SECOND + fraction,
            .link = state.link,
            .link_code = (uint32_t)state.link->libpcap_code,
        };
        at += sizeof(record) + record.captured;
    }
    stream_skip(reader->stream, at);
    return count;
}

/* Reads until the next record is at hand, as far as its header is to be believed. */
static void walk_fetch(struct reader *reader)
{
    const struct pcap_reader *state = reader->state;
    struct record_header record;
    struct stream_bytes bytes = stream_peek(reader->stream, sizeof(record));
    if (bytes.size < sizeof(record))
        return;
    memcpy(&record, bytes.data, sizeof(record));
    stream_peek(reader->stream, sizeof(record) + LESSER(record.captured, state->longest_frame));
}

static enum frame_status pcap_next_frame(struct reader *reader, struct frame *frame,
                                         struct error *error)
{
    struct pcap_reader *state = reader->state;
    if (state->libpcap == NULL) {
        walk_fetch(reader);
        if (pcap_take_at_hand(reader, frame, 1) == 1)
            return FRAME_READ;
        if (stream_peek(reader->stream, 0).size == 0)
            return stream_ending(reader->stream, error);
        const struct stream_bytes header = {(const uint8_t *)&state->header, sizeof(state->header)};
        state->libpcap = libpcap_reader_new(reader, header, error);
    }
    return state->libpcap != NULL ? libpcap_reader_next(state->libpcap, frame, error)
                                  : FRAME_FAILED;
}

static void pcap_stop(struct reader *reader)
{
    struct pcap_reader *state = reader->state;
    if (state->libpcap != NULL)
        libpcap_reader_free(state->libpcap);
    free(state);
}

const struct reader_format pcap_format = {
    .recognises = pcap_recognises,
    .start = pcap_start,
    .next = pcap_next_frame,
    .take_at_hand = pcap_take_at_hand,
    .stop = pcap_stop,
};
