#include "sim/trace/courier.h"

#include <errno.h>
#include <string.h>
#include <time.h>

#include "sim/thread.h"

enum {
    TRANSACTION_SECONDS = 1,
};

static bool time_has_passed(const struct timespec *time)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return now.tv_sec != time->tv_sec ? now.tv_sec > time->tv_sec : now.tv_nsec >= time->tv_nsec;
}

/* Holds the lock. Returns once there is a batch, a commit is due, or it is time to stop. */
static void courier_wait(struct courier *courier, const struct timespec *commit_time)
{
    bool is_open = database_is_in_transaction(courier->inserter->database);
    while (!courier->has_batch && !courier->is_stopping) {
        if (!is_open)
            pthread_cond_wait(&courier->changed, &courier->lock);
        else if (pthread_cond_timedwait(&courier->changed, &courier->lock, commit_time) != 0)
            return;
    }
}

static bool courier_insert(struct courier *courier, struct timespec *commit_time)
{
    struct database *database = courier->inserter->database;
    if (!database_is_in_transaction(database)) {
        if (!database_begin(database, &courier->error))
            return false;
        clock_gettime(CLOCK_REALTIME, commit_time);
        commit_time->tv_sec += TRANSACTION_SECONDS;
    }
    return batch_insert(&courier->batch, courier->inserter, &courier->error);
}

static bool courier_commit_if_due(struct courier *courier, const struct timespec *commit_time)
{
    struct database *database = courier->inserter->database;
    if (!database_is_in_transaction(database) || !time_has_passed(commit_time))
        return true;
    if (!database_run(database, "COMMIT", &courier->error))
        return false;
    database_give_way();
    return true;
}

static void *courier_run(void *argument)
{
    struct courier *courier = argument;
    struct timespec commit_time = {0};
    pthread_mutex_lock(&courier->lock);
    while (!courier->has_failed && (courier->has_batch || !courier->is_stopping)) {
        courier_wait(courier, &commit_time);
        bool had_batch = courier->has_batch;
        pthread_mutex_unlock(&courier->lock);

        bool succeeded = (!had_batch || courier_insert(courier, &commit_time)) &&
                         courier_commit_if_due(courier, &commit_time);

        pthread_mutex_lock(&courier->lock);
        courier->has_batch = courier->has_batch && !had_batch;
        courier->has_failed = !succeeded;
        pthread_cond_broadcast(&courier->changed);
    }
    pthread_mutex_unlock(&courier->lock);
    return NULL;
}

static void courier_release(struct courier *courier)
{
    pthread_cond_destroy(&courier->changed);
    pthread_mutex_destroy(&courier->lock);
    batch_free(&courier->batch);
    courier->inserter = NULL;
}

bool courier_start(struct courier *courier, struct inserter *inserter, struct error *error)
{
    courier->inserter = inserter;
    pthread_mutex_init(&courier->lock, NULL);
    pthread_cond_init(&courier->changed, NULL);
    if (thread_start(&courier->thread, courier_run, courier))
        return true;
    error_set(error, "cannot start a thread for the trace: %s", strerror(errno));
    courier_release(courier);
    return false;
}

static bool courier_is_sound(const struct courier *courier, struct error *error)
{
    if (courier->has_failed)
        *error = courier->error;
    return !courier->has_failed;
}

bool courier_send(struct courier *courier, struct batch *batch, struct error *error)
{
    pthread_mutex_lock(&courier->lock);
    while (courier->has_batch && !courier->has_failed)
        pthread_cond_wait(&courier->changed, &courier->lock);
    bool is_sound = courier_is_sound(courier, error);
    if (is_sound) {
        struct batch emptied = courier->batch;
        courier->batch = *batch;
        *batch = emptied;
        courier->has_batch = true;
        pthread_cond_broadcast(&courier->changed);
    }
    pthread_mutex_unlock(&courier->lock);
    return is_sound;
}

bool courier_stop(struct courier *courier, struct error *error)
{
    if (courier->inserter != NULL) {
        pthread_mutex_lock(&courier->lock);
        courier->is_stopping = true;
        pthread_cond_broadcast(&courier->changed);
        pthread_mutex_unlock(&courier->lock);
        pthread_join(courier->thread, NULL);
        courier_release(courier);
    }
    return courier_is_sound(courier, error);
}
