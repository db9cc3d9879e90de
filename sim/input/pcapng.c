/* pcapng, read here because libpcap hides its interface names and directions. */
#include <string.h>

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

    BLOCK_HEAD_SIZE = 8,
    BLOCK_FRAMING_SIZE = 12,
    SECTION_FIXED_SIZE = 16,
    INTERFACE_FIXED_SIZE = 8,
    PACKET_FIXED_SIZE = 20,
    SIMPLE_PACKET_FIXED_SIZE = 4,
    OPTION_HEAD_SIZE = 4,
    /* What a block may hold beside a frame of the largest size. */
    OPTIONS_ALLOWANCE = 1 << 17,
    LONGEST_INTERFACE_NAME = 255,

    FLAGS_DIRECTION_MASK = 3,
    FLAGS_INBOUND = 1,
    FLAGS_OUTBOUND = 2,
    RESOLUTION_IS_BINARY = 0x80,
    MICROSECONDS_IN_SECOND = 1000000,
};

/* Two of these can be added. */
#define MOST_SECONDS (INT64_MAX / 2)

struct interface {
    uint32_t id;
    const struct link_type *link;
    uint32_t link_code;
    uint32_t snap_length;
    uint64_t ticks_in_second;
    int64_t offset_seconds;
};

struct pcapng_reader {
    bool is_big_endian;
    VECTOR(struct interface) interfaces; /* of the current section */
    int64_t latest_time;                 /* for simple packets, which have none */
};

struct block {
    uint32_t type;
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

static enum frame_status section_read(struct reader *reader, struct stream_bytes body,
                                      struct error *error)
{
    struct pcapng_reader *state = reader->state;
    if (body.size < SECTION_FIXED_SIZE || get32(state, body.data) != BYTE_ORDER_MAGIC)
        return reader_damaged(reader, "a section header has no byte order", error);
    if (get16(state, body.data + 4) != MAJOR_VERSION)
        return reader_damaged(reader, "a section is of an unknown pcapng version", error);
    state->interfaces.count = 0;
    return FRAME_READ;
}

/* Linux's `any` is no interface that a rule could name. */
static uint32_t interface_id(struct symbols *symbols, struct stream_bytes option)
{
    char name[LONGEST_INTERFACE_NAME + 1] = "";
    if (option.size > 0)
        memcpy(name, option.data, LESSER(option.size, sizeof(name) - 1));
    if (name[0] == '\0' || strcmp(name, "any") == 0)
        return INTERFACE_OTHER;
    return symbols_add_interface(symbols, name);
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

    struct interface interface = {
        .id = interface_id(reader->context.symbols,
                           option_find(state, body, options, OPTION_INTERFACE_NAME)),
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
    vector_push(&state->interfaces, interface);
    return FRAME_READ;
}

static int64_t interface_time(const struct interface *interface, uint64_t ticks)
{
    uint64_t unit = interface->ticks_in_second;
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
    };
}

static void direction_read(const struct pcapng_reader *state, struct stream_bytes option,
                           struct crossing *crossing)
{
    if (option.size != sizeof(uint32_t))
        return;
    uint32_t direction = get32(state, option.data) & FLAGS_DIRECTION_MASK;
    crossing->has_direction = direction == FLAGS_INBOUND || direction == FLAGS_OUTBOUND;
    crossing->direction = direction == FLAGS_OUTBOUND ? DIRECTION_OUT : DIRECTION_IN;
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
    size_t options = PACKET_FIXED_SIZE + padded(captured);
    direction_read(state, option_find(state, block.body, options, OPTION_PACKET_FLAGS),
                   &frame->crossing);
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
    return FRAME_READ;
}

/* Leaves the block in the stream, so that a message about it can give its offset. */
static enum frame_status block_peek(struct reader *reader, struct block *block, struct error *error)
{
    struct pcapng_reader *state = reader->state;
    const uint8_t *bytes;
    enum frame_status status = reader_need(reader, BLOCK_FRAMING_SIZE, &bytes, error);
    if (status != FRAME_READ)
        return status;

    block->type = get32(state, bytes);
    if (block->type == BLOCK_SECTION)
        state->is_big_endian = bytes_get32(bytes + BLOCK_HEAD_SIZE) == BYTE_ORDER_MAGIC;
    size_t size = get32(state, bytes + 4);
    if (size < BLOCK_FRAMING_SIZE || size != padded(size))
        return reader_damaged(reader, "a block has an impossible length", error);
    if (size > OPTIONS_ALLOWANCE && !reader_allows_size(reader, size - OPTIONS_ALLOWANCE, error))
        return FRAME_FAILED;

    status = reader_need(reader, size, &bytes, error);
    if (status != FRAME_READ)
        return status;
    if (get32(state, bytes + size - sizeof(uint32_t)) != size)
        return reader_damaged(reader, "the two lengths of a block differ", error);
    block->body = (struct stream_bytes){bytes + BLOCK_HEAD_SIZE, size - BLOCK_FRAMING_SIZE};
    return FRAME_READ;
}

static enum frame_status block_read(struct reader *reader, struct block block, struct frame *frame,
                                    struct error *error)
{
    switch (block.type) {
    case BLOCK_SECTION:
        return section_read(reader, block.body, error);
    case BLOCK_INTERFACE:
        return interface_read(reader, block.body, error);
    case BLOCK_OLD_PACKET:
    case BLOCK_ENHANCED_PACKET:
        return packet_read(reader, block, frame, error);
    case BLOCK_SIMPLE_PACKET:
        return simple_packet_read(reader, block.body, frame, error);
    default:
        return FRAME_READ;
    }
}

static enum frame_status pcapng_next(struct reader *reader, struct frame *frame,
                                     struct error *error)
{
    frame->data = NULL;
    while (frame->data == NULL) {
        struct block block = {0};
        enum frame_status status = block_peek(reader, &block, error);
        if (status == FRAME_READ)
            status = block_read(reader, block, frame, error);
        if (status != FRAME_READ)
            return status;
        stream_skip(reader->stream, block.body.size + BLOCK_FRAMING_SIZE);
    }
    return reader_allows_size(reader, frame->captured, error) ? FRAME_READ : FRAME_FAILED;
}

static bool pcapng_recognises(const uint8_t *magic)
{
    return bytes_get32(magic) == BLOCK_SECTION;
}

static bool pcapng_start(struct reader *reader, struct error *error)
{
    (void)error;
    reader->state = memory_alloc(1, sizeof(struct pcapng_reader));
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
    .stop = pcapng_stop,
};
