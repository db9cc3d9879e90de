#include "base/vector.h"

#include <string.h>

#include "base/memory.h"

enum {
    FIRST_CAPACITY = 4,
};

NOT_INLINED void *vector_make_room(struct arena *arena, void *items, size_t count, size_t *capacity,
                                   size_t item_size)
{
    if (count < *capacity)
        return items;
    *capacity = GREATER(count * 2, FIRST_CAPACITY);
    if (arena == NULL)
        return memory_resize(items, *capacity, item_size);

    void *moved = arena_alloc(arena, *capacity, item_size);
    if (count > 0)
        memcpy(moved, items, count * item_size);
    return moved;
}
