/* One state entry, and how a packet is compared with it. Private to engine/state/. */
#ifndef ENGINE_STATE_ENTRY_H
#define ENGINE_STATE_ENTRY_H

#include "base/hashchain.h"
#include "engine/packet/flow.h"
#include "engine/packet/icmp.h"
#include "engine/state/tcp_machine.h"
#include "engine/state/tcp_window.h"

/* The parts of a flow: those that an entry leaves open, or those that make a key. */
enum flow_part {
    PART_SRC = 1 << 0,
    PART_DST = 1 << 1,
    PART_SRC_PORT = 1 << 2,
    PART_DST_PORT = 1 << 3,
    PART_PORTS = PART_SRC_PORT | PART_DST_PORT,
    PART_ALL = PART_SRC | PART_DST | PART_PORTS,
};

/* What an entry may hold in place of an interface's id. */
#define INTERFACE_TO_LEARN UINT32_MAX
#define INTERFACE_ANY (UINT32_MAX - 1)

/* A flow has four legs: it comes in and goes out, and so do its replies. */
struct state_leg {
    uint32_t interface;
    uint32_t shape; /* the traits of its first packet, which the rest must share; 0 until then */
    uint32_t packets;
    uint32_t errors; /* ICMP errors that took this leg */
    uint64_t bytes;
};

/* What every packet needs comes first, the rule's options included, to spare cache misses. */
struct state_entry {
    struct hashchain_link link;
    struct flow flow;
    uint8_t open_parts; /* enum flow_part */
    bool is_reusable;   /* a packet that fills the open parts fills those of a copy */
    bool is_retired;    /* it still takes up room, but matches nothing */
    bool knows_reply_options;
    bool is_loose;
    bool picks_new_isn;
    bool has_nat_tag;
    bool has_age;        /* so the usual timeouts do not apply */
    uint32_t options[2]; /* IP options or extension headers, of the flow and of its replies */
    uint32_t security;
    struct tcp_machine machine;
    struct state_leg legs[DIRECTION_COUNT][2]; /* by direction, and then by being a reply */
    struct tcp_window window;
    uint8_t timed_phase; /* enum tcp_phase: the one whose timeout is running */
    struct expiry_link expiry;
    uint64_t packets;
    const struct rule *rule; /* NULL where a proxy made it */
    struct span origin;
    const struct icmp_query *query;

    struct expiry_queue *age[2]; /* either may be NULL */
    bool has_new_isn[2];
    uint32_t isn_offset[2];
    struct state_hold *hold;    /* of its proxy; may be NULL */
    struct address counted_src; /* against the rule's max-srcs */
    enum direction first_direction;
    uint32_t first_interface;
    uint64_t first_packet;
    timestamp started;
};

/* A packet, or the one that an ICMP error quotes, as entries are compared with it. */
struct state_probe {
    const struct packet *packet;
    struct flow flow;
    uint32_t shape;
    uint32_t shape_mask; /* the part of an entry's shape that counts */
    uint32_t options;
};

enum entry_fit {
    FIT_OTHER_FLOW,
    FIT_OTHER_INTERFACE,
    FIT_OTHER_SHAPE,
    FIT_SAME,
};

struct state_probe state_probe_of(const struct packet *packet, const struct dialect *dialect);
/* Of a quoted packet, little more than its addresses and ports can be trusted. */
struct state_probe state_probe_of_quote(const struct packet *quote, const struct dialect *dialect);

/* Whether state takes it for one that any member of a group may answer. */
bool state_probe_is_for_group(const struct state_probe *probe, const struct dialect *dialect);

/* The same for both ways of a flow, when `parts` holds both addresses. */
uint64_t flow_key(const struct flow *flow, unsigned parts);

/* Whether the probe has the entry's addresses and ports, on the right interface. */
enum entry_fit entry_compare_flow(const struct state_entry *entry, const struct state_probe *probe,
                                  bool *reverse);
/* Whether its traits and options are those of the packets before it. */
bool entry_compare_shape(const struct state_entry *entry, const struct state_probe *probe,
                         bool reverse);
/* Each fills in what the entry had left open, from a probe that fits. */
void entry_learn_address(struct state_entry *entry, const struct state_probe *probe, bool reverse,
                         const struct dialect *dialect);
void entry_learn_port(struct state_entry *entry, const struct state_probe *probe, bool reverse);
void entry_learn_leg(struct state_entry *entry, const struct state_probe *probe, bool reverse);

static inline bool address_is_ipv6_multicast(struct address address)
{
    return address.family == FAMILY_INET6 && address.bits.high >> 56 == 0xff;
}

#endif
