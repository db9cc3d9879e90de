/* Items of one size, reused once given back, so that memory follows the most ever live. */
#ifndef BASE_RECYCLER_H
#define BASE_RECYCLER_H

#include "base/arena.h"

/* Starts as {0}. */
struct recycler {
    struct arena arena;
    struct spare_item *spares;
};

/* Zeroed. `size` is the same at every call, and at least that of a pointer. */
NEVER_NULL void *recycler_take(struct recycler *recycler, size_t size);
void recycler_give_back(struct recycler *recycler, void *item);
/* Frees every item, given back or not. */
void recycler_free(struct recycler *recycler);

#endif
