/* One ipnat.conf rule. */
#ifndef IR_NAT_H
#define IR_NAT_H

#include "base/vector.h"
#include "ir/clause.h"
#include "ir/element.h"

enum nat_kind {
    NAT_MAP,
    NAT_BIMAP,
    NAT_MAP_BLOCK,
    NAT_RDR,
    NAT_REWRITE,
    NAT_DIVERT,
};

enum nat_ports_kind {
    NAT_PORTS_KEPT,
    NAT_PORTS_RANGE,   /* portmap low:high, and rewrite's low-high or single port */
    NAT_PORTS_AUTO,    /* portmap auto, and map-block's `ports auto` */
    NAT_PORTS_BLOCK,   /* map-block ... ports `low` */
    NAT_PORTS_SHIFTED, /* rdr ... port `low`: a range of ports moves as a whole */
    NAT_PORTS_FIXED,   /* port = `low` */
    NAT_PORTS_ICMP_ID, /* icmpidmap low:high */
};

/* What one end of a packet becomes. HOST_ANY and NAT_PORTS_KEPT leave it alone. */
struct nat_target {
    struct host host;
    enum nat_ports_kind ports;
    uint16_t low;
    uint16_t high;
    struct span ports_span;
};

struct dns_entry {
    bool allow;
    struct name name;
};

struct nat_proxy {
    struct name name;
    struct number port; /* map's `proxy port N` */
    struct protocol_match protocol;
    struct name config;
};

/* A `proxy dns/udp config NAME { ... }` block. */
struct proxy_config {
    struct name proxy;
    struct protocol_match protocol;
    struct name name;
    VECTOR(struct dns_entry) entries;
    struct span span;
};

/* The parts of a rule, in the order that they must be written. */
enum nat_part {
    NAT_PART_HEAD, /* its kind and its interfaces */
    NAT_PART_MATCH,
    NAT_PART_TARGET,       /* from the `->` */
    NAT_PART_FIRST_OPTION, /* a map's ports or proxy, or an rdr's protocol */
    NAT_PART_ROUND_ROBIN,
    NAT_PART_FRAG,
    NAT_PART_AGE,
    NAT_PART_STICKY,
    NAT_PART_MSS_CLAMP,
    NAT_PART_RDR_PROXY,
    NAT_PART_TAG,
    NAT_PART_MAP_PROTOCOL,
    NAT_PART_PURGE,
};

struct nat_rule {
    struct span span;
    struct clause_spans clauses;
    enum nat_kind kind;
    enum direction direction; /* of the first packet; out for bimap */
    bool is_exception;        /* `no map`, `no rdr` */
    enum family family;       /* as written or implied by the addresses or -6 */
    struct name interfaces[2];
    struct protocol_match protocol; /* wherever in the rule it was written, portmap's included */

    bool has_from_to; /* else map's network is in `from`, and rdr's in `to` */
    struct endpoint from;
    struct endpoint to;
    struct nat_target new_source;
    struct nat_target new_destination;

    bool sequential;
    bool round_robin;
    bool sticky;
    bool frag;
    bool purge;
    struct age age;
    uint32_t mss_clamp;
    struct name tag;
    struct nat_proxy proxy; /* `name.text` is NULL without one */
};

#endif
