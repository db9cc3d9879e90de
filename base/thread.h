/* Threads that leave signals to the main one, so that Ctrl-C interrupts its reads. */
#ifndef BASE_THREAD_H
#define BASE_THREAD_H

#include <pthread.h>
#include <stdbool.h>

/* Where it is false, errno says why. */
bool thread_start(pthread_t *thread, void *(*run)(void *), void *argument);
/* How many threads can run at once. On Linux, this heeds taskset(1). */
unsigned thread_capacity(void);

#endif
