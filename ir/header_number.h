/*
 * The numbers in the IP header that a rule can test for equality, as `tos` and `ttl` do.
 *
 * A row here is all that such a keyword needs to be parsed, printed, lowered, decoded, written into
 * a packet and reasoned about. Reserve its word in keywords.c, and if some values cannot occur,
 * say so in engine/load/packet_space.c.
 */
#ifndef IR_HEADER_NUMBER_H
#define IR_HEADER_NUMBER_H

#include <stdbool.h>
#include <stdint.h>

enum {
    NOT_IN_HEADER = 0, /* as an offset: no number starts at the byte that holds the version */
    USUAL_TTL = 63,    /* where a packet's words give none, as in ipftest */
};

/* ROW(id, keyword, width, usual value, other fields of the info...), in the order of a rule. */
#define HEADER_NUMBERS(ROW)                                                                        \
    ROW(TOS, "tos", 8, 0, .what = "a type of service", .is_hex = true, .ipv4_offset = 1),          \
        ROW(TTL, "ttl", 8, USUAL_TTL, .what = "a TTL", .ipv4_offset = 8, .ipv6_offset = 7)

#define AS_HEADER_NUMBER(id, ...) HEADER_##id
enum header_number {
    HEADER_NUMBERS(AS_HEADER_NUMBER),
    HEADER_NUMBER_COUNT
};

struct header_number_info {
    const char *keyword;
    unsigned width; /* 8 or 16 bits */
    uint32_t usual;
    const char *what; /* completes "expected ..." */
    bool is_hex;
    uint8_t ipv4_offset;
    uint8_t ipv6_offset;
};

extern const struct header_number_info header_number_table[HEADER_NUMBER_COUNT];

static inline uint32_t header_number_largest(const struct header_number_info *info)
{
    return (UINT32_C(1) << info->width) - 1;
}

#endif
