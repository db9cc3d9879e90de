/* Taking a line of a log apart. Each `take` moves `rest` on only where it succeeds. */
#ifndef SIM_INPUT_IPMON_WORDS_H
#define SIM_INPUT_IPMON_WORDS_H

#include <string.h>

#include "sim/input/ipmon_entry.h"

static inline void log_advance(struct log_text *rest, size_t length)
{
    rest->text += length;
    rest->length -= length;
}

static inline void log_skip_spaces(struct log_text *rest)
{
    while (rest->length > 0 && (*rest->text == ' ' || *rest->text == '\t'))
        log_advance(rest, 1);
}

/* Empty at the end of the line. */
static inline struct log_text log_take_word(struct log_text *rest)
{
    struct log_text word = {rest->text, 0};
    while (word.length < rest->length && word.text[word.length] != ' ' &&
           word.text[word.length] != '\t')
        word.length++;
    log_advance(rest, word.length);
    log_skip_spaces(rest);
    return word;
}

static inline bool log_take(struct log_text *rest, const char *text)
{
    size_t length = strlen(text);
    if (rest->length < length || memcmp(rest->text, text, length) != 0)
        return false;
    log_advance(rest, length);
    return true;
}

static inline bool log_starts_with(struct log_text rest, const char *text)
{
    return log_take(&rest, text);
}

static inline bool log_is(struct log_text word, const char *text)
{
    return word.length == strlen(text) && log_take(&word, text);
}

/* Decimal digits, up to `largest`. */
static inline bool log_take_number(struct log_text *rest, uint32_t largest, uint32_t *number)
{
    uint64_t value = 0;
    size_t length = 0;
    for (; length < rest->length && rest->text[length] >= '0' && rest->text[length] <= '9';
         length++) {
        value = value * 10 + (uint64_t)(rest->text[length] - '0');
        if (value > largest)
            return false;
    }
    if (length == 0)
        return false;
    *number = (uint32_t)value;
    log_advance(rest, length);
    return true;
}

static inline bool log_is_number(struct log_text word, uint32_t largest, uint32_t *number)
{
    return log_take_number(&word, largest, number) && word.length == 0;
}

/* Gives what lies before the first `separator`, and leaves what follows it. False if none. */
static inline bool log_take_until(struct log_text *rest, char separator, struct log_text *before)
{
    for (size_t length = 0; length < rest->length; length++) {
        if (rest->text[length] == separator) {
            *before = (struct log_text){rest->text, length};
            log_advance(rest, length + 1);
            return true;
        }
    }
    return false;
}

/* False for a word that is empty, or leaves no room for the NUL. */
static inline bool log_copy(struct log_text word, char *into, size_t size)
{
    if (word.length == 0 || word.length >= size)
        return false;
    memcpy(into, word.text, word.length);
    into[word.length] = '\0';
    return true;
}

#endif
