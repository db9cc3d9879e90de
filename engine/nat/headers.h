/*
 * Rewrites addresses and ports in a packet's bytes. Checksums are updated, never recomputed, so a
 * packet that the capture cut short works as well as a whole one.
 */
#ifndef ENGINE_NAT_HEADERS_H
#define ENGINE_NAT_HEADERS_H

#include "engine/packet/packet.h"

/* The packet that an ICMP error is about. */
struct quote {
    struct flow flow;
    bool is_query; /* an ICMP query or reply, with its id in both ports */
};

/*
 * A packet's flow as sessions are keyed. Any ICMP has the bytes where an id would be as its ports.
 */
struct flow nat_packet_flow(const struct packet *packet);
/* Whether the ports of that flow are really ports or an id, and so are part of a new session. */
bool nat_packet_has_key(const struct packet *packet);
/* False unless the packet is an ICMP error that IPFilter's NAT would look into. */
bool nat_packet_quote(const struct packet *packet, struct quote *quote);

/* Gives the packet these addresses and, where both have ports, these ports. */
void nat_rewrite_packet(struct packet *packet, const struct flow *flow);
/* The same for the quote, of a packet for which nat_packet_quote is true. */
void nat_rewrite_quote(struct packet *packet, const struct flow *flow);
/* Lowers the maximum segment size that a SYN offers. False where there was no need. */
bool nat_clamp_mss(struct packet *packet, uint32_t most);

#endif
