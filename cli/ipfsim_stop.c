#include "cli/ipfsim_stop.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>

#include "base/macros.h"

/* A handler has no other way to speak. The thread that writes the trace listens too. */
static atomic_int caught_signal;

static void on_signal(int number)
{
    caught_signal = number;
    signal(number, SIG_DFL);
}

void stop_signals_catch(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    /* Without SA_RESTART, so that a read from a quiet pipe returns. */
    struct sigaction action = {.sa_handler = on_signal};
    sigemptyset(&action.sa_mask);
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction before;
        if (sigaction(numbers[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(numbers[i], &action, NULL);
    }
}

bool stop_was_asked(void)
{
    return caught_signal != 0;
}

void stop_if_asked(void)
{
    if (caught_signal != 0)
        raise(caught_signal);
}
