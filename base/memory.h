/* Heap allocation that cannot fail: without memory a handler is called, which must not return. */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include <stddef.h>

#include "base/macros.h"

/* Zeroed room for `count` items. Release with free(). */
NEVER_NULL void *memory_alloc(size_t count, size_t item_size);
NEVER_NULL void *memory_resize(void *block, size_t count, size_t item_size);
NEVER_NULL char *memory_copy_string(const char *text);
_Noreturn void memory_exhausted(void);
void memory_on_exhaustion(void (*handler)(void));

#endif
