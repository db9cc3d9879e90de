/* All that a rule can see of a packet. The simulator and the analyzer share this one table. */
#ifndef ENGINE_FIELD_H
#define ENGINE_FIELD_H

#include "base/address.h"
#include "ir/filter.h"

enum field {
    FIELD_FAMILY,    /* 0 for IPv4, 1 for IPv6 */
    FIELD_INTERFACE, /* an id from struct symbols */
    FIELD_PROTOCOL,
    FIELD_TRAITS,    /* enum trait */
    FIELD_TRANSPORT, /* 1 where ports and flags, or the ICMP type and code, can be tested */
    FIELD_DST_PORT,
    FIELD_SRC_PORT,
    FIELD_TCP_FLAGS,
    FIELD_ICMP_TYPE,
    FIELD_ICMP_CODE,
    FIELD_TOS,
    FIELD_TTL,
    FIELD_OPTIONS,  /* ip_option_bit() for IPv4, ipv6_header_bit() for IPv6 */
    FIELD_SECURITY, /* security_class_bit() */
    FIELD_NUMBER_COUNT,

    FIELD_SRC = FIELD_NUMBER_COUNT,
    FIELD_DST,
    FIELD_COUNT,
};

struct field_info {
    const char *name;
    unsigned width; /* in bits */
};

extern const struct field_info field_table[FIELD_COUNT];

/* One packet's value for each field. A field that the packet lacks is zero. */
struct fields {
    enum direction direction;
    uint32_t number[FIELD_NUMBER_COUNT];
    struct bits src;
    struct bits dst;
};

static inline enum family fields_family(const struct fields *fields)
{
    return fields->number[FIELD_FAMILY] == 0 ? FAMILY_INET : FAMILY_INET6;
}

/* `field` is FIELD_SRC or FIELD_DST. */
static inline struct address fields_address(const struct fields *fields, enum field field)
{
    return (struct address){field == FIELD_SRC ? fields->src : fields->dst, fields_family(fields)};
}

/* A fragment, short, bad, with options or extension headers, or TCP with unusual flags. */
bool fields_are_odd(const struct fields *fields);

#endif
