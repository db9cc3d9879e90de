/* What a crowded state or NAT table gives up to make room. */
#include "engine/state/eviction.h"

#include "engine/load/tunables.h"

#define MINUTE (60 * TIMESTAMP_SECOND)
/* At the end of a tick, how long an entry has been idle that was last used before it. */
#define BEFORE_THIS_TICK (TIMESTAMP_TICK + 1)

/* Idle entries go in bands of these widths. One used in the last 30 seconds always stays. */
static const timestamp idle_bands[] = {720 * MINUTE, 30 * MINUTE, MINUTE / 2};

void eviction_heed_levels(struct eviction *eviction, uint64_t high_percent, uint64_t low_percent)
{
    if (eviction->policy != EVICT_BY_FLUSH_LEVELS)
        return;
    eviction->high_percent = high_percent;
    eviction->low_percent = low_percent;
    eviction->size = eviction->most;
    eviction->pause = 10 * TIMESTAMP_SECOND - TIMESTAMP_TICK;
}

static bool is_above_high_mark(const struct eviction *eviction)
{
    return (uint64_t)*eviction->count * 100 >= (eviction->high_percent + 1) * eviction->most;
}

bool eviction_has_room(struct eviction *eviction)
{
    uint64_t count = *eviction->count;
    if (eviction->policy != EVICT_WHEN_FULL)
        eviction->is_crowded |= is_above_high_mark(eviction);
    else
        eviction->is_crowded |= count >= eviction->most;
    return count < eviction->most;
}

void eviction_note_attempt(struct eviction *eviction, bool is_at_limit)
{
    if (eviction->policy == EVICT_BY_FLUSH_LEVELS)
        eviction->is_crowded |= is_at_limit || is_above_high_mark(eviction);
}

bool eviction_is_due(const struct eviction *eviction, timestamp now, timestamp *tick)
{
    if (!eviction->is_crowded)
        return false;
    timestamp last_tick = eviction->expiry->now - eviction->expiry->now % TIMESTAMP_TICK;
    if (now <= last_tick || now - last_tick < TIMESTAMP_TICK)
        return false;
    *tick = last_tick + TIMESTAMP_TICK;
    return true;
}

/*
 * IPFilter measures this mark against the size of its hash table, not the most entries. By default
 * even a full state table is below it, and a NAT table is above it long before it is full.
 */
static bool is_above_low_mark(const struct eviction *eviction)
{
    return (uint64_t)*eviction->count * 100 / eviction->size > eviction->low_percent;
}

/* Evicts those of one queue that `timers` has a bit for, and that have been idle for so long. */
static void evict_from(struct eviction *eviction, struct expiry_queue *queue, unsigned timers,
                       timestamp least_idle)
{
    /* Ending one entry may move another to a different queue, so choose them all first. */
    VECTOR(struct expiry_link *) chosen = {0};
    for (struct expiry_link *link = queue->ring.newer;
         link != &queue->ring && eviction->expiry->now - link->touched >= least_idle;
         link = link->newer) {
        /* Other phases and protocols share the queue if their timeout is the same. */
        if ((timers >> eviction->timed_by(link) & 1) != 0)
            vector_push(&chosen, link);
    }
    for (size_t i = 0; i < chosen.count; i++)
        eviction->evict(eviction->context, chosen.items[i]);
    vector_free(&chosen);
}

static void evict_phase(struct eviction *eviction, enum tcp_phase phase)
{
    evict_from(eviction, eviction->tcp_queues[phase], 1U << phase, 0);
}

static void evict_everywhere(struct eviction *eviction, unsigned timers, timestamp least_idle)
{
    for (size_t i = 0; i < eviction->expiry->queues.count; i++)
        evict_from(eviction, eviction->expiry->queues.items[i], timers, least_idle);
}

/* Evicts the band of the idlest entry, or with `whole_scale` all bands of that width. */
static bool evict_idlest(struct eviction *eviction, bool whole_scale)
{
    timestamp now = eviction->expiry->now;
    struct expiry_link *idlest = expiry_idlest(eviction->expiry);
    timestamp idle = idlest == NULL ? 0 : now - idlest->touched;
    size_t band = 0;
    while (band < COUNT_OF(idle_bands) && idle < idle_bands[band])
        band++;
    if (band == COUNT_OF(idle_bands))
        return false;

    timestamp least_idle = whole_scale ? idle_bands[band] : idle - idle % idle_bands[band];
    while (idlest != NULL && now - idlest->touched >= least_idle) {
        eviction->evict(eviction->context, idlest);
        idlest = expiry_idlest(eviction->expiry);
    }
    return true;
}

static void evict_to_low_mark(struct eviction *eviction)
{
    evict_phase(eviction, TCP_CLOSED);
    if (is_above_low_mark(eviction))
        evict_phase(eviction, TCP_TIME_WAIT);
    while (is_above_low_mark(eviction)) {
        if (!evict_idlest(eviction, false))
            break;
    }
}

/* Of connections, only the established ones go, so a flood of SYNs is never cleared. */
static void evict_to_low_level(struct eviction *eviction)
{
    struct expiry_link *idlest = expiry_idlest(eviction->expiry);
    timestamp idle = idlest == NULL ? 0 : eviction->expiry->now - idlest->touched;
    for (size_t band = 0; band < COUNT_OF(idle_bands); band++) {
        timestamp width = idle_bands[band];
        for (timestamp least = idle - idle % width; least > 0; least -= width) {
            if (is_above_low_mark(eviction))
                evict_everywhere(eviction, 1U << TCP_ESTABLISHED, least + BEFORE_THIS_TICK);
            if (!is_above_low_mark(eviction))
                return;
            evict_everywhere(eviction, 1U << TIMED_BY_RULE, least + BEFORE_THIS_TICK);
        }
        idle = LESSER(idle, width - 1);
    }
}

static void evict_widest_band(struct eviction *eviction)
{
    evict_idlest(eviction, true);
}

SELDOM void eviction_run(struct eviction *eviction)
{
    static void (*const evict_idle[])(struct eviction *) = {
        [EVICT_BY_WATERMARKS] = evict_to_low_mark,
        [EVICT_WHEN_FULL] = evict_widest_band,
        [EVICT_BY_FLUSH_LEVELS] = evict_to_low_level,
    };
    timestamp now = eviction->expiry->now;
    bool is_allowed = !eviction->has_evicted || now - eviction->last_eviction > eviction->pause;
    eviction->is_crowded = false;

    /* The kernel means to end closed connections, and runs on through the other protocols. */
    if (eviction->policy == EVICT_BY_FLUSH_LEVELS)
        evict_everywhere(eviction, 1U << TCP_TIME_WAIT | 1U << TCP_CLOSED | 1U << TIMED_BY_PROTOCOL,
                         BEFORE_THIS_TICK);
    if (is_allowed)
        evict_idle[eviction->policy](eviction);
    if (is_allowed || eviction->refusal_restarts_pause) {
        eviction->has_evicted = true;
        eviction->last_eviction = now;
    }
}
