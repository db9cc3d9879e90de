/* Reading, comparing and safely showing text. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/strbuf.h"

/* Either may be NULL, which equals only NULL. */
bool text_equal(const char *a, const char *b);
bool text_starts_with(const char *text, const char *prefix);
bool text_ends_with(const char *text, const char *suffix);
/* Decimal digits only, and at most `largest`. */
bool text_to_number(const char *text, uint64_t largest, uint64_t *number);
/* The same, or hexadecimal after 0x. */
bool text_to_any_number(const char *text, uint64_t largest, uint64_t *number);
/* "" for one, "s" otherwise. */
const char *text_plural(size_t count);

/* Finds the likeliest meaning of a misspelt word. Starts as {.word = the word}. */
struct suggestion {
    const char *word;
    const char *best; /* NULL while nothing is near enough */
    size_t distance;
};

void suggestion_consider(struct suggestion *suggestion, const char *candidate);

/* The length of the well-formed UTF-8 character at `text`, or 0 where there is none. */
size_t text_decode_utf8(const char *text, size_t length, uint32_t *code_point);
/* Appends text that a terminal shows as it is: controls and stray bytes become \xNN. */
void text_add_printable(struct strbuf *out, const char *text, size_t length);
/* Appends well-formed UTF-8, reading each stray byte as Latin-1. Controls are kept. */
void text_add_utf8(struct strbuf *out, const char *text, size_t length);
/* Appends a path as it stands in a URI, with percent signs. */
void text_add_uri_path(struct strbuf *out, const char *path);
/* Appends the word, quoted if a shell would not take it as it is. */
void text_add_shell_word(struct strbuf *out, const char *word);

#endif
