/*
 * The second thread packs frames into chunks. While the engine has a backlog, it also makes their
 * forecasts, so the work evens out between the two whatever the rules cost.
 */
#include "sim/replay/readahead.h"

#include <string.h>

#include "base/memory.h"
#include "base/ring.h"
#include "base/thread.h"

enum {
    CHUNK_ITEMS = 512,
    CHUNK_BYTES = 1 << 17,
    PRELOOKUP_BACKLOG = 3,
    PREFETCH_DISTANCE = 4,
    FAR_DISTANCE = 2 * PREFETCH_DISTANCE,
};

struct item {
    struct frame frame;
    struct input_packet input;
    struct match_forecast forecast;
    const struct rule *likely_rule; /* both only to prefetch, and only with a forecast */
    const struct statement *likely_statement;
};

struct chunk {
    struct item items[CHUNK_ITEMS];
    size_t count;
    uint8_t *bytes;
    size_t capacity;
};

/* What the reading thread changes. */
struct packer {
    struct readahead_options options;
    uint64_t frames;
    const struct frame *left_over; /* it did not fit the last chunk */
    struct packet packet;
};

struct readahead {
    struct packer packer;
    struct chunk chunks[RING_SLOTS]; /* they also keep the two threads' cache lines apart */
    struct ring ring;
    bool has_thread;
    pthread_t thread;
    const struct item *next;   /* in the open chunk */
    const struct item *end;    /* NULL where none is open */
    struct input_packet input; /* where there is no thread */
};

/* An item was last in the other thread's cache, which is slow to reach. */
static void item_prefetch(const struct item *item)
{
    for (size_t offset = 0; offset < sizeof(*item); offset += CACHE_LINE)
        PREFETCH((const char *)item + offset);
}

static void packer_receive(struct packer *packer, const struct frame *frame,
                           struct input_packet *input)
{
    input->number = ++packer->frames;
    input_packet_read(input, frame);
}

static void packer_place(const struct packer *packer, struct input_packet *input)
{
    if (input->is_ip)
        placement_apply(packer->options.placement, input);
}

static void packer_forecast(struct packer *packer, struct item *item)
{
    if (!item->input.is_ip)
        return;
    input_packet_load(&item->input, &packer->packet);
    const struct rule *rule =
        prelookup_run(&packer->options.prelookup, &packer->packet, &item->forecast);
    item->likely_rule = rule;
    item->likely_statement = rule != NULL ? packer->options.statements->of_rule[rule->id] : NULL;
    item->input.forecast = &item->forecast;
}

static const struct frame *packer_read(struct packer *packer)
{
    const struct frame *frame = packer->left_over;
    packer->left_over = NULL;
    return frame != NULL ? frame : merge_next(packer->options.merge);
}

/* False where the input has ended. */
static bool packer_fill(struct packer *packer, struct chunk *chunk)
{
    size_t used = 0;
    for (chunk->count = 0; chunk->count < CHUNK_ITEMS; chunk->count++) {
        const struct frame *frame = packer_read(packer);
        if (frame == NULL)
            return false;
        if (used + frame->captured >= chunk->capacity) {
            if (chunk->count > 0) {
                packer->left_over = frame;
                break;
            }
            chunk->capacity = CHUNK_BYTES + frame->captured;
            chunk->bytes = memory_resize(chunk->bytes, chunk->capacity, 1);
        }
        struct item *item = &chunk->items[chunk->count];
        if (chunk->count + PREFETCH_DISTANCE < CHUNK_ITEMS)
            item_prefetch(item + PREFETCH_DISTANCE);
        item->frame = *frame;
        item->frame.data = memcpy(chunk->bytes + used, frame->data, frame->captured);
        used += frame->captured;
    }
    return true;
}

/* A pass for each step: reading back what has just been stored would stall the processor. */
static void packer_prepare(struct packer *packer, struct chunk *chunk, bool forecasts)
{
    struct item *end = chunk->items + chunk->count;
    for (struct item *item = chunk->items; item < end; item++)
        packer_receive(packer, &item->frame, &item->input);
    for (struct item *item = chunk->items; item < end; item++)
        packer_place(packer, &item->input);
    for (struct item *item = chunk->items; item < end && forecasts; item++)
        packer_forecast(packer, item);
}

static void *readahead_read_ahead(void *argument)
{
    struct readahead *readahead = argument;
    size_t slot;
    size_t backlog;
    bool has_more = true;
    while (has_more && ring_await_empty(&readahead->ring, &slot, &backlog)) {
        struct chunk *chunk = &readahead->chunks[slot];
        has_more = packer_fill(&readahead->packer, chunk);
        packer_prepare(&readahead->packer, chunk, backlog >= PRELOOKUP_BACKLOG);
        ring_mark_filled(&readahead->ring);
    }
    ring_close(&readahead->ring);
    return NULL;
}

struct readahead *readahead_new(const struct readahead_options *options)
{
    struct readahead *readahead = memory_alloc(1, sizeof(*readahead));
    readahead->packer.options = *options;
    ring_init(&readahead->ring);
    readahead->has_thread = options->may_read_ahead && merge_stands_alone(options->merge) &&
                            thread_start(&readahead->thread, readahead_read_ahead, readahead);
    return readahead;
}

static bool readahead_open_chunk(struct readahead *readahead)
{
    if (readahead->end != NULL)
        ring_mark_emptied(&readahead->ring);
    readahead->next = readahead->end = NULL;
    size_t slot;
    if (!ring_await_full(&readahead->ring, &slot))
        return false;
    readahead->next = readahead->chunks[slot].items;
    readahead->end = readahead->next + readahead->chunks[slot].count;
    return true;
}

static const struct input_packet *readahead_read_now(struct readahead *readahead)
{
    const struct frame *frame = packer_read(&readahead->packer);
    if (frame == NULL)
        return NULL;
    packer_receive(&readahead->packer, frame, &readahead->input);
    packer_place(&readahead->packer, &readahead->input);
    return &readahead->input;
}

const struct input_packet *readahead_next(struct readahead *readahead)
{
    if (!readahead->has_thread)
        return readahead_read_now(readahead);
    while (readahead->next == readahead->end) {
        if (!readahead_open_chunk(readahead))
            return NULL;
    }
    const struct item *item = readahead->next++;
    if (readahead->end - item > FAR_DISTANCE) {
        item_prefetch(item + FAR_DISTANCE);
        PREFETCH(item[PREFETCH_DISTANCE].frame.data);
        PREFETCH(item[PREFETCH_DISTANCE].likely_rule);
        PREFETCH(item[PREFETCH_DISTANCE].likely_statement);
    }
    return &item->input;
}

void readahead_free(struct readahead *readahead)
{
    ring_close(&readahead->ring);
    if (readahead->has_thread)
        pthread_join(readahead->thread, NULL);
    ring_free(&readahead->ring);
    for (size_t i = 0; i < RING_SLOTS; i++)
        free(readahead->chunks[i].bytes);
    free(readahead->packer.packet.data);
    free(readahead);
}
