/*
 * A thread that inserts batches while the next one fills. Since a commit waits for the disk, a
 * transaction takes all the batches of one second; then others get their turn at the file.
 */
#ifndef SIM_TRACE_WRITER_THREAD_H
#define SIM_TRACE_WRITER_THREAD_H

#include <pthread.h>

#include "sim/trace/batch.h"

/* Starts as {0}. Must not move. Until it stops, the inserter and its database are the thread's. */
struct writer_thread {
    struct inserter *inserter;
    pthread_t id;
    pthread_mutex_t lock;
    pthread_cond_t changed;

    /* Under the lock. */
    bool has_batch; /* `batch` is then the thread's */
    bool is_stopping;
    bool has_failed; /* `error` then says why */

    struct batch batch;
    struct error error;
};

bool writer_thread_start(struct writer_thread *thread, struct inserter *inserter,
                         struct error *error);
/* Exchanges a full batch for an empty one. False once an earlier batch has failed. */
bool writer_thread_send(struct writer_thread *thread, struct batch *batch, struct error *error);
/* Waits for the last batch. A transaction may be left open. Does nothing if it is not running. */
bool writer_thread_stop(struct writer_thread *thread, struct error *error);

#endif
