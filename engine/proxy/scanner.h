/* Reading a control channel, whose text has no NUL at its end. */
#ifndef ENGINE_PROXY_SCANNER_H
#define ENGINE_PROXY_SCANNER_H

#include "base/address.h"

/* What is left to read. Each function that can fail may have read some of it by then. */
struct scanner {
    const uint8_t *at;
    const uint8_t *end;
};

static inline bool byte_is_digit(uint8_t byte)
{
    return byte >= '0' && byte <= '9';
}

static inline size_t scanner_left(const struct scanner *scanner)
{
    return (size_t)(scanner->end - scanner->at);
}

/* Reads `text` if it comes next, and nothing otherwise. */
bool scanner_take(struct scanner *scanner, const char *text);
/* The same, in either case. */
bool scanner_take_word(struct scanner *scanner, const char *word);
/* Reads `count` bytes, whatever they are. */
bool scanner_skip(struct scanner *scanner, size_t count);
/* Reads up to the end of the first place that holds these bytes. */
bool scanner_skip_past(struct scanner *scanner, const void *bytes, size_t length);
void scanner_skip_to_digit(struct scanner *scanner);
/* Decimal, and at most `largest`. */
bool scanner_number(struct scanner *scanner, uint32_t largest, uint32_t *number);
/* Two bytes, in network order. */
bool scanner_binary16(struct scanner *scanner, uint16_t *number);
/* `count` decimal bytes with `separator` between them, the first the highest. */
bool scanner_bytes(struct scanner *scanner, unsigned count, const char *separator,
                   uint64_t *number);
/* Four bytes of IPv4 address and two of port, as FTP and rpcbind write them. */
bool scanner_endpoint(struct scanner *scanner, const char *separator, struct address *address,
                      uint16_t *port);
struct address_text endpoint_text(struct address address, uint16_t port, char separator);

#endif
