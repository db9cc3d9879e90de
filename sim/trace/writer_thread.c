#include "sim/trace/writer_thread.h"

#include <errno.h>
#include <string.h>
#include <time.h>

#include "base/thread.h"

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
static void writer_thread_wait(struct writer_thread *thread, const struct timespec *commit_time)
{
    bool is_open = database_is_in_transaction(thread->inserter->database);
    while (!thread->has_batch && !thread->is_stopping) {
        if (!is_open)
            pthread_cond_wait(&thread->changed, &thread->lock);
        else if (pthread_cond_timedwait(&thread->changed, &thread->lock, commit_time) != 0)
            return;
    }
}

static bool writer_thread_insert(struct writer_thread *thread, struct timespec *commit_time)
{
    struct database *database = thread->inserter->database;
    if (!database_is_in_transaction(database)) {
        if (!database_begin(database, &thread->error))
            return false;
        clock_gettime(CLOCK_REALTIME, commit_time);
        commit_time->tv_sec += TRANSACTION_SECONDS;
    }
    return batch_insert(&thread->batch, thread->inserter, &thread->error);
}

static bool writer_thread_commit_if_due(struct writer_thread *thread,
                                        const struct timespec *commit_time)
{
    struct database *database = thread->inserter->database;
    if (!database_is_in_transaction(database) || !time_has_passed(commit_time))
        return true;
    if (!database_run(database, "COMMIT", &thread->error))
        return false;
    database_give_way();
    return true;
}

static void *writer_thread_run(void *argument)
{
    struct writer_thread *thread = argument;
    struct timespec commit_time = {0};
    pthread_mutex_lock(&thread->lock);
    while (!thread->has_failed && (thread->has_batch || !thread->is_stopping)) {
        writer_thread_wait(thread, &commit_time);
        bool had_batch = thread->has_batch;
        pthread_mutex_unlock(&thread->lock);

        bool succeeded = (!had_batch || writer_thread_insert(thread, &commit_time)) &&
                         writer_thread_commit_if_due(thread, &commit_time);

        pthread_mutex_lock(&thread->lock);
        thread->has_batch = thread->has_batch && !had_batch;
        thread->has_failed = !succeeded;
        pthread_cond_broadcast(&thread->changed);
    }
    pthread_mutex_unlock(&thread->lock);
    return NULL;
}

static void writer_thread_release(struct writer_thread *thread)
{
    pthread_cond_destroy(&thread->changed);
    pthread_mutex_destroy(&thread->lock);
    batch_free(&thread->batch);
    thread->inserter = NULL;
}

bool writer_thread_start(struct writer_thread *thread, struct inserter *inserter,
                         struct error *error)
{
    thread->inserter = inserter;
    pthread_mutex_init(&thread->lock, NULL);
    pthread_cond_init(&thread->changed, NULL);
    if (thread_start(&thread->id, writer_thread_run, thread))
        return true;
    error_set(error, "cannot start a thread for the trace: %s", strerror(errno));
    writer_thread_release(thread);
    return false;
}

static bool writer_thread_is_sound(const struct writer_thread *thread, struct error *error)
{
    if (thread->has_failed)
        *error = thread->error;
    return !thread->has_failed;
}

bool writer_thread_send(struct writer_thread *thread, struct batch *batch, struct error *error)
{
    pthread_mutex_lock(&thread->lock);
    while (thread->has_batch && !thread->has_failed)
        pthread_cond_wait(&thread->changed, &thread->lock);
    bool is_sound = writer_thread_is_sound(thread, error);
    if (is_sound) {
        struct batch emptied = thread->batch;
        thread->batch = *batch;
        *batch = emptied;
        thread->has_batch = true;
        pthread_cond_broadcast(&thread->changed);
    }
    pthread_mutex_unlock(&thread->lock);
    return is_sound;
}

bool writer_thread_stop(struct writer_thread *thread, struct error *error)
{
    if (thread->inserter != NULL) {
        pthread_mutex_lock(&thread->lock);
        thread->is_stopping = true;
        pthread_cond_broadcast(&thread->changed);
        pthread_mutex_unlock(&thread->lock);
        pthread_join(thread->id, NULL);
        writer_thread_release(thread);
    }
    return writer_thread_is_sound(thread, error);
}
