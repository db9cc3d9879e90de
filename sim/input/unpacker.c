#include "sim/input/unpacker.h"

#include <string.h>

#include "base/memory.h"
#include "base/ring.h"
#include "base/thread.h"

/* What comes out before damage depends on the room given, so that is always one block. */
struct unpacked_block {
    size_t size;
    struct input_end end;
    uint8_t bytes[UNPACKER_BLOCK_SIZE];
};

struct unpacker {
    const struct raw_input *input;
    const struct compression *compression;
    void *state;
    struct unpacking bytes;
    bool between_members;
    bool may_hold_more; /* the last step ran out of room */
    uint8_t packed[UNPACKER_BLOCK_SIZE];
    struct unpacked_block blocks[RING_SLOTS]; /* without a thread, only the first is used */

    bool has_thread;
    pthread_t thread;
    struct ring ring;
    const struct unpacked_block *open; /* NULL where none is */
    size_t taken;
};

/* False where the input has ended. */
static bool unpacker_refill(struct unpacker *unpacker, struct input_end *end)
{
    struct unpacking *bytes = &unpacker->bytes;
    while (end->status == FRAME_READ) {
        /* xz, tapes and block devices pad with zeros, which gzip too passes over. */
        for (; unpacker->between_members && bytes->in_size > 0 && *bytes->in == 0; bytes->in_size--)
            bytes->in++;
        if (bytes->in_size > 0)
            return true;
        bytes->in = unpacker->packed;
        bytes->in_size =
            raw_input_read(unpacker->input, unpacker->packed, sizeof(unpacker->packed), end);
    }
    if (end->status == FRAME_END && !unpacker->between_members)
        end->status = FRAME_CUT;
    return false;
}

/* What the library holds is taken before it gets more, so neither a wait nor damage hides that. */
static void block_fill(struct unpacker *unpacker, struct unpacked_block *block)
{
    block->size = 0;
    block->end = (struct input_end){.status = FRAME_READ};
    if (!unpacker->may_hold_more && !unpacker_refill(unpacker, &block->end))
        return;
    struct unpacking *bytes = &unpacker->bytes;
    size_t withheld = unpacker->may_hold_more ? bytes->in_size : 0;
    bytes->in_size -= withheld;
    bytes->out = block->bytes;
    bytes->out_size = sizeof(block->bytes);
    enum unpack_result result = unpacker->compression->step(unpacker->state, bytes);
    bytes->in_size += withheld;

    block->size = sizeof(block->bytes) - bytes->out_size;
    unpacker->between_members = result == UNPACK_MEMBER_ENDS;
    unpacker->may_hold_more = result == UNPACK_GOES_ON && bytes->out_size == 0;
    if (result == UNPACK_DAMAGED)
        block->end = (struct input_end){FRAME_CUT, .damaged = unpacker->compression->name};
    if (result == UNPACK_UNSUPPORTED)
        block->end.status = FRAME_FAILED;
}

static void *unpacker_work_ahead(void *argument)
{
    struct unpacker *unpacker = argument;
    size_t slot;
    bool has_more = true;
    while (has_more && ring_await_empty(&unpacker->ring, &slot)) {
        block_fill(unpacker, &unpacker->blocks[slot]);
        has_more = unpacker->blocks[slot].end.status == FRAME_READ;
        ring_mark_filled(&unpacker->ring);
    }
    return NULL;
}

struct unpacker *unpacker_new(const struct raw_input *input, const struct compression *compression,
                              const uint8_t *head, size_t head_size, bool works_ahead)
{
    struct unpacker *unpacker = memory_alloc(1, sizeof(*unpacker));
    unpacker->input = input;
    unpacker->compression = compression;
    unpacker->state = compression->start();
    unpacker->bytes.in = memcpy(unpacker->packed, head, head_size);
    unpacker->bytes.in_size = head_size;
    ring_init(&unpacker->ring);
    unpacker->has_thread =
        works_ahead && thread_start(&unpacker->thread, unpacker_work_ahead, unpacker);
    return unpacker;
}

size_t unpacker_read(struct unpacker *unpacker, uint8_t *into, size_t room, struct input_end *end)
{
    if (unpacker->open == NULL) {
        size_t slot = 0;
        if (unpacker->has_thread)
            slot = ring_await_full(&unpacker->ring);
        else
            block_fill(unpacker, &unpacker->blocks[slot]);
        unpacker->open = &unpacker->blocks[slot];
        unpacker->taken = 0;
    }

    const struct unpacked_block *block = unpacker->open;
    size_t size = LESSER(room, block->size - unpacker->taken);
    memcpy(into, block->bytes + unpacker->taken, size);
    unpacker->taken += size;
    if (unpacker->taken == block->size) {
        *end = block->end;
        unpacker->open = NULL;
        if (unpacker->has_thread)
            ring_mark_emptied(&unpacker->ring);
    }
    return size;
}

void unpacker_free(struct unpacker *unpacker)
{
    ring_close(&unpacker->ring);
    if (unpacker->has_thread)
        pthread_join(unpacker->thread, NULL);
    ring_free(&unpacker->ring);
    unpacker->compression->stop(unpacker->state);
    free(unpacker);
}
