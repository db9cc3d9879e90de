/*
 * A thread that inserts batches while the next one fills. Since a commit waits for the disk, a
 * transaction takes all the batches of one second; then others get their turn at the file.
 */
#ifndef SIM_TRACE_COURIER_H
#define SIM_TRACE_COURIER_H

#include <pthread.h>

#include "sim/trace/batch.h"

/* Starts as {0}. Must not move. Until it stops, the inserter and its database are the thread's. */
struct courier {
    struct inserter *inserter;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;

    /* Under the lock. */
    bool has_batch; /* `batch` is then the thread's */
    bool is_stopping;
    bool has_failed; /* `error` then says why */

    struct batch batch;
    struct error error;
};

bool courier_start(struct courier *courier, struct inserter *inserter, struct error *error);
/* Exchanges a full batch for an empty one. False once an earlier batch has failed. */
bool courier_send(struct courier *courier, struct batch *batch, struct error *error);
/* Waits for the last batch. A transaction may be left open. Does nothing if it is not running. */
bool courier_stop(struct courier *courier, struct error *error);

#endif
