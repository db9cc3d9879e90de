/* All that a rule can see of a packet. The simulator and the analyzer share this one table. */
#ifndef ENGINE_PACKET_FIELD_H
#define ENGINE_PACKET_FIELD_H

#include "base/address.h"
#include "ir/filter.h"

#define AS_FIELD(id, ...) FIELD_##id
/* "FIELD_TOS, FIELD_TTL", for a list of fields. */
#define HEADER_NUMBER_FIELDS HEADER_NUMBERS(AS_FIELD)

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
    HEADER_NUMBER_FIELDS, /* tos, ttl */
    FIELD_OPTIONS,        /* ip_option_bit() for IPv4, ipv6_header_bit() for IPv6 */
    FIELD_SECURITY,       /* security_class_bit() */
    FIELD_NUMBER_COUNT,

    FIELD_SRC = FIELD_NUMBER_COUNT,
    FIELD_DST,
    FIELD_COUNT,
};

static inline enum field field_of_header_number(enum header_number id)
{
    return (enum field)(FIELD_ICMP_CODE + 1 + id);
}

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

bool fields_equal(const struct fields *a, const struct fields *b);

static inline enum family fields_family(const struct fields *fields)
{
    return fields->number[FIELD_FAMILY] == 0 ? FAMILY_INET : FAMILY_INET6;
}

/* `field` is FIELD_SRC or FIELD_DST. */
static inline struct address fields_address(const struct fields *fields, enum field field)
{
    return (struct address){field == FIELD_SRC ? fields->src : fields->dst, fields_family(fields)};
}

static inline uint8_t family_icmp(enum family family)
{
    return family == FAMILY_INET ? PROTO_ICMP : PROTO_ICMPV6;
}

/* 224.0.0.0/4 or ff00::/8. */
static inline struct network multicast_network(enum family family)
{
    uint64_t first = family == FAMILY_INET ? 0xe0 : 0xff;
    uint64_t mask = family == FAMILY_INET ? 0xf0 : 0xff;
    return (struct network){{first << 56, 0}, {mask << 56, 0}, family};
}

static inline bool fields_have_trait(const struct fields *fields, uint32_t traits)
{
    return (fields->number[FIELD_TRAITS] & traits) != 0;
}

/* Whether FIELD_ICMP_TYPE and FIELD_ICMP_CODE, or else the ports, were read from the packet. */
static inline bool fields_have_icmp(const struct fields *fields)
{
    uint32_t protocol = fields->number[FIELD_PROTOCOL];
    return fields->number[FIELD_TRANSPORT] != 0 &&
           (protocol == PROTO_ICMP || protocol == PROTO_ICMPV6);
}

static inline bool fields_have_ports(const struct fields *fields)
{
    return fields->number[FIELD_TRANSPORT] != 0 && !fields_have_icmp(fields);
}

enum {
    ODD_TRAITS = TRAIT_FRAG | TRAIT_SHORT | TRAIT_BAD | TRAIT_IPOPTS | TRAIT_V6HDRS,
};

/*
 * A fragment, short, bad, with options or extension headers, or TCP with unusual flags. An IPv4
 * authentication header with ports behind it counts as an extension header.
 */
bool fields_are_odd(const struct fields *fields);

#endif
