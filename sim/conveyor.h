/* Takes turns on a ring of slots, which one thread fills and another empties. */
#ifndef SIM_CONVEYOR_H
#define SIM_CONVEYOR_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

enum {
    CONVEYOR_SLOTS = 8,
};

struct conveyor {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    size_t filled;
    size_t emptied;
    bool is_closed;
};

void conveyor_init(struct conveyor *conveyor);
/* Waits for a slot to fill, and tells how many full ones are waiting. False once closed. */
bool conveyor_await_empty(struct conveyor *conveyor, size_t *slot, size_t *backlog);
void conveyor_mark_filled(struct conveyor *conveyor);
/* Waits for a slot to empty. False once closed, when none is left. */
bool conveyor_await_full(struct conveyor *conveyor, size_t *slot);
void conveyor_mark_emptied(struct conveyor *conveyor);
/* Either side may say that it has finished. */
void conveyor_close(struct conveyor *conveyor);
void conveyor_free(struct conveyor *conveyor);

#endif
