/* The pieces that filter rules, NAT rules and policy lines have in common. */
#ifndef IR_ELEMENT_H
#define IR_ELEMENT_H

#include "base/address.h"
#include "ir/source.h"

enum direction {
    DIRECTION_IN,
    DIRECTION_OUT,
    DIRECTION_COUNT,
};

static inline const char *direction_name(enum direction direction)
{
    return direction == DIRECTION_IN ? "in" : "out";
}

static inline enum direction direction_reverse(enum direction direction)
{
    return direction == DIRECTION_IN ? DIRECTION_OUT : DIRECTION_IN;
}

enum protocol {
    PROTO_ICMP = 1,
    PROTO_TCP = 6,
    PROTO_UDP = 17,
    PROTO_GRE = 47,
    PROTO_ESP = 50,
    PROTO_AH = 51,
    PROTO_ICMPV6 = 58,
};

enum tcp_flag {
    TCP_FIN = 0x01,
    TCP_SYN = 0x02,
    TCP_RST = 0x04,
    TCP_PUSH = 0x08,
    TCP_ACK = 0x10,
    TCP_URG = 0x20,
    TCP_ECE = 0x40,
    TCP_CWR = 0x80,
};

/* An interface, group, pool or tag. `text` is NULL where none was written. */
struct name {
    const char *text;
    struct span span;
};

struct number {
    bool present;
    uint32_t value;
    struct span span;
};

enum protocol_kind {
    PROTOCOL_ANY,
    PROTOCOL_NUMBER,
    PROTOCOL_TCP_UDP,
};

struct protocol_match {
    enum protocol_kind kind;
    uint8_t number;
    struct span span;
};

enum pool_kind {
    POOL_TREE,
    POOL_HASH,
    POOL_GROUP_MAP,
    POOL_DSTLIST,
};

enum host_kind {
    HOST_ANY,
    HOST_NETWORK,   /* `network`; `name` too where it came from the hosts table */
    HOST_NAME,      /* `name`, which the hosts table lacks; it may yet prove to be an interface */
    HOST_THIS,      /* <thishost> */
    HOST_INTERFACE, /* `name` and `part` */
    HOST_POOL,      /* `pool_kind`, and either `name` or `inline_pool` */
    HOST_RANGE,     /* NAT: from `network.bits` to `other` */
    HOST_PAIR,      /* NAT: `network.bits` and `other` in turn */
};

enum interface_part {
    INTERFACE_ADDRESS,
    INTERFACE_NETWORK,
    INTERFACE_NETMASKED,
    INTERFACE_BROADCAST,
    INTERFACE_PEER,
};

/* An address as a rule writes it. Host bits are kept, and NAT's 0/32 and 0/0 are networks. */
struct host {
    enum host_kind kind;
    bool negated;
    bool has_mask;          /* a mask was written; it is `network.mask`, whatever the kind */
    bool keeps_host_bits;   /* it has some, and is loaded with them, so no address matches it */
    struct network network; /* FAMILY_ANY where the text does not tell */
    struct bits other;
    const char *name;
    enum interface_part part;
    enum pool_kind pool_kind;
    const struct pool *inline_pool;
    struct span span;
};

enum port_operator {
    PORT_ANY,
    PORT_EQUAL,
    PORT_NOT_EQUAL,
    PORT_BELOW,
    PORT_ABOVE,
    PORT_AT_MOST,
    PORT_AT_LEAST,
    PORT_OUTSIDE, /* low <> high */
    PORT_BETWEEN, /* low >< high, without the ends */
    PORT_RANGE,   /* low:high, with the ends */
};

struct port_match {
    enum port_operator comparison;
    uint16_t low; /* the only operand of the simple comparisons */
    uint16_t high;
    struct span span;
};

struct endpoint {
    struct host host;
    struct port_match port;
};

/* `age N/M`, as written. Zero where it was not. */
struct age {
    uint32_t forward;
    uint32_t reverse;
};

#endif
