/* IPv4 and IPv6 addresses and networks. */
#ifndef BASE_ADDRESS_H
#define BASE_ADDRESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum family {
    FAMILY_ANY,
    FAMILY_INET,
    FAMILY_INET6,
};

/* An address or mask. IPv4 fills the top 32 bits, so a prefix works alike in both families. */
struct bits {
    uint64_t high;
    uint64_t low;
};

struct address {
    struct bits bits;
    enum family family;
};

/* The mask need not be contiguous, and `bits` may have bits set outside it. */
struct network {
    struct bits bits;
    struct bits mask;
    enum family family;
};

/* Text by value, so that address_text(a).text can be an argument of printf. */
struct address_text {
    char text[96];
};

static inline bool bits_equal(struct bits a, struct bits b)
{
    return a.high == b.high && a.low == b.low;
}

static inline bool bits_are_zero(struct bits bits)
{
    return (bits.high | bits.low) == 0;
}

static inline int bits_compare(struct bits a, struct bits b)
{
    if (a.high != b.high)
        return a.high < b.high ? -1 : 1;
    return (a.low > b.low) - (a.low < b.low);
}

static inline struct bits bits_and(struct bits a, struct bits b)
{
    return (struct bits){a.high & b.high, a.low & b.low};
}

static inline struct bits bits_or(struct bits a, struct bits b)
{
    return (struct bits){a.high | b.high, a.low | b.low};
}

static inline struct bits bits_not(struct bits bits)
{
    return (struct bits){~bits.high, ~bits.low};
}

static inline struct bits bits_from_ipv4(uint32_t host_order)
{
    return (struct bits){(uint64_t)host_order << 32, 0};
}

static inline uint32_t bits_to_ipv4(struct bits bits)
{
    return (uint32_t)(bits.high >> 32);
}

/* Bit 0 is the highest. */
static inline bool bits_get(struct bits bits, unsigned index)
{
    return ((index < 64 ? bits.high : bits.low) >> (63 - index % 64) & 1) != 0;
}

/* 32 or 128. */
static inline unsigned family_width(enum family family)
{
    return family == FAMILY_INET ? 32 : 128;
}

struct bits bits_with_bit(struct bits bits, unsigned index);
struct bits mask_from_length(unsigned length);
/* -1 where the mask is not contiguous. */
int mask_length(struct bits mask);

/* To and from the 4 or 16 bytes on the wire. */
struct address address_from_bytes(enum family family, const uint8_t *bytes);
void address_to_bytes(struct address address, uint8_t *bytes);
bool address_equal(struct address a, struct address b);
/* Wraps around at the end of the family's space. */
struct address address_add(struct address address, uint64_t steps);
/* The strict forms of inet_pton. */
bool address_parse(const char *text, struct address *address);
struct address_text address_text(struct address address);

struct network network_from_prefix(struct address address, unsigned length);
struct address network_first(struct network network);
struct address network_last(struct network network);
bool network_contains(struct network network, struct address address);
bool network_has_host_bits(struct network network);
/* ADDRESS or ADDRESS/LENGTH. Host bits are kept. */
bool network_parse(const char *text, struct network *network);
/* ADDRESS/LENGTH, or ADDRESS/MASK where the mask is not contiguous. */
struct address_text network_text(struct network network);

#endif
