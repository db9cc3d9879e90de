/* Comparing, turning round and printing the two ends of a packet. */
#ifndef ENGINE_PACKET_FLOW_H
#define ENGINE_PACKET_FLOW_H

#include "base/hashmap.h"
#include "engine/packet/packet.h"

/* Text by value, so that flow_text(flow).text can be an argument of printf. */
struct flow_text {
    char text[2 * sizeof(struct address_text) + 24];
};

static inline struct flow flow_reversed(const struct flow *flow)
{
    struct flow reversed = *flow;
    reversed.src = flow->dst;
    reversed.dst = flow->src;
    reversed.src_port = flow->dst_port;
    reversed.dst_port = flow->src_port;
    return reversed;
}

/* The protocol and the addresses, whatever the ports. */
static inline bool flow_has_same_hosts(const struct flow *a, const struct flow *b)
{
    return a->protocol == b->protocol && a->src.family == b->src.family &&
           bits_equal(a->src.bits, b->src.bits) && bits_equal(a->dst.bits, b->dst.bits);
}

static inline bool flow_is_same(const struct flow *a, const struct flow *b)
{
    return flow_has_same_hosts(a, b) && a->src_port == b->src_port && a->dst_port == b->dst_port;
}

static inline uint64_t flow_hash(const struct flow *flow)
{
    uint64_t ports = (uint64_t)flow->src_port << 16 | flow->dst_port;
    uint64_t hash = hash_mix(flow->src.bits.high ^ ports);
    hash = hash_mix(hash ^ flow->dst.bits.high ^ flow->protocol);
    if (flow->src.family == FAMILY_INET6)
        hash = hash_mix(hash_mix(hash ^ flow->src.bits.low) ^ flow->dst.bits.low);
    return hash;
}

/* "10.0.0.5,40000 > 192.0.2.1,80", without the ports where it has none. */
struct flow_text flow_text(const struct flow *flow);

#endif
