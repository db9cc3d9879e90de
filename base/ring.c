#include "base/ring.h"

enum {
    /* Waking a thread is costly, so one that has filled the ring sleeps until half is free. */
    RESUMING_BACKLOG = RING_SLOTS / 2,
};

void ring_init(struct ring *ring)
{
    *ring = (struct ring){0};
    pthread_mutex_init(&ring->lock, NULL);
    pthread_cond_init(&ring->changed, NULL);
}

static size_t ring_backlog(const struct ring *ring)
{
    return ring->filled - ring->emptied;
}

bool ring_await_empty(struct ring *ring, size_t *slot)
{
    pthread_mutex_lock(&ring->lock);
    while (ring_backlog(ring) == RING_SLOTS && !ring->is_closed)
        pthread_cond_wait(&ring->changed, &ring->lock);
    *slot = ring->filled % RING_SLOTS;
    bool is_open = !ring->is_closed;
    pthread_mutex_unlock(&ring->lock);
    return is_open;
}

void ring_mark_filled(struct ring *ring)
{
    pthread_mutex_lock(&ring->lock);
    ring->filled++;
    pthread_mutex_unlock(&ring->lock);
    pthread_cond_signal(&ring->changed);
}

size_t ring_await_full(struct ring *ring)
{
    pthread_mutex_lock(&ring->lock);
    while (ring_backlog(ring) == 0)
        pthread_cond_wait(&ring->changed, &ring->lock);
    size_t slot = ring->emptied % RING_SLOTS;
    pthread_mutex_unlock(&ring->lock);
    return slot;
}

void ring_mark_emptied(struct ring *ring)
{
    pthread_mutex_lock(&ring->lock);
    ring->emptied++;
    bool has_room = ring_backlog(ring) <= RESUMING_BACKLOG;
    pthread_mutex_unlock(&ring->lock);
    if (has_room)
        pthread_cond_signal(&ring->changed);
}

void ring_close(struct ring *ring)
{
    pthread_mutex_lock(&ring->lock);
    ring->is_closed = true;
    pthread_mutex_unlock(&ring->lock);
    pthread_cond_signal(&ring->changed);
}

void ring_free(struct ring *ring)
{
    pthread_cond_destroy(&ring->changed);
    pthread_mutex_destroy(&ring->lock);
}
