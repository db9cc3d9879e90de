#include "base/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_SUGGESTED_WORD = 40,
    UNICODE_LAST = 0x10ffff,
};

bool text_equal(const char *a, const char *b)
{
    return a == b || (a != NULL && b != NULL && strcmp(a, b) == 0);
}

bool text_starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool text_ends_with(const char *text, const char *suffix)
{
    size_t length = strlen(text);
    size_t suffix_length = strlen(suffix);
    return length >= suffix_length && strcmp(text + length - suffix_length, suffix) == 0;
}

bool text_to_number(const char *text, uint64_t largest, uint64_t *number)
{
    if (*text == '\0')
        return false;
    uint64_t value = 0;
    for (; *text != '\0'; text++) {
        if (*text < '0' || *text > '9')
            return false;
        uint64_t digit = (uint64_t)(*text - '0');
        if (digit > largest || value > (largest - digit) / 10)
            return false;
        value = value * 10 + digit;
    }
    *number = value;
    return true;
}

bool text_to_any_number(const char *text, uint64_t largest, uint64_t *number)
{
    if (!text_starts_with(text, "0x"))
        return text_to_number(text, largest, number);
    size_t digits = strspn(text + 2, "0123456789abcdefABCDEF");
    if (digits == 0 || digits > 2 * sizeof(*number) || text[2 + digits] != '\0')
        return false;
    *number = strtoull(text, NULL, 16);
    return *number <= largest;
}

const char *text_plural(size_t count)
{
    return count == 1 ? "" : "s";
}

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, replacements and swaps of neighbours each cost one. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t cost[LONGEST_SUGGESTED_WORD + 1][LONGEST_SUGGESTED_WORD + 1];
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            size_t best = cost[i - 1][j - 1] + (same_letter(a[i - 1], b[j - 1]) ? 0 : 1);
            best = LESSER(best, LESSER(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                best = LESSER(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    }
    return cost[a_length][b_length];
}

void suggestion_consider(struct suggestion *suggestion, const char *candidate)
{
    size_t length = strlen(suggestion->word);
    size_t candidate_length = strlen(candidate);
    if (length < 2 || length > LONGEST_SUGGESTED_WORD || candidate_length > LONGEST_SUGGESTED_WORD)
        return;

    size_t distance = edit_distance(suggestion->word, length, candidate, candidate_length);
    size_t tolerated = length <= 4 ? 1 : 2;
    if (distance <= tolerated && (suggestion->best == NULL || distance < suggestion->distance)) {
        suggestion->best = candidate;
        suggestion->distance = distance;
    }
}

static size_t utf8_length_from_lead(unsigned char lead)
{
    if (lead < 0x80)
        return 1;
    if (lead < 0xc0 || lead >= 0xf8)
        return 0;
    if (lead < 0xe0)
        return 2;
    return lead < 0xf0 ? 3 : 4;
}

size_t text_decode_utf8(const char *text, size_t length, uint32_t *code_point)
{
    static const uint32_t lead_bits[] = {0, 0x7f, 0x1f, 0x0f, 0x07};
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;

    size_t size = length == 0 ? 0 : utf8_length_from_lead(bytes[0]);
    if (size == 0 || size > length)
        return 0;
    uint32_t value = bytes[0] & lead_bits[size];
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        value = value << 6 | (bytes[i] & 0x3fU);
    }
    bool is_surrogate = value >= 0xd800 && value <= 0xdfff;
    if (value < smallest[size] || value > UNICODE_LAST || is_surrogate)
        return 0;
    *code_point = value;
    return size;
}

/* Controls, and the marks that break a line or reorder the text around them. */
static bool steers_terminal(uint32_t code_point)
{
    return code_point < 0x20 || (code_point >= 0x7f && code_point < 0xa0) ||
           (code_point >= 0x2028 && code_point <= 0x202e) ||
           (code_point >= 0x2066 && code_point <= 0x2069);
}

void text_add_printable(struct strbuf *out, const char *text, size_t length)
{
    size_t at = 0;
    while (at < length) {
        uint32_t code_point = 0;
        size_t size = text_decode_utf8(text + at, length - at, &code_point);
        if (size == 0 || steers_terminal(code_point)) {
            strbuf_format(out, "\\x%02x", (unsigned char)text[at++]);
        } else {
            strbuf_add_bytes(out, text + at, size);
            at += size;
        }
    }
}

void text_add_utf8(struct strbuf *out, const char *text, size_t length)
{
    size_t at = 0;
    while (at < length) {
        uint32_t code_point = 0;
        size_t size = text_decode_utf8(text + at, length - at, &code_point);
        if (size == 0) {
            unsigned char latin1 = (unsigned char)text[at++];
            strbuf_add_char(out, (char)(0xc0 | latin1 >> 6));
            strbuf_add_char(out, (char)(0x80 | (latin1 & 0x3f)));
        } else {
            strbuf_add_bytes(out, text + at, size);
            at += size;
        }
    }
}

void text_add_shell_word(struct strbuf *out, const char *word)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789_-+=.,:/@%";
    if (word[0] != '\0' && word[strspn(word, plain)] == '\0') {
        strbuf_add(out, word);
        return;
    }
    strbuf_add_char(out, '\'');
    for (; *word != '\0'; word++) {
        if (*word == '\'')
            strbuf_add(out, "'\\'");
        strbuf_add_char(out, *word);
    }
    strbuf_add_char(out, '\'');
}

void text_add_uri_path(struct strbuf *out, const char *path)
{
    for (; *path != '\0'; path++) {
        unsigned char byte = (unsigned char)*path;
        if (isalnum(byte) || strchr("/-._~", byte) != NULL)
            strbuf_add_char(out, *path);
        else
            strbuf_format(out, "%%%02X", byte);
    }
}
