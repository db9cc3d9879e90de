/* Items of one size, reused once given back. */
#include "base/recycler.h"

#include <string.h>

struct spare_item {
    struct spare_item *next;
};

void *recycler_take(struct recycler *recycler, size_t size)
{
    struct spare_item *item = recycler->spares;
    if (item == NULL)
        return arena_alloc(&recycler->arena, 1, size);
    recycler->spares = item->next;
    return memset(item, 0, size);
}

void recycler_give_back(struct recycler *recycler, void *item)
{
    struct spare_item *spare = item;
    spare->next = recycler->spares;
    recycler->spares = spare;
}

void recycler_free(struct recycler *recycler)
{
    arena_free(&recycler->arena);
    recycler->spares = NULL;
}
