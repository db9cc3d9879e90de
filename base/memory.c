#include "base/memory.h"

#include <stdint.h>

#include <stdlib.h>
#include <string.h>

static void (*exhaustion_handler)(void);

void memory_on_exhaustion(void (*handler)(void))
{
    exhaustion_handler = handler;
}

_Noreturn void memory_exhausted(void)
{
    if (exhaustion_handler != NULL)
        exhaustion_handler();
    abort();
}

void *memory_alloc(size_t count, size_t item_size)
{
    void *block = calloc(GREATER(count, 1), GREATER(item_size, 1));
    if (block == NULL)
        memory_exhausted();
    return block;
}

void *memory_resize(void *block, size_t count, size_t item_size)
{
    if (item_size != 0 && count > SIZE_MAX / item_size)
        memory_exhausted();
    void *resized = realloc(block, GREATER(count * item_size, 1));
    if (resized == NULL)
        memory_exhausted();
    return resized;
}

char *memory_copy_string(const char *text)
{
    size_t size = strlen(text) + 1;
    return memcpy(memory_alloc(size, 1), text, size);
}
