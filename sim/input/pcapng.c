/* pcapng, read here because libpcap hides its interface names and directions. */
#include "base/memory.h"
#include "sim/input/link.h"
#include "sim/input/reader.h"

enum block_type {
    BLOCK_INTERFACE = 1,
    BLOCK_OLD_PACKET = 2,
    BLOCK_SIMPLE_PACKET = 3,
    BLOCK_ENHANCED_PACKET = 6,
    BLOCK_SECTION = 0x0a0d0d0a,
};

enum option_code {
    OPTION_END = 0,
    OPTION_INTERFACE_NAME = 2,
    OPTION_PACKET_FLAGS = 2,
    OPTION_TIME_RESOLUTION = 9,
    OPTION_TIME_OFFSET = 14,
};

enum {
    BYTE_ORDER_MAGIC = 0x1a2b3c4d,
    MAJOR_VERSION = 1,
    STRAY_MINOR_VERSION = 2, /* some writers gave it to files of 1.0 */

    BLOCK_HEAD_SIZE = 8,
    BLOCK_FRAMING_SIZE = 12,
    SECTION_HEAD_SIZE = 16,
    INTERFACE_FIXED_SIZE = 8,
    PACKET_FIXED_SIZE = 20,
    SIMPLE_PACKET_FIXED_SIZE = 4,
    OPTION_HEAD_SIZE = 4,
    /* What a block may hold beside a frame of the largest size. */
    OPTIONS_ALLOWANCE = 1 << 17,
    /* How far to look for a time. A pipe's packets wait meanwhile. */
    FILE_SEARCH_SIZE = 1 << 26,
    PIPE_SEARCH_SIZE = 1 << 20,

    FLAGS_DIRECTION_MASK = 3,
    FLAGS_INBOUND = 1,
    FLAGS_OUTBOUND = 2,
    FLAGS_RECEPTION_MASK = 7 << 2,
    FLAGS_MULTICAST = 2 << 2,
    FLAGS_BROADCAST = 3 << 2,
    FLAGS_PROMISCUOUS = 4 << 2,
    RESOLUTION_IS_BINARY = 0x80,
    MICROSECONDS_IN_SECOND = 1000000,
};

/* Two of these can be added. */
#define MOST_SECONDS (INT64_MAX / 2)

struct interface {
    uint32_t id;
    uint16_t tap;
    const struct link_type *link;
    uint32_t link_code;
    uint32_t snap_length;
    uint64_t ticks_in_second;
    int64_t offset_seconds;
    uint64_t nanoseconds_in_tick; /* zero unless that is a whole number, and there is no offset */
};

struct pcapng_reader {
    bool is_big_endian;
    bool skips_section;
    VECTOR(struct interface) interfaces; /* of the current section */
    int64_t latest_time;                 /* for simple packets, which have none */
    bool has_time;
    bool has_sought_time;
};

struct block {
    uint32_t type;
    size_t size;
    struct stream_bytes body;
};

static uint16_t get16(const struct pcapng_reader *state, const uint8_t *bytes)
{
    return state->is_big_endian ? bytes_get16(bytes) : bytes_get16_little(bytes);
}

static uint32_t get32(const struct pcapng_reader *state, const uint8_t *bytes)
{
    return state->is_big_endian ? bytes_get32(bytes) : bytes_get32_little(bytes);
}

static size_t padded(size_t size)
{
    return (size + 3) & ~(size_t)3;
}

/* The option's value among those that start at `at` in the body. Empty where it is absent. */
static struct stream_bytes option_find(const struct pcapng_reader *state, struct stream_bytes body,
                                       size_t at, enum option_code wanted)
{
    while (at + OPTION_HEAD_SIZE <= body.size) {
        uint16_t code = get16(state, body.data + at);
        size_t size = get16(state, body.data + at + 2);
        at += OPTION_HEAD_SIZE;
        if (code == OPTION_END || size > body.size - at)
            break;
        if (code == wanted)
            return (struct stream_bytes){body.data + at, size};
        at += padded(size);
    }
    return (struct stream_bytes){0};
}

/* `head` holds the block up to the version, which is all that every version has in common. */
static void section_start(struct pcapng_reader *state, const uint8_t *head)
{
    uint16_t major = get16(state, head + BLOCK_HEAD_SIZE + 4);
    uint16_t minor = get16(state, head + BLOCK_HEAD_SIZE + 6);
    state->skips_section = major != MAJOR_VERSION || (minor != 0 && minor != STRAY_MINOR_VERSION);
    state->interfaces.count = 0;
}

/* Zero for a resolution that 64 bits cannot count. */
static uint64_t ticks_in_second(struct stream_bytes option)
{
    if (option.size == 0)
        return MICROSECONDS_IN_SECOND;
    uint64_t base = (option.data[0] & RESOLUTION_IS_BINARY) != 0 ? 2 : 10;
    uint64_t ticks = 1;
    for (int power = option.data[0] & ~RESOLUTION_IS_BINARY; power > 0; power--)
        ticks = ticks <= UINT64_MAX / base ? ticks * base : 0;
    return ticks;
}

static int64_t offset_seconds(const struct pcapng_reader *state, struct stream_bytes option)
{
    if (option.size != sizeof(int64_t))
        return 0;
    uint64_t first = get32(state, option.data);
    uint64_t second = get32(state, option.data + sizeof(uint32_t));
    int64_t offset = (int64_t)(state->is_big_endian ? first << 32 | second : second << 32 | first);
    return LESSER(offset, MOST_SECONDS);
}

static enum frame_status interface_read(struct reader *reader, struct stream_bytes body,
                                        struct error *error)
{
    struct pcapng_reader *state = reader->state;
    const size_t options = INTERFACE_FIXED_SIZE;
    if (body.size < options)
        return reader_damaged(reader, "an interface block is too short", error);

    struct stream_bytes name = option_find(state, body, options, OPTION_INTERFACE_NAME);
    struct interface interface = {
        .id = reader_interface(reader, name.data, name.size),
        .tap = (uint16_t)state->interfaces.count,
        .link = link_find(get16(state, body.data)),
        .link_code = get16(state, body.data),
        .snap_length = get32(state, body.data + 4),
        .ticks_in_second =
            ticks_in_second(option_find(state, body, options, OPTION_TIME_RESOLUTION)),
        .offset_seconds =
            offset_seconds(state, option_find(state, body, options, OPTION_TIME_OFFSET)),
    };
    if (interface.ticks_in_second == 0)
        return reader_damaged(reader, "an interface has an impossible time resolution", error);
    if (interface.offset_seconds == 0 && NANOSECONDS_IN_SECOND % interface.ticks_in_second == 0)
        interface.nanoseconds_in_tick = NANOSECONDS_IN_SECOND / interface.ticks_in_second;
    vector_push(&state->interfaces, interface);
    return FRAME_READ;
}

static int64_t interface_time(const struct interface *interface, uint64_t ticks)
{
    uint64_t unit = interface->ticks_in_second;
    /* Dividing would take as long as all the rest of reading a block. */
    if (interface->nanoseconds_in_tick != 0 && ticks < unit << 32)
        return (int64_t)(ticks * interface->nanoseconds_in_tick);
    int64_t seconds = (int64_t)LESSER(ticks / unit, (uint64_t)MOST_SECONDS);
    uint64_t fraction = ticks % unit;
    for (; unit > UINT64_MAX / NANOSECONDS_IN_SECOND; unit /= 2)
        fraction /= 2;
    return reader_time(seconds + interface->offset_seconds,
                       (int64_t)(fraction * NANOSECONDS_IN_SECOND / unit));
}

static struct frame interface_frame(const struct interface *interface, const uint8_t *data,
                                    size_t captured, size_t length)
{
    return (struct frame){
        .data = data,
        .captured = captured,
        .length = length,
        .link = interface->link,
        .link_code = interface->link_code,
        .crossing.interface = interface->id,
        .tap = interface->tap,
    };
}

static void flags_read(const struct pcapng_reader *state, struct stream_bytes option,
                       struct frame *frame)
{
    if (option.size != sizeof(uint32_t))
        return;
    uint32_t direction = get32(state, option.data) & FLAGS_DIRECTION_MASK;
    uint32_t reception = get32(state, option.data) & FLAGS_RECEPTION_MASK;
    /* What an interface only overhears comes in to it, whichever way it crosses the firewall. */
    frame->crossing.has_direction = direction == FLAGS_OUTBOUND ||
                                    (direction == FLAGS_INBOUND && reception != FLAGS_PROMISCUOUS);
    frame->crossing.direction = direction == FLAGS_OUTBOUND ? DIRECTION_OUT : DIRECTION_IN;
    if (reception == FLAGS_BROADCAST)
        frame->traits = TRAIT_MBCAST | TRAIT_BCAST;
    if (reception == FLAGS_MULTICAST)
        frame->traits = TRAIT_MBCAST | TRAIT_MCAST;
}

/* The old packet block differs from the enhanced one only in the width of its interface. */
static enum frame_status packet_read(struct reader *reader, struct block block, struct frame *frame,
                                     struct error *error)
{
    struct pcapng_reader *state = reader->state;
    const uint8_t *fixed = block.body.data;
    if (block.body.size < PACKET_FIXED_SIZE)
        return reader_damaged(reader, "a packet block is too short", error);
    uint32_t index = block.type == BLOCK_OLD_PACKET ? get16(state, fixed) : get32(state, fixed);
    if (index >= state->interfaces.count)
        return reader_damaged(reader, "a packet names an interface that was not described", error);
    size_t captured = get32(state, fixed + 12);
    if (captured > block.body.size - PACKET_FIXED_SIZE)
        return reader_damaged(reader, "a packet is longer than its block", error);

    const struct interface *interface = &state->interfaces.items[index];
    *frame =
        interface_frame(interface, fixed + PACKET_FIXED_SIZE, captured, get32(state, fixed + 16));
    uint64_t ticks = (uint64_t)get32(state, fixed + 4) << 32 | get32(state, fixed + 8);
    frame->nanoseconds = state->latest_time = interface_time(interface, ticks);
    state->has_time = true;
    size_t options = PACKET_FIXED_SIZE + padded(captured);
    flags_read(state, option_find(state, block.body, options, OPTION_PACKET_FLAGS), frame);
    return FRAME_READ;
}

static enum frame_status simple_packet_read(struct reader *reader, struct stream_bytes body,
                                            struct frame *frame, struct error *error)
{
    const struct pcapng_reader *state = reader->state;
    if (body.size < SIMPLE_PACKET_FIXED_SIZE || state->interfaces.count == 0)
        return reader_damaged(reader, "a simple packet block has no length or interface", error);

    const struct interface *interface = &state->interfaces.items[0];
    size_t length = get32(state, body.data);
    size_t captured = LESSER(length, body.size - SIMPLE_PACKET_FIXED_SIZE);
    if (interface->snap_length != 0)
        captured = LESSER(captured, interface->snap_length);
    *frame = interface_frame(interface, body.data + SIMPLE_PACKET_FIXED_SIZE, captured, length);
    frame->nanoseconds = state->latest_time;
    reader->facts.untimed++;
    reader->facts.timeless += !state->has_time;
    return FRAME_READ;
}

/*
 * The type and size of the block that starts `at` bytes on. Each of these functions leaves a block
 * in the stream, so that a message about it can give its offset.
 */
static enum frame_status block_peek_head(struct reader *reader, size_t at, struct block *block,
                                         struct error *error)
{
    struct pcapng_reader *state = reader->state;
    const uint8_t *bytes;
    enum frame_status status = reader_need(reader, at + BLOCK_FRAMING_SIZE, &bytes, error);
    if (status != FRAME_READ)
        return status;

    size_t least = BLOCK_FRAMING_SIZE;
    block->type = get32(state, bytes + at);
    if (block->type == BLOCK_SECTION) {
        status = reader_need(reader, at + SECTION_HEAD_SIZE, &bytes, error);
        if (status != FRAME_READ)
            return status;
        state->is_big_endian = bytes_get32(bytes + at + BLOCK_HEAD_SIZE) == BYTE_ORDER_MAGIC;
        if (get32(state, bytes + at + BLOCK_HEAD_SIZE) != BYTE_ORDER_MAGIC)
            return reader_damaged(reader, "a section header has no byte order", error);
        section_start(state, bytes + at);
        least = SECTION_HEAD_SIZE + sizeof(uint32_t);
    }
    block->size = get32(state, bytes + at + 4);
    if (block->size < least || block->size != padded(block->size))
        return reader_damaged(reader, "a block has an impossible length", error);
    return FRAME_READ;
}

static bool block_is_wanted(const struct pcapng_reader *state, struct block block)
{
    return !state->skips_section &&
           (block.type == BLOCK_INTERFACE || block.type == BLOCK_OLD_PACKET ||
            block.type == BLOCK_SIMPLE_PACKET || block.type == BLOCK_ENHANCED_PACKET);
}

/* A block ends with its size again, just before `end`. */
static enum frame_status block_peek_tail(struct reader *reader, size_t end, struct block block,
                                         const uint8_t **bytes, struct error *error)
{
    enum frame_status status = reader_need(reader, end, bytes, error);
    if (status != FRAME_READ)
        return status == FRAME_END ? FRAME_CUT : status;
    if (get32(reader->state, *bytes + end - sizeof(uint32_t)) != block.size)
        return reader_damaged(reader, "the two lengths of a block differ", error);
    return FRAME_READ;
}

/* Sets `frame` if it is a packet. */
static enum frame_status block_read(struct reader *reader, size_t at, struct block block,
                                    struct frame *frame, struct error *error)
{
    if (block.size > OPTIONS_ALLOWANCE &&
        !reader_allows_size(reader, block.size - OPTIONS_ALLOWANCE, error))
        return FRAME_FAILED;
    const uint8_t *bytes;
    enum frame_status status = block_peek_tail(reader, at + block.size, block, &bytes, error);
    if (status != FRAME_READ)
        return status;

    block.body =
        (struct stream_bytes){bytes + at + BLOCK_HEAD_SIZE, block.size - BLOCK_FRAMING_SIZE};
    if (block.type == BLOCK_INTERFACE)
        return interface_read(reader, block.body, error);
    if (block.type == BLOCK_SIMPLE_PACKET)
        return simple_packet_read(reader, block.body, frame, error);
    return packet_read(reader, block, frame, error);
}

/* Secrets, names, comments and custom blocks have any size, so they pass piece by piece. */
static enum frame_status block_skip(struct reader *reader, struct block block, struct error *error)
{
    const uint8_t *bytes;
    size_t left = block.size;
    for (; left > OPTIONS_ALLOWANCE; left -= OPTIONS_ALLOWANCE / 2) {
        enum frame_status status = reader_need(reader, OPTIONS_ALLOWANCE, &bytes, error);
        if (status != FRAME_READ)
            return status;
        stream_skip(reader->stream, OPTIONS_ALLOWANCE / 2);
    }
    enum frame_status status = block_peek_tail(reader, left, block, &bytes, error);
    if (status == FRAME_READ)
        stream_skip(reader->stream, left);
    return status;
}

/*
 * Simple packets at the start take the time of the first packet that has one. At time 0, their
 * state would expire as soon as that came. Any fault on the way is met again in its turn.
 */
static void time_seek(struct reader *reader)
{
    struct pcapng_reader *state = reader->state;
    struct pcapng_reader ahead = {.is_big_endian = state->is_big_endian};
    for (size_t i = 0; i < state->interfaces.count; i++)
        vector_push(&ahead.interfaces, state->interfaces.items[i]);
    struct reader scout = {.stream = reader->stream, .context = reader->context, .state = &ahead};

    size_t reach = stream_may_wait(reader->stream) ? PIPE_SEARCH_SIZE : FILE_SEARCH_SIZE;
    struct block block = {0};
    struct frame frame;
    struct error ignored;
    for (size_t at = 0; !ahead.has_time; at += block.size) {
        if (block_peek_head(&scout, at, &block, &ignored) != FRAME_READ || block.size > reach - at)
            break;
        if (block_is_wanted(&ahead, block) &&
            block_read(&scout, at, block, &frame, &ignored) != FRAME_READ)
            break;
    }
    state->latest_time = ahead.latest_time;
    state->has_time = ahead.has_time;
    state->has_sought_time = true;
    vector_free(&ahead.interfaces);
}

static enum frame_status block_next(struct reader *reader, struct frame *frame, struct error *error)
{
    const struct pcapng_reader *state = reader->state;
    struct block block = {0};
    enum frame_status status = block_peek_head(reader, 0, &block, error);
    if (status != FRAME_READ)
        return status;
    reader->facts.skipped_sections += block.type == BLOCK_SECTION && state->skips_section;
    if (!block_is_wanted(state, block))
        return block_skip(reader, block, error);

    if (block.type == BLOCK_SIMPLE_PACKET && !state->has_time && !state->has_sought_time)
        time_seek(reader);
    status = block_read(reader, 0, block, frame, error);
    if (status == FRAME_READ)
        stream_skip(reader->stream, block.size);
    return status;
}

static enum frame_status pcapng_next(struct reader *reader, struct frame *frame,
                                     struct error *error)
{
    frame->data = NULL;
    while (frame->data == NULL) {
        enum frame_status status = block_next(reader, frame, error);
        if (status != FRAME_READ)
            return status;
    }
    return reader_allows_size(reader, frame->captured, error) ? FRAME_READ : FRAME_FAILED;
}

/* A fault leaves its block in the stream, to be met again in its turn. */
FLATTEN static size_t pcapng_take_at_hand(struct reader *reader, struct frame *frames, size_t room)
{
    const struct pcapng_reader *state = reader->state;
    const struct stream_bytes bytes = stream_peek(reader->stream, 0);
    const uint64_t largest = reader->context.site->limits.value[LIMIT_PACKET_SIZE];
    struct error ignored;
    size_t count = 0;
    size_t at = 0;
    for (; count < room && bytes.size - at >= BLOCK_FRAMING_SIZE; count++) {
        const uint8_t *head = bytes.data + at;
        const size_t size = get32(state, head + 4);
        const struct block block = {
            get32(state, head), size, {head + BLOCK_HEAD_SIZE, size - BLOCK_FRAMING_SIZE}};
        if (block.type != BLOCK_ENHANCED_PACKET || size < BLOCK_FRAMING_SIZE ||
            size != padded(size) || size > LESSER(bytes.size - at, largest) ||
            get32(state, head + size - sizeof(uint32_t)) != size ||
            packet_read(reader, block, &frames[count], &ignored) != FRAME_READ)
            break;
        at += size;
    }
    stream_skip(reader->stream, at);
    return count;
}

static bool pcapng_recognises(const uint8_t *magic)
{
    return bytes_get32(magic) == BLOCK_SECTION;
}

static bool pcapng_start(struct reader *reader, struct error *error)
{
    (void)error;
    reader->state = memory_alloc(1, sizeof(struct pcapng_reader));
    reader->facts.may_have_nanoseconds = true;
    return true;
}

static void pcapng_stop(struct reader *reader)
{
    struct pcapng_reader *state = reader->state;
    vector_free(&state->interfaces);
    free(state);
}

const struct reader_format pcapng_format = {
    .recognises = pcapng_recognises,
    .start = pcapng_start,
    .next = pcapng_next,
    .take_at_hand = pcapng_take_at_hand,
    .stop = pcapng_stop,
};
