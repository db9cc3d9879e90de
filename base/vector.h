/*
 * A growable array of any type. Starts as {0}. Growing moves the items.
 *
 * A vector lives either on the heap (vector_push, vector_free) or in an arena (vector_push_in),
 * never both. The macros evaluate `vector` more than once.
 */
#ifndef BASE_VECTOR_H
#define BASE_VECTOR_H

#include <stddef.h>
#include <stdlib.h>

#include "base/arena.h"

#define VECTOR(type)                                                                               \
    struct {                                                                                       \
        type *items; /* NOLINT(bugprone-macro-parentheses): a type takes none */                   \
        size_t count;                                                                              \
        size_t capacity;                                                                           \
    }

/* Returns `items`, moved if need be so that it has room for more than `count`. */
NEVER_NULL void *vector_make_room(struct arena *arena, void *items, size_t count, size_t *capacity,
                                  size_t item_size);

/* The item is variadic so that a compound literal may hold commas. */
#define vector_push_in(arena, vector, ...)                                                         \
    ((vector)->items = vector_make_room((arena), (vector)->items, (vector)->count,                 \
                                        &(vector)->capacity, sizeof(*(vector)->items)),            \
     (vector)->items[(vector)->count] = (__VA_ARGS__), (void)(vector)->count++)
#define vector_push(vector, ...) vector_push_in(NULL, vector, __VA_ARGS__)
#define vector_last(vector) (&(vector)->items[(vector)->count - 1])
#define vector_sort(vector, compare)                                                               \
    ((vector)->count > 1                                                                           \
         ? qsort((vector)->items, (vector)->count, sizeof(*(vector)->items), (compare))            \
         : (void)0)
#define vector_free(vector)                                                                        \
    (free((void *)(vector)->items), (vector)->items = NULL,                                        \
     (void)((vector)->count = (vector)->capacity = 0))

typedef VECTOR(const char *) string_vector;

#endif
