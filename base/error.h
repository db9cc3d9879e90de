/* Why a job could not be done, for the caller to print. Starts as {0}. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <stdbool.h>

#include "base/macros.h"

struct error {
    char message[1024];
};

/* Always false, so that a failing function can `return error_set(...)`. */
bool error_set(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
