/* Builds the packets of traffic.h, byte by byte and without the engine's own packet text. */
#ifndef TESTS_SUPPORT_TRAFFIC_PACKET_H
#define TESTS_SUPPORT_TRAFFIC_PACKET_H

#include "engine/packet/packet.h"

enum {
    TRAFFIC_ROOM = 1024,
};

struct traffic_bytes {
    uint8_t at[TRAFFIC_ROOM];
    size_t length;
};

struct traffic_packet {
    struct flow flow;
    uint32_t sequence;
    uint32_t acknowledgement;
    uint32_t window;
    uint32_t icmp_type;
    uint32_t id; /* of the IP datagram and of an ICMP query */
    uint32_t ttl;
    uint32_t fragment_offset;
    bool more_fragments;
    uint8_t flags;
    struct traffic_bytes ip_options;
    struct traffic_bytes tcp_options;
    struct traffic_bytes payload;
};

void traffic_bytes_add(struct traffic_bytes *bytes, const void *more, size_t length);
/* Returns the length. A later fragment has no transport header. */
size_t traffic_packet_build(const struct traffic_packet *packet, uint8_t *out);

#endif
