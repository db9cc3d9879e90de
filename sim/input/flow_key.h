/* A hash key that a flow and its replies share. */
#ifndef SIM_INPUT_FLOW_KEY_H
#define SIM_INPUT_FLOW_KEY_H

#include "engine/packet/packet.h"

/* Has no padding, since its bytes are hashed. */
struct flow_key {
    struct bits addresses[2];
    uint16_t ports[2];
    uint8_t protocol;
    uint8_t family;
    uint16_t variant; /* the caller's own, as is `interface` */
    uint64_t interface;
};

static inline struct flow_key flow_key_make(const struct flow *flow)
{
    int order = bits_compare(flow->src.bits, flow->dst.bits);
    size_t src_at = order > 0 || (order == 0 && flow->src_port > flow->dst_port);
    struct flow_key key = {.protocol = flow->protocol, .family = (uint8_t)flow->src.family};
    key.addresses[src_at] = flow->src.bits;
    key.addresses[1 - src_at] = flow->dst.bits;
    key.ports[src_at] = flow->src_port;
    key.ports[1 - src_at] = flow->dst_port;
    return key;
}

#endif
