/* Memory that is handed out piece by piece and released all at once. Starts as {0}. */
#ifndef BASE_ARENA_H
#define BASE_ARENA_H

#include <stdarg.h>
#include <stddef.h>

#include "base/macros.h"

struct arena {
    struct arena_block *newest;
};

/* Zeroed, and aligned for any type. */
NEVER_NULL void *arena_alloc(struct arena *arena, size_t count, size_t item_size);
/* The same, starting on a cache line. */
NEVER_NULL void *arena_alloc_lines(struct arena *arena, size_t count, size_t item_size);
NEVER_NULL void *arena_copy(struct arena *arena, const void *data, size_t size);
/* A NUL-terminated copy of `length` bytes. */
NEVER_NULL char *arena_copy_text(struct arena *arena, const char *text, size_t length);
NEVER_NULL char *arena_copy_string(struct arena *arena, const char *text);
NEVER_NULL char *arena_format(struct arena *arena, const char *format, ...) PRINTF_LIKE(2, 3);
NEVER_NULL char *arena_vformat(struct arena *arena, const char *format, va_list arguments)
    PRINTF_LIKE(2, 0);
/* The bytes that it has handed out. */
size_t arena_size(const struct arena *arena);
void arena_free(struct arena *arena);

#define arena_new(arena, type) ((type *)arena_alloc((arena), 1, sizeof(type)))

#endif
