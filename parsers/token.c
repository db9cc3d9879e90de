#include "parsers/token.h"

#include <string.h>
#include <strings.h>

#include "base/address.h"
#include "base/strbuf.h"

enum {
    LONGEST_IPV6 = 45,
    NO_DIGIT = 16,
};

static const char this_host[] = "<thishost>";

static const bool ends_word[UINT8_MAX + 1] = {
    ['\0'] = true, [' '] = true, ['\t'] = true, ['\r'] = true, ['\n'] = true, ['#'] = true,
    ['$'] = true,  ['"'] = true, ['\''] = true, ['\\'] = true, ['='] = true,  [','] = true,
    ['/'] = true,  [';'] = true, ['{'] = true,  ['}'] = true,  ['('] = true,  [')'] = true,
    ['@'] = true,  ['!'] = true, ['<'] = true,  ['>'] = true,  [':'] = true,
};

/* The rule files are ASCII whatever the locale, so <ctype.h> would only be slower. */
static char letter_lower(char character)
{
    return (char)(character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character);
}

static unsigned digit_value(char character)
{
    if (character >= '0' && character <= '9')
        return (unsigned)(character - '0');
    char lower = letter_lower(character);
    return lower >= 'a' && lower <= 'f' ? (unsigned)(lower - 'a') + 10 : NO_DIGIT;
}

static bool is_escape(const char *text)
{
    return text[0] == '\\' && strchr(" \t\r\n", text[1]) == NULL;
}

void token_set_fault(struct token *token, const char *message, const char *fix)
{
    token->kind = TOKEN_FAULT;
    token->key[0] = '\0';
    token->text = message;
    token->length = strlen(message);
    token->fix = fix;
}

static const char *token_cut(struct token *token, enum token_kind kind, const char *text,
                             const char *end)
{
    token->kind = kind;
    token->text = text;
    token->length = (size_t)(end - text);
    bool has_key = (kind == TOKEN_WORD || kind == TOKEN_SYMBOL) && token->length < KEYWORD_SIZE;
    size_t key_length = has_key ? token->length : 0;
    for (size_t i = 0; i < key_length; i++)
        token->key[i] = letter_lower(text[i]);
    token->key[key_length] = '\0';
    return end;
}

/* A string from text in which a backslash shields the next character and a line end is a blank. */
static void string_cut(struct token *token, const char *text, const char *end,
                       struct arena *scratch)
{
    char *copy = arena_alloc(scratch, (size_t)(end - text) + 1, 1);
    char *out = copy;
    for (; text < end; text++) {
        if (*text == '\\' && *++text == '\n')
            continue;
        *out++ = (char)(*text == '\n' || *text == '\r' ? ' ' : *text);
    }
    token_cut(token, TOKEN_STRING, copy, out);
}

/*
 * A string may run over several lines. But where the quote that would end it has a word right
 * behind it, that quote more likely opens the next string, and this one was never closed.
 */
static const char *string_scan(const char *text, struct token *token, struct arena *scratch)
{
    const char *end = text + 1;
    while (*end != *text && *end != '\0')
        end += end[0] == '\\' && end[1] != '\0' ? 2 : 1;
    const char *line_end = memchr(text, '\n', (size_t)(end - text));
    if (*end == '\0' || (line_end != NULL && strchr(" \t\r\n;}", end[1]) == NULL)) {
        token_set_fault(token, "this quote is never closed", NULL);
        return line_end == NULL ? end : line_end;
    }
    string_cut(token, text + 1, end, scratch);
    return end + 1;
}

const char *token_skip_word(const char *text)
{
    const char *end = text;
    while (!ends_word[(unsigned char)*end])
        end++;
    return end > text && end[0] == '>' && end[-1] == '-' ? end - 1 : end;
}

static bool is_url(const char *text, const char *end)
{
    return end - text == 4 && strncmp(end, "://", 3) == 0;
}

static const char *word_scan(const char *text, struct token *token, struct arena *scratch)
{
    const char *end = token_skip_word(text);
    if (*end == ':' && is_url(text, end))
        end += strcspn(end, " \t\r\n;,}");
    if (!is_escape(end))
        return token_cut(token, TOKEN_WORD, text, end);
    while (is_escape(end))
        end = token_skip_word(end + 2);
    string_cut(token, text, end, scratch);
    return end;
}

static const char *digits_scan(const char *text, unsigned base, uint64_t *number)
{
    *number = 0;
    for (; digit_value(*text) < base; text++) {
        if (*number <= UINT32_MAX)
            *number = *number * base + digit_value(*text);
    }
    return text;
}

static const char *number_scan(const char *text, struct token *token)
{
    if (text[0] == '0' && letter_lower(text[1]) == 'x' && digit_value(text[2]) != NO_DIGIT)
        return token_cut(token, TOKEN_HEX, text, digits_scan(text + 2, 16, &token->number));
    const char *end = digits_scan(text, 10, &token->number);
    if (*end != '.')
        return token_cut(token, TOKEN_NUMBER, text, end);
    while (*end == '.' || digit_value(*end) < 10)
        end++;
    return token_cut(token, TOKEN_DOTTED, text, end);
}

/* The end of the IPv6 address that starts here, or NULL. */
static const char *ipv6_end(const char *text)
{
    size_t length = 0;
    size_t colons = 0;
    for (; length <= LONGEST_IPV6; length++) {
        char character = text[length];
        if (character == ':')
            colons++;
        else if (digit_value(character) == NO_DIGIT && (character != '.' || colons == 0))
            break;
    }
    if (colons < 2 || length > LONGEST_IPV6)
        return NULL;
    char copy[LONGEST_IPV6 + 1] = "";
    memcpy(copy, text, length);
    struct address address;
    return address_parse(copy, &address) ? text + length : NULL;
}

static const char *symbol_scan(const char *text, struct token *token)
{
    static const char pairs[][2] = {{'-', '>'}, {'!', '='}, {'<', '='},
                                    {'>', '='}, {'<', '>'}, {'>', '<'}};
    if (*text == '<' && strncasecmp(text, this_host, strlen(this_host)) == 0)
        return token_cut(token, TOKEN_SYMBOL, text, text + strlen(this_host));
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        if (text[0] == pairs[i][0] && text[1] == pairs[i][1])
            return token_cut(token, TOKEN_SYMBOL, text, text + 2);
    }
    return token_cut(token, TOKEN_SYMBOL, text, text + 1);
}

const char *token_scan(const char *text, struct token *token, struct arena *scratch)
{
    if (*text == '"' || *text == '\'')
        return string_scan(text, token, scratch);
    const char *end = ipv6_end(text);
    if (end != NULL)
        return token_cut(token, TOKEN_IPV6, text, end);
    if (digit_value(*text) < 10)
        return number_scan(text, token);
    if (*text == '-' || (ends_word[(unsigned char)*text] && !is_escape(text)))
        return symbol_scan(text, token);
    return word_scan(text, token, scratch);
}
