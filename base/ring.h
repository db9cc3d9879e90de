/* Takes turns on a ring of slots, which one thread fills and another empties. */
#ifndef BASE_RING_H
#define BASE_RING_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

enum {
    RING_SLOTS = 8,
};

struct ring {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    size_t filled;
    size_t emptied;
    bool is_closed;
};

void ring_init(struct ring *ring);
/* Waits for a slot to fill. False once closed. */
bool ring_await_empty(struct ring *ring, size_t *slot);
void ring_mark_filled(struct ring *ring);
/* Waits for a slot to empty. The filler must mark the last one, so that none is awaited after it.
 */
size_t ring_await_full(struct ring *ring);
void ring_mark_emptied(struct ring *ring);
/* Tells the filler that no more is wanted. */
void ring_close(struct ring *ring);
void ring_free(struct ring *ring);

#endif
