/* How a NAT rule finds the translation of a new flow, worked out once at loading. */
#ifndef ENGINE_LOAD_NAT_PLAN_H
#define ENGINE_LOAD_NAT_PLAN_H

#include "engine/load/lower.h"
#include "engine/load/nat_table.h"

enum {
    /* map-block and `portmap auto` share out the ports from here up. */
    NAT_FIRST_SHARED_PORT = 1024,
    NAT_SHARED_PORT_COUNT = 65536 - NAT_FIRST_SHARED_PORT,
};

#define NAT_ANY_INTERFACE UINT32_MAX

enum nat_method {
    NAT_METHOD_NONE, /* a `no` rule */
    NAT_METHOD_MAP,
    NAT_METHOD_REDIRECT,
    NAT_METHOD_REWRITE,
    NAT_METHOD_DIVERT,
};

enum address_method {
    ADDRESS_KEPT,
    ADDRESS_SINGLE,  /* `first` */
    ADDRESS_OWN,     /* that of the interface which the packet is on */
    ADDRESS_STEPPED, /* from `first` to `last` */
    ADDRESS_PAIR,    /* `first` and `last` in turn */
    ADDRESS_PREFIX,  /* the packet's host bits, in `network` */
    ADDRESS_BLOCK,   /* the address of `network` that the host shares */
    ADDRESS_LISTED,  /* by the policy of `list` */
};

enum port_method {
    PORTS_KEPT,
    PORTS_STEPPED, /* from `low` to `high` */
    PORTS_RANDOM,  /* between them */
    PORTS_SHARED,  /* from the host's own share */
    PORTS_SHIFTED, /* by `shift` */
};

/* How long a pair of hosts keeps the address that it was given. */
enum host_memory {
    MEMORY_NONE,
    MEMORY_WHILE_IN_USE,
    MEMORY_FOR_GOOD,
};

/* What becomes of one end of a flow. */
struct end_plan {
    enum address_method addresses;
    struct address first;
    struct address last;
    struct network network;
    const struct pool *list;
    const char *unknown; /* the name of an address that is not known; `first` stands in for it */

    enum port_method ports;
    uint16_t low;
    uint16_t high;
    uint16_t shift;
};

struct nat_plan {
    enum nat_method method;
    struct end_plan src;
    struct end_plan dst;
    bool is_unusable;
    bool has_lost_prefix; /* of the IPv6 network that it maps to */
    bool tries_once;      /* a map that gives up at the first clash */
    enum host_memory memory;

    /* Of map-block and `portmap auto`. */
    uint32_t inside_host_mask;
    uint32_t hosts_per_address;
    uint32_t ports_per_host;

    uint32_t interfaces[DIRECTION_COUNT]; /* that sessions are bound to, or NAT_ANY_INTERFACE */
    bool runs_proxy;
};

/* `rule` has had its quirks applied, and a bimap's direction is that of the half wanted. */
const struct nat_plan *nat_plan_make(struct lowering *lowering, const struct nat_rule *rule);

/* The interface that the rule names for a direction; its `text` is NULL for any. */
struct name nat_rule_interface(const struct nat_rule *rule, enum direction direction);
/* 0/32, or 0/128. */
bool nat_host_is_own_address(const struct host *host, enum family family);
/* The first that --if gives. False where there is none. */
bool nat_interface_address(const struct site *site, const char *interface, enum family family,
                           struct address *address);

#endif
