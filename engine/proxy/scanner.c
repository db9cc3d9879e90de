/* Reading a control channel. */
#include "engine/proxy/scanner.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/bytes.h"

static bool scanner_take_by(struct scanner *scanner, const char *text,
                            int (*compare)(const char *, const char *, size_t))
{
    size_t length = strlen(text);
    if (scanner_left(scanner) < length || compare((const char *)scanner->at, text, length) != 0)
        return false;
    scanner->at += length;
    return true;
}

bool scanner_take(struct scanner *scanner, const char *text)
{
    return scanner_take_by(scanner, text, strncmp);
}

bool scanner_take_word(struct scanner *scanner, const char *word)
{
    return scanner_take_by(scanner, word, strncasecmp);
}

bool scanner_skip(struct scanner *scanner, size_t count)
{
    if (scanner_left(scanner) < count)
        return false;
    scanner->at += count;
    return true;
}

bool scanner_skip_past(struct scanner *scanner, const void *bytes, size_t length)
{
    while (scanner_left(scanner) >= length && memcmp(scanner->at, bytes, length) != 0)
        scanner->at++;
    return scanner_skip(scanner, length);
}

void scanner_skip_to_digit(struct scanner *scanner)
{
    while (scanner->at < scanner->end && !byte_is_digit(*scanner->at))
        scanner->at++;
}

bool scanner_number(struct scanner *scanner, uint32_t largest, uint32_t *number)
{
    const uint8_t *start = scanner->at;
    uint64_t value = 0;
    while (scanner->at < scanner->end && byte_is_digit(*scanner->at) && value <= largest)
        value = 10 * value + (uint64_t)(*scanner->at++ - '0');
    *number = (uint32_t)value;
    return scanner->at > start && value <= largest;
}

bool scanner_binary16(struct scanner *scanner, uint16_t *number)
{
    const uint8_t *start = scanner->at;
    if (!scanner_skip(scanner, sizeof(*number)))
        return false;
    *number = bytes_get16(start);
    return true;
}

bool scanner_bytes(struct scanner *scanner, unsigned count, const char *separator, uint64_t *number)
{
    *number = 0;
    for (unsigned i = 0; i < count; i++) {
        uint32_t byte = 0;
        if ((i > 0 && !scanner_take(scanner, separator)) ||
            !scanner_number(scanner, UINT8_MAX, &byte))
            return false;
        *number = *number << 8 | byte;
    }
    return true;
}

bool scanner_endpoint(struct scanner *scanner, const char *separator, struct address *address,
                      uint16_t *port)
{
    uint64_t number = 0;
    if (!scanner_bytes(scanner, 6, separator, &number))
        return false;
    *address = (struct address){bits_from_ipv4((uint32_t)(number >> 16)), FAMILY_INET};
    *port = (uint16_t)number;
    return true;
}

struct address_text endpoint_text(struct address address, uint16_t port, char separator)
{
    uint64_t number = (uint64_t)bits_to_ipv4(address.bits) << 16 | port;
    struct address_text result;
    char *end = result.text;
    for (int shift = 40; shift >= 0; shift -= 8)
        end +=
            snprintf(end, sizeof("255,"), "%u%c", (unsigned)(uint8_t)(number >> shift), separator);
    end[-1] = '\0';
    return result;
}
