/* What a crowded state or NAT table gives up to make room. */
#include "engine/state/eviction.h"

#include "engine/load/tunables.h"

#define MINUTE (60 * TIMESTAMP_SECOND)

/* Idle entries go in bands of these widths. One used in the last 30 seconds always stays. */
static const timestamp idle_bands[] = {720 * MINUTE, 30 * MINUTE, MINUTE / 2};

bool eviction_has_room(struct eviction *eviction)
{
    uint64_t count = *eviction->count;
    if (eviction->by_marks)
        eviction->is_crowded |= count * 100 >= (eviction->high_percent + 1) * eviction->most;
    else
        eviction->is_crowded |= count >= eviction->most;
    return count < eviction->most;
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

static void evict_phase(struct eviction *eviction, enum tcp_phase phase)
{
    struct expiry_link *ring = &eviction->tcp_queues[phase]->ring;
    /* Ending one entry may move another to a different queue, so choose them all first. */
    VECTOR(struct expiry_link *) chosen = {0};
    for (struct expiry_link *link = ring->newer; link != ring; link = link->newer) {
        /* Other phases and protocols share the queue if their timeout is the same. */
        if (eviction->is_timed_as(link, phase))
            vector_push(&chosen, link);
    }
    for (size_t i = 0; i < chosen.count; i++)
        eviction->evict(eviction->context, chosen.items[i]);
    vector_free(&chosen);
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

void eviction_run(struct eviction *eviction)
{
    timestamp now = eviction->expiry->now;
    bool is_allowed = !eviction->has_evicted || now - eviction->last_eviction > eviction->pause;
    eviction->is_crowded = false;

    if (is_allowed && eviction->by_marks)
        evict_to_low_mark(eviction);
    else if (is_allowed)
        evict_idlest(eviction, true);
    if (is_allowed || eviction->refusal_restarts_pause) {
        eviction->has_evicted = true;
        eviction->last_eviction = now;
    }
}
