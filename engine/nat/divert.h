/* What a divert rule does to a packet: it is sent on inside a UDP datagram, and comes back so. */
#ifndef ENGINE_NAT_DIVERT_H
#define ENGINE_NAT_DIVERT_H

#include "engine/packet/packet.h"

/*
 * The packet's fields go on describing the inner packet, which is what the filter sees. `id` is
 * for the IPv4 header. False where the result would be too long.
 */
bool divert_wrap(struct packet *packet, const struct flow *outer, uint16_t id);
/* False where the datagram does not hold an IP packet. */
bool divert_unwrap(struct packet *packet);

#endif
