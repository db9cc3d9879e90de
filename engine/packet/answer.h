/*
 * The packets with which `return-rst` and `return-icmp` answer, byte for byte as IPFilter builds
 * them on the BSDs. What the snap length hid of the packet that is answered reads as zero.
 */
#ifndef ENGINE_PACKET_ANSWER_H
#define ENGINE_PACKET_ANSWER_H

#include "engine/packet/packet.h"

enum {
    /* The least MTU of IPv6, which an ICMPv6 error fills with its quote. */
    ANSWER_ROOM = 1280,
    /* What "fragmentation needed" says of the interface, whose MTU is not known offline. */
    ANSWER_ASSUMED_MTU = 1500,
    ICMP_CODE_NEEDS_FRAGMENTING = 4,
};

/* Each takes a decoded packet, writes to ANSWER_ROOM bytes, and returns the answer's length. */
size_t answer_reset(const struct packet *segment, uint8_t *answer);
/* Returns 0 where IPFilter sends nothing. */
size_t answer_unreachable(const struct packet *packet, struct address source, uint32_t code,
                          uint8_t *answer);

#endif
