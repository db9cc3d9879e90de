#include "engine/match/directory.h"

enum {
    SHORTEST_LIST = 4096,
    TOP_VALUES = 1 << DIRECTORY_BITS,
};

struct directory directory_build(struct arena *arena, const void *items, size_t count,
                                 size_t item_size)
{
    if (count < SHORTEST_LIST || count > UINT32_MAX)
        return (struct directory){0};
    uint32_t *starts = arena_alloc(arena, TOP_VALUES + 1, sizeof(*starts));
    for (size_t i = 0; i < count; i++) {
        const struct bits *address = (const void *)((const char *)items + i * item_size);
        starts[(address->high >> (64 - DIRECTORY_BITS)) + 1]++;
    }
    for (size_t top = 0; top < TOP_VALUES; top++)
        starts[top + 1] += starts[top];
    return (struct directory){starts};
}
