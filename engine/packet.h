/* An IP packet, decoded as IPFilter decodes it. */
#ifndef ENGINE_PACKET_H
#define ENGINE_PACKET_H

#include "engine/field.h"

/* Microseconds since 1970, by the capture's clock. */
typedef int64_t timestamp;

#define TIMESTAMP_SECOND INT64_C(1000000)

enum {
    /* Room beyond `captured` that the caller gives for proxies and divert to grow a packet. */
    PACKET_GROWTH_ROOM = 512,
};

struct packet {
    /* The caller sets these, with fields.direction and fields.number[FIELD_INTERFACE]. */
    uint8_t *data;      /* from the IP header on; NAT rewrites it in place */
    size_t captured;    /* bytes at `data` */
    size_t capacity;    /* room at `data` */
    size_t wire_length; /* before the snap length cut it; may include link padding */
    timestamp time;
    uint64_t number;      /* in the capture, for the record of sessions */
    uint32_t link_traits; /* TRAIT_BCAST and the like, which only the link or the host can tell */

    /* packet_decode sets the rest. */
    struct fields fields;
    bool malformed;
    size_t length;           /* by the IP header */
    size_t transport_offset; /* past the options or extension headers */
    uint32_t fragment_id;
    uint16_t fragment_offset; /* in bytes */
    bool more_fragments;
};

/* A packet's two ends. ICMP queries carry their id in both ports. */
struct flow {
    struct address src;
    struct address dst;
    uint16_t src_port;
    uint16_t dst_port;
    uint8_t protocol;
    bool has_ports; /* TCP or UDP, and not a later fragment */
};

/* False where IPFilter would drop the packet as malformed. May be called again after a change. */
bool packet_decode(struct packet *packet);
struct flow packet_flow(const struct packet *packet);

#endif
