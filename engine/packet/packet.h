/*
 * An IP packet, decoded as IPFilter decodes it.
 *
 * The caller owns the bytes. Decoding fills `fields`, which is all that a rule can test, and marks
 * the packet short, bad or malformed where the kernel would. NAT rewrites the bytes in place and
 * decodes them again, so the fields never say more than the bytes do.
 *
 * A packet can also be built from words (text.h). That is how the analyzer's examples reach the
 * engine, and why each can be replayed with --packet.
 */
#ifndef ENGINE_PACKET_PACKET_H
#define ENGINE_PACKET_PACKET_H

#include "base/bytes.h"
#include "engine/packet/field.h"
#include "engine/packet/wire.h"
#include "ir/dialect.h"

/* Microseconds since 1970, by the capture's clock. */
typedef int64_t timestamp;

#define TIMESTAMP_SECOND INT64_C(1000000)

enum {
    /* Room beyond `captured` that the caller gives for proxies and divert to grow a packet. */
    PACKET_GROWTH_ROOM = 512,
};

enum {
    STANDARD_MIN_TTL = 4,
    STANDARD_MIN_ICMP_MTU = 68,
};

/* What decoding depends on beside the bytes. */
struct decoding {
    const struct dialect *dialect;
    uint32_t min_ttl;      /* below it, an inbound packet has TRAIT_LOW_TTL */
    uint32_t min_icmp_mtu; /* below it, a "fragmentation needed" is bad */
    bool verify_checksums;
};

/* The header at transport_offset. A later fragment has none. */
enum transport {
    TRANSPORT_NONE,
    TRANSPORT_TCP,
    TRANSPORT_UDP,
    TRANSPORT_ICMP_QUERY, /* ICMPv6 too, where every informational type is one */
    TRANSPORT_ICMP_ERROR, /* the quoted packet starts 8 bytes in */
    TRANSPORT_ICMP_OTHER,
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
    const struct match_forecast *forecast; /* may be NULL */

    /* The engine sets it. NULL is the default dialect with its default tunables. */
    const struct decoding *decoding;

    /* packet_decode sets the rest. */
    struct fields fields;
    bool malformed;
    bool cut_short;           /* the snap length hid bytes that decoding needed */
    size_t length;            /* by the IP header */
    size_t header_length;     /* with IPv4 options, but without IPv6 extension headers */
    size_t transport_offset;  /* past the options, extension headers and AH */
    enum transport transport; /* behind an IPv4 AH too, though FIELD_PROTOCOL stays AH */
    uint32_t fragment_id;     /* the IPv4 id of any packet */
    uint16_t fragment_offset; /* in bytes */
    bool more_fragments;

    const char *nat_tag; /* NULL after decoding; NAT sets it for match-tag */
    /* False after decoding. Whether it ran against the last NAT session or state entry it met. */
    bool is_reply;
    /* False after decoding. A proxy sets it to keep the packet from the entry made on its word. */
    bool shuns_wildcards;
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
/* Reads addresses, ports and length again after a rewrite. The traits stay, as in the kernel. */
void packet_refresh(struct packet *packet);

/* Whether it has any of these. */
static inline bool packet_has_trait(const struct packet *packet, uint32_t traits)
{
    return fields_have_trait(&packet->fields, traits);
}

/* How many bytes can be used: those captured, without link padding. */
static inline size_t packet_available(const struct packet *packet)
{
    return LESSER(packet->captured, packet->length);
}

/* NULL unless all `size` bytes are available. Offsets count from the IP header. */
static inline uint8_t *packet_bytes(const struct packet *packet, size_t offset, size_t size)
{
    size_t available = packet_available(packet);
    return offset <= available && size <= available - offset ? packet->data + offset : NULL;
}

/* Numbers in network order. What is not available reads as zero. */
static inline uint8_t packet_read8(const struct packet *packet, size_t offset)
{
    return offset < packet_available(packet) ? packet->data[offset] : 0;
}

static inline uint16_t packet_read16(const struct packet *packet, size_t offset)
{
    const uint8_t *bytes = packet_bytes(packet, offset, 2);
    return bytes == NULL ? 0 : bytes_get16(bytes);
}

static inline uint32_t packet_read32(const struct packet *packet, size_t offset)
{
    const uint8_t *bytes = packet_bytes(packet, offset, 4);
    return bytes == NULL ? 0 : bytes_get32(bytes);
}

static inline struct flow packet_flow(const struct packet *packet)
{
    const struct fields *fields = &packet->fields;
    struct flow flow = {
        .src = fields_address(fields, FIELD_SRC),
        .dst = fields_address(fields, FIELD_DST),
        .protocol = (uint8_t)fields->number[FIELD_PROTOCOL],
    };
    flow.has_ports = fields_have_ports(fields) && flow.protocol != PROTO_AH;
    if (flow.has_ports) {
        flow.src_port = (uint16_t)fields->number[FIELD_SRC_PORT];
        flow.dst_port = (uint16_t)fields->number[FIELD_DST_PORT];
    } else if (packet->transport == TRANSPORT_ICMP_QUERY && fields_have_icmp(fields)) {
        flow.src_port = packet_read16(packet, packet->transport_offset + WIRE_ICMP_ID);
        flow.dst_port = flow.src_port;
    }
    return flow;
}

#endif
