/*
 * The second thread packs frames into crates. While the engine has a backlog, it also makes their
 * forecasts, so the work evens out between the two whatever the rules cost.
 */
#include "sim/intake.h"

#include <string.h>

#include "base/memory.h"
#include "sim/conveyor.h"
#include "sim/thread.h"

enum {
    CRATE_ITEMS = 512,
    CRATE_BYTES = 1 << 17,
    FORECASTING_BACKLOG = 3,
    PREFETCH_DISTANCE = 4,
    FAR_DISTANCE = 2 * PREFETCH_DISTANCE,
};

struct item {
    struct frame frame;
    struct arrival arrival;
    struct match_forecast forecast;
    const struct rule *likely_rule; /* both only to prefetch, and only with a forecast */
    const struct statement *likely_statement;
};

struct crate {
    struct item items[CRATE_ITEMS];
    size_t count;
    uint8_t *bytes;
    size_t capacity;
};

/* What the reading thread changes. */
struct packer {
    struct intake_options options;
    uint64_t frames;
    const struct frame *left_over; /* it did not fit the last crate */
    struct packet packet;
};

struct intake {
    struct packer packer;
    struct crate crates[CONVEYOR_SLOTS]; /* they also keep the two threads' cache lines apart */
    struct conveyor conveyor;
    bool has_thread;
    pthread_t thread;
    const struct item *next; /* in the open crate */
    const struct item *end;  /* NULL where none is open */
    struct arrival arrival;  /* where there is no thread */
};

/* An item was last in the other thread's cache, which is slow to reach. */
static void item_prefetch(const struct item *item)
{
    for (size_t offset = 0; offset < sizeof(*item); offset += CACHE_LINE)
        PREFETCH((const char *)item + offset);
}

static void packer_receive(struct packer *packer, const struct frame *frame,
                           struct arrival *arrival)
{
    arrival->number = ++packer->frames;
    arrival_read(arrival, frame);
}

static void packer_place(const struct packer *packer, struct arrival *arrival)
{
    if (arrival->is_ip)
        placement_apply(packer->options.placement, arrival);
}

static void packer_forecast(struct packer *packer, struct item *item)
{
    if (!item->arrival.is_ip)
        return;
    arrival_load(&item->arrival, &packer->packet);
    const struct rule *rule =
        forecaster_look(&packer->options.forecaster, &packer->packet, &item->forecast);
    item->likely_rule = rule;
    item->likely_statement = rule != NULL ? packer->options.statements->of_rule[rule->id] : NULL;
    item->arrival.forecast = &item->forecast;
}

static const struct frame *packer_read(struct packer *packer)
{
    const struct frame *frame = packer->left_over;
    packer->left_over = NULL;
    return frame != NULL ? frame : merge_next(packer->options.merge);
}

/* False where the input has ended. */
static bool packer_fill(struct packer *packer, struct crate *crate)
{
    size_t used = 0;
    for (crate->count = 0; crate->count < CRATE_ITEMS; crate->count++) {
        const struct frame *frame = packer_read(packer);
        if (frame == NULL)
            return false;
        if (used + frame->captured >= crate->capacity) {
            if (crate->count > 0) {
                packer->left_over = frame;
                break;
            }
            crate->capacity = CRATE_BYTES + frame->captured;
            crate->bytes = memory_resize(crate->bytes, crate->capacity, 1);
        }
        struct item *item = &crate->items[crate->count];
        if (crate->count + PREFETCH_DISTANCE < CRATE_ITEMS)
            item_prefetch(item + PREFETCH_DISTANCE);
        item->frame = *frame;
        item->frame.data = memcpy(crate->bytes + used, frame->data, frame->captured);
        used += frame->captured;
    }
    return true;
}

/* A pass for each step: reading back what has just been stored would stall the processor. */
static void packer_prepare(struct packer *packer, struct crate *crate, bool forecasts)
{
    struct item *end = crate->items + crate->count;
    for (struct item *item = crate->items; item < end; item++)
        packer_receive(packer, &item->frame, &item->arrival);
    for (struct item *item = crate->items; item < end; item++)
        packer_place(packer, &item->arrival);
    for (struct item *item = crate->items; item < end && forecasts; item++)
        packer_forecast(packer, item);
}

static void *intake_read_ahead(void *argument)
{
    struct intake *intake = argument;
    size_t slot;
    size_t backlog;
    bool has_more = true;
    while (has_more && conveyor_await_empty(&intake->conveyor, &slot, &backlog)) {
        struct crate *crate = &intake->crates[slot];
        has_more = packer_fill(&intake->packer, crate);
        packer_prepare(&intake->packer, crate, backlog >= FORECASTING_BACKLOG);
        conveyor_mark_filled(&intake->conveyor);
    }
    conveyor_close(&intake->conveyor);
    return NULL;
}

struct intake *intake_new(const struct intake_options *options)
{
    struct intake *intake = memory_alloc(1, sizeof(*intake));
    intake->packer.options = *options;
    conveyor_init(&intake->conveyor);
    intake->has_thread = options->may_read_ahead && merge_stands_alone(options->merge) &&
                         thread_start(&intake->thread, intake_read_ahead, intake);
    return intake;
}

static bool intake_open_crate(struct intake *intake)
{
    if (intake->end != NULL)
        conveyor_mark_emptied(&intake->conveyor);
    intake->next = intake->end = NULL;
    size_t slot;
    if (!conveyor_await_full(&intake->conveyor, &slot))
        return false;
    intake->next = intake->crates[slot].items;
    intake->end = intake->next + intake->crates[slot].count;
    return true;
}

static const struct arrival *intake_read_now(struct intake *intake)
{
    const struct frame *frame = packer_read(&intake->packer);
    if (frame == NULL)
        return NULL;
    packer_receive(&intake->packer, frame, &intake->arrival);
    packer_place(&intake->packer, &intake->arrival);
    return &intake->arrival;
}

const struct arrival *intake_next(struct intake *intake)
{
    if (!intake->has_thread)
        return intake_read_now(intake);
    while (intake->next == intake->end) {
        if (!intake_open_crate(intake))
            return NULL;
    }
    const struct item *item = intake->next++;
    if (intake->end - item > FAR_DISTANCE) {
        item_prefetch(item + FAR_DISTANCE);
        PREFETCH(item[PREFETCH_DISTANCE].frame.data);
        PREFETCH(item[PREFETCH_DISTANCE].likely_rule);
        PREFETCH(item[PREFETCH_DISTANCE].likely_statement);
    }
    return &item->arrival;
}

void intake_free(struct intake *intake)
{
    conveyor_close(&intake->conveyor);
    if (intake->has_thread)
        pthread_join(intake->thread, NULL);
    conveyor_free(&intake->conveyor);
    for (size_t i = 0; i < CONVEYOR_SLOTS; i++)
        free(intake->crates[i].bytes);
    free(intake->packer.packet.data);
    free(intake);
}
