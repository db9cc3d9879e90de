/* A growable string. Starts as {0}. */
#ifndef BASE_STRBUF_H
#define BASE_STRBUF_H

#include <stdarg.h>
#include <stddef.h>

#include "base/arena.h"

struct strbuf {
    char *data;
    size_t length;
    size_t capacity;
};

void strbuf_add(struct strbuf *buffer, const char *text);
void strbuf_add_char(struct strbuf *buffer, char character);
void strbuf_add_bytes(struct strbuf *buffer, const void *bytes, size_t length);
void strbuf_format(struct strbuf *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
void strbuf_vformat(struct strbuf *buffer, const char *format, va_list arguments) PRINTF_LIKE(2, 0);
/* NUL-terminated, and valid until the buffer next changes. */
NEVER_NULL const char *strbuf_text(const struct strbuf *buffer);
/* Keeps the first `length` bytes. */
void strbuf_truncate(struct strbuf *buffer, size_t length);
/* Moves the text into the arena and frees the buffer. */
NEVER_NULL char *strbuf_finish(struct strbuf *buffer, struct arena *arena);
void strbuf_free(struct strbuf *buffer);

#endif
