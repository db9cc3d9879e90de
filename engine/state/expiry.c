/* Timeout queues. */
#include "engine/state/expiry.h"

#include "base/memory.h"

struct expiry_queue *expiry_queue(struct expiry *expiry, timestamp lifetime)
{
    for (size_t i = 0; i < expiry->queues.count; i++) {
        if (expiry->queues.items[i]->lifetime == lifetime)
            return expiry->queues.items[i];
    }
    struct expiry_queue *queue = memory_alloc(1, sizeof(*queue));
    queue->ring.older = &queue->ring;
    queue->ring.newer = &queue->ring;
    queue->lifetime = lifetime;
    vector_push(&expiry->queues, queue);
    return queue;
}

void expiry_remove(struct expiry_link *link)
{
    if (link->older == NULL)
        return;
    link->older->newer = link->newer;
    link->newer->older = link->older;
    link->older = NULL;
    link->newer = NULL;
}

void expiry_hasten(struct expiry *expiry, struct expiry_link *link, timestamp lifetime)
{
    /* A damaged capture can put the clock anywhere. */
    link->deadline = expiry->now + LESSER(lifetime, INT64_MAX - expiry->now);
    expiry->quiet_until = LESSER(expiry->quiet_until, link->deadline);
}

void expiry_touch(struct expiry *expiry, struct expiry_link *link, struct expiry_queue *queue)
{
    expiry_remove(link);
    link->older = queue->ring.older;
    link->newer = &queue->ring;
    link->older->newer = link;
    queue->ring.older = link;

    link->touched = expiry->now;
    expiry_hasten(expiry, link, queue->lifetime);
}

bool expiry_cut_short(struct expiry *expiry, struct expiry_link *link, timestamp since,
                      timestamp lifetime)
{
    if (since <= expiry->now - lifetime)
        return false;
    expiry_touch(expiry, link, expiry_queue(expiry, lifetime));
    return true;
}

static timestamp link_deadline(const struct expiry_link *link)
{
    return link->deadline;
}

static timestamp link_touched(const struct expiry_link *link)
{
    return link->touched;
}

/* Entries leave a queue from its front, so only the fronts need comparing. */
NOT_INLINED static struct expiry_link *
expiry_earliest(const struct expiry *expiry, timestamp (*time_of)(const struct expiry_link *))
{
    struct expiry_link *earliest = NULL;
    for (size_t i = 0; i < expiry->queues.count; i++) {
        struct expiry_link *ring = &expiry->queues.items[i]->ring;
        if (ring->newer != ring && (earliest == NULL || time_of(ring->newer) < time_of(earliest)))
            earliest = ring->newer;
    }
    return earliest;
}

struct expiry_link *expiry_take_due(struct expiry *expiry)
{
    if (expiry->now < expiry->quiet_until)
        return NULL;
    struct expiry_link *link = expiry_earliest(expiry, link_deadline);
    if (link == NULL || link->deadline > expiry->now) {
        expiry->quiet_until = link == NULL ? INT64_MAX : link->deadline;
        return NULL;
    }
    expiry_remove(link);
    return link;
}

struct expiry_link *expiry_take_next(struct expiry *expiry)
{
    struct expiry_link *link = expiry_earliest(expiry, link_deadline);
    if (link != NULL)
        expiry_remove(link);
    return link;
}

struct expiry_link *expiry_idlest(const struct expiry *expiry)
{
    return expiry_earliest(expiry, link_touched);
}

void expiry_free(struct expiry *expiry)
{
    for (size_t i = 0; i < expiry->queues.count; i++)
        free(expiry->queues.items[i]);
    vector_free(&expiry->queues);
}
