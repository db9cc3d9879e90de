#include "sim/conveyor.h"

enum {
    /* Waking a thread is costly, so one that has filled the ring sleeps until half is free. */
    RESUMING_BACKLOG = CONVEYOR_SLOTS / 2,
};

void conveyor_init(struct conveyor *conveyor)
{
    *conveyor = (struct conveyor){0};
    pthread_mutex_init(&conveyor->lock, NULL);
    pthread_cond_init(&conveyor->changed, NULL);
}

static size_t conveyor_backlog(const struct conveyor *conveyor)
{
    return conveyor->filled - conveyor->emptied;
}

bool conveyor_await_empty(struct conveyor *conveyor, size_t *slot, size_t *backlog)
{
    pthread_mutex_lock(&conveyor->lock);
    while (conveyor_backlog(conveyor) == CONVEYOR_SLOTS && !conveyor->is_closed)
        pthread_cond_wait(&conveyor->changed, &conveyor->lock);
    *slot = conveyor->filled % CONVEYOR_SLOTS;
    *backlog = conveyor_backlog(conveyor);
    bool is_open = !conveyor->is_closed;
    pthread_mutex_unlock(&conveyor->lock);
    return is_open;
}

void conveyor_mark_filled(struct conveyor *conveyor)
{
    pthread_mutex_lock(&conveyor->lock);
    conveyor->filled++;
    pthread_mutex_unlock(&conveyor->lock);
    pthread_cond_signal(&conveyor->changed);
}

bool conveyor_await_full(struct conveyor *conveyor, size_t *slot)
{
    pthread_mutex_lock(&conveyor->lock);
    while (conveyor_backlog(conveyor) == 0 && !conveyor->is_closed)
        pthread_cond_wait(&conveyor->changed, &conveyor->lock);
    *slot = conveyor->emptied % CONVEYOR_SLOTS;
    bool has_one = conveyor_backlog(conveyor) > 0;
    pthread_mutex_unlock(&conveyor->lock);
    return has_one;
}

void conveyor_mark_emptied(struct conveyor *conveyor)
{
    pthread_mutex_lock(&conveyor->lock);
    conveyor->emptied++;
    bool has_room = conveyor_backlog(conveyor) <= RESUMING_BACKLOG;
    pthread_mutex_unlock(&conveyor->lock);
    if (has_room)
        pthread_cond_signal(&conveyor->changed);
}

void conveyor_close(struct conveyor *conveyor)
{
    pthread_mutex_lock(&conveyor->lock);
    conveyor->is_closed = true;
    pthread_mutex_unlock(&conveyor->lock);
    pthread_cond_signal(&conveyor->changed);
}

void conveyor_free(struct conveyor *conveyor)
{
    pthread_cond_destroy(&conveyor->changed);
    pthread_mutex_destroy(&conveyor->lock);
}
