/* Small language helpers. */
#ifndef BASE_MACROS_H
#define BASE_MACROS_H

#include <stddef.h>

/* The struct that has `*pointer` as its `member`. */
#define CONTAINER_OF(pointer, type, member)                                                        \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))

/* In bytes, on most processors. */
#define CACHE_LINE 64

#ifdef __GNUC__
#define PRINTF_LIKE(format_at, arguments_at)                                                       \
    __attribute__((format(printf, format_at, arguments_at)))
#define NEVER_NULL __attribute__((returns_nonnull))
/* For a loop over packets: all that it calls is compiled into it. */
#define FLATTEN __attribute__((flatten))
/* These two keep a function out of such a loop. The second also says that few packets need it. */
#define NOT_INLINED __attribute__((noinline))
#define SELDOM __attribute__((noinline, cold))
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PRINTF_LIKE(format_at, arguments_at)
#define NEVER_NULL
#define FLATTEN
#define NOT_INLINED
#define SELDOM
#define PREFETCH(address) ((void)(address))
#endif

#endif
