/* The packet inside an IP-in-IP, GRE or UDP tunnel, for `decapsulate` rules. */
#ifndef ENGINE_PACKET_TUNNEL_H
#define ENGINE_PACKET_TUNNEL_H

#include "engine/packet/packet.h"

/* `inner` is decoded, and shares the bytes of `outer`. False where there is no sound one. */
bool tunnel_open(const struct packet *outer, struct packet *inner);

#endif
