/* NAT rules as the kernel holds them: what each matches, their order, and what each changes. */
#ifndef ENGINE_LOAD_NAT_TABLE_H
#define ENGINE_LOAD_NAT_TABLE_H

#include "engine/load/firewall.h"

enum nat_address_kind {
    NAT_ADDRESS_KEPT,
    NAT_ADDRESS_FIXED,   /* one choice, of one address */
    NAT_ADDRESS_PREFIX,  /* the same, but the host bits are kept: a bimap of networks */
    NAT_ADDRESS_CHOSEN,  /* any of the choices, by what has gone before */
    NAT_ADDRESS_UNKNOWN, /* one address that is not known here; there are no choices */
};

/* The new address is the old one's `kept` bits, joined with an address from `choices`. */
struct nat_address_change {
    enum nat_address_kind kind;
    struct bits kept;
    struct address_ranges choices; /* none for KEPT; their `entry` is NULL */
    const char *unknown;           /* for UNKNOWN, as a message would say it: "em0/32" */
};

enum nat_port_kind {
    NAT_PORT_KEPT,
    NAT_PORT_FIXED,   /* becomes `low`, which equals `high` */
    NAT_PORT_SHIFTED, /* gains `shift`, modulo 65536 */
    NAT_PORT_CHOSEN,  /* becomes one of low..high */
};

/* Applies only where the packet has TCP or UDP ports. */
struct nat_port_change {
    enum nat_port_kind kind;
    uint16_t low;
    uint16_t high;
    uint16_t shift;
};

/* What an entry does to the fields of a flow's first packet. Starts as {0}, which is nothing. */
struct nat_change {
    struct nat_address_change src;
    struct nat_address_change dst;
    struct nat_port_change src_port;
    struct nat_port_change dst_port;
};

/*
 * When an entry that matches makes no session, and the next that matches is tried. If none
 * makes one, the packet is blocked, even where a `no` rule ends the search.
 */
enum nat_failure {
    NAT_FAILS_NEVER,     /* it gives different flows different translations, or is a `no` rule */
    NAT_FAILS_WHEN_FULL, /* only once all its ports are in use towards one server */
    NAT_FAILS_ON_CLASH,  /* two flows can need the same translation */
    NAT_FAILS_ALWAYS,    /* IPFilter loads it but cannot use it; the loader has said why */
};

/* One rule in one direction. A bimap gives two. */
struct nat_entry {
    const struct nat_rule *ir;
    uint32_t id;       /* its index in nat_table.entries */
    uint32_t position; /* its index in nat_table.order[direction] */
    enum direction direction;
    enum family family;
    struct protocol_match protocol; /* with the parser's defaults filled in */

    /*
     * The first packets that it claims: family, interface, protocol, addresses and ports. Where
     * tags are in use, an outbound entry also has a negated unknown condition, which stands for
     * "the filter rule that passed the packet has another tag".
     */
    struct match match;
    struct match untagged; /* without that condition, for where the filter rule is known */
    struct network key;    /* what its priority comes from; 0/0 for a pool */
    bool key_is_known;     /* false for a host name with no address here: only the mask is right */
    bool
        is_overlooked; /* it is for loopback, which the firewall does not see; the loader says so */

    /* A divert entry changes nothing: the filter sees the packet that it wraps. */
    struct nat_change change;
    enum nat_failure failure;
    bool takes_turns; /* round-robin: once used, it moves behind the entries with its key address */

    const struct nat_plan *plan; /* engine/load/nat_plan.h: how sessions get their translations */
};

struct nat_refusal {
    const struct nat_rule *ir;
    const struct nat_rule *duplicate_of; /* NULL where it was refused for another reason */
};

struct nat_table {
    const struct firewall *firewall;
    VECTOR(struct nat_entry *) entries; /* in file order */
    /* One order serves all packets: of the entries that match, the earliest here is tried first. */
    VECTOR(const struct nat_entry *) order[DIRECTION_COUNT];
    VECTOR(struct nat_refusal) refused;
    const struct match_index *index[DIRECTION_COUNT];
    bool mask_is_used[DIRECTION_COUNT][2][128 + 1]; /* by FIELD_FAMILY, then the length of a key */
};

/* Needs the firewall's pools and tunables. All of the result lies in the firewall's arena. */
const struct nat_table *nat_table_load(struct firewall *firewall, struct findings *findings);

/* Whether both keys start at one address, so that IPFilter tries the two in file order. */
bool nat_entries_share_address(const struct nat_entry *a, const struct nat_entry *b);
/* The address that is used in place of one that is not known. */
struct address nat_stand_in(enum family family);

#endif
