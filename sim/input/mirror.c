#include "sim/input/mirror.h"

#include "base/memory.h"
#include "sim/input/link_decoders.h"

enum {
    GRE_HEADER_SIZE = 4,
    GRE_HAS_CHECKSUM = 0x8000,
    GRE_HAS_KEY = 0x2000,
    GRE_HAS_SEQUENCE = 0x1000,
    GRE_ROUTING_AND_VERSION = 0x4007, /* version 1 is PPTP's */

    ERSPAN_2_SIZE = 8,
    ERSPAN_3_SIZE = 12,
    ERSPAN_VLAN_AND_SESSION = 0x0fff03ff,
    ERSPAN_3_HAS_PLATFORM_HEADER = 0x01,
    ERSPAN_3_EGRESS = 0x08,
    ERSPAN_3_PLATFORM_SIZE = 8,
    ERSPAN_3_TYPE_MASK = 0x1f << 10,
    ERSPAN_3_ETHERNET = 0,
    ERSPAN_3_IP = 2 << 10,

    VXLAN_PORT = 4789,
    VXLAN_LINUX_PORT = 8472,
    VXLAN_HEADER_SIZE = 8,
    VXLAN_HAS_NETWORK = 0x08,

    REMEMBERED_DATAGRAMS = 1024,
};

struct tunnel {
    const char *name; /* NULL where there is none */
    enum link_code inner;
    size_t inner_at; /* from the outer IP header */
    uint64_t session;
};

struct mirror_opener {
    struct packet outer;
    uint64_t fragmented[REMEMBERED_DATAGRAMS]; /* hashes of those whose first part was opened */
};

static const struct tunnel no_tunnel = {0};

static struct tunnel erspan_2_find(const struct packet *outer, size_t at)
{
    uint32_t first = packet_read32(outer, at);
    if (first >> 28 != 1)
        return no_tunnel;
    return (struct tunnel){"ERSPAN", LINK_ETHERNET, at + ERSPAN_2_SIZE,
                           first & ERSPAN_VLAN_AND_SESSION};
}

static struct tunnel erspan_3_find(const struct packet *outer, size_t at)
{
    uint32_t first = packet_read32(outer, at);
    unsigned last = packet_read16(outer, at + ERSPAN_3_SIZE - sizeof(uint16_t));
    unsigned type = last & ERSPAN_3_TYPE_MASK;
    if (first >> 28 != 2 || (type != ERSPAN_3_ETHERNET && type != ERSPAN_3_IP))
        return no_tunnel;
    at += ERSPAN_3_SIZE;
    if ((last & ERSPAN_3_HAS_PLATFORM_HEADER) != 0)
        at += ERSPAN_3_PLATFORM_SIZE;
    uint64_t session = (uint64_t)(last & ERSPAN_3_EGRESS) << 32 | (first & ERSPAN_VLAN_AND_SESSION);
    return (struct tunnel){"ERSPAN", type == ERSPAN_3_IP ? LINK_RAW : LINK_ETHERNET, at, session};
}

static struct tunnel gre_find(const struct packet *outer)
{
    size_t at = outer->transport_offset;
    unsigned flags = packet_read16(outer, at);
    uint16_t protocol = packet_read16(outer, at + 2);
    if ((flags & GRE_ROUTING_AND_VERSION) != 0)
        return no_tunnel;
    at += GRE_HEADER_SIZE + ((flags & GRE_HAS_CHECKSUM) != 0 ? sizeof(uint32_t) : 0);
    uint32_t key = (flags & GRE_HAS_KEY) != 0 ? packet_read32(outer, at) : 0;
    at += (flags & GRE_HAS_KEY) != 0 ? sizeof(uint32_t) : 0;
    at += (flags & GRE_HAS_SEQUENCE) != 0 ? sizeof(uint32_t) : 0;

    switch (protocol) {
    case ETHERTYPE_ERSPAN:
        /* Type I has no header of its own, and is told by its lack of a sequence number. */
        if ((flags & GRE_HAS_SEQUENCE) == 0)
            return (struct tunnel){"ERSPAN", LINK_ETHERNET, at, key};
        return erspan_2_find(outer, at);
    case ETHERTYPE_ERSPAN_3:
        return erspan_3_find(outer, at);
    case ETHERTYPE_BRIDGED:
        return (struct tunnel){"GRE", LINK_ETHERNET, at, key};
    case ETHERTYPE_INET:
    case ETHERTYPE_INET6:
        return (struct tunnel){"GRE", LINK_RAW, at, key};
    case ETHERTYPE_MPLS:
        return (struct tunnel){"GRE", LINK_MPLS, at, key};
    default:
        return no_tunnel;
    }
}

static struct tunnel vxlan_find(const struct packet *outer)
{
    uint16_t port = packet_read16(outer, outer->transport_offset + 2);
    size_t at = outer->transport_offset + WIRE_UDP_SIZE;
    if ((port != VXLAN_PORT && port != VXLAN_LINUX_PORT) ||
        (packet_read8(outer, at) & VXLAN_HAS_NETWORK) == 0)
        return no_tunnel;
    return (struct tunnel){"VXLAN", LINK_ETHERNET, at + VXLAN_HEADER_SIZE,
                           packet_read32(outer, at + 4)};
}

static struct tunnel tunnel_find(const struct packet *outer)
{
    uint32_t protocol = outer->fields.number[FIELD_PROTOCOL];
    if (outer->fragment_offset != 0 || (protocol != PROTO_GRE && protocol != PROTO_UDP))
        return no_tunnel;
    struct tunnel tunnel = protocol == PROTO_GRE ? gre_find(outer) : vxlan_find(outer);
    return tunnel.inner_at < packet_available(outer) ? tunnel : no_tunnel;
}

const char *mirror_name(const struct input_packet *input)
{
    struct packet outer = {0};
    input_packet_load(input, &outer);
    const char *name = packet_decode(&outer) ? tunnel_find(&outer).name : NULL;
    free(outer.data);
    return name;
}

struct mirror_opener *mirror_opener_new(void)
{
    return memory_alloc(1, sizeof(struct mirror_opener));
}

static uint64_t ends_hash(const struct input_packet *input)
{
    const struct bits ends[] = {input->src.bits, input->dst.bits};
    return hash_bytes(ends, sizeof(ends));
}

/* The outer frame's interface and direction are the collector's, and say nothing of the firewall.
 */
static void frame_enter(struct frame *frame, const struct input_packet *input,
                        const struct packet *outer, struct tunnel tunnel)
{
    *frame = (struct frame){
        .data = frame->data + input->link.size + tunnel.inner_at,
        .captured = packet_available(outer) - tunnel.inner_at,
        .length = outer->length - tunnel.inner_at,
        .nanoseconds = frame->nanoseconds,
        .link = link_find(tunnel.inner),
        .link_code = tunnel.inner,
        .tap = (uint16_t)hash_mix(ends_hash(input) ^ tunnel.session ^ hash_mix(input->link.tap) ^
                                  (uint64_t)frame->tap << 48),
    };
    struct link_header header;
    if (link_decode(frame, &header))
        link_restore_length(frame, &header);
}

/* The first fragment of a tunnel's packet has every header that a rule can test. */
bool mirror_open(struct mirror_opener *opener, struct frame *frame)
{
    struct packet *outer = &opener->outer;
    struct input_packet input = {0};
    if (!input_packet_read(&input, frame))
        return false;
    input_packet_load(&input, outer);
    if (!packet_decode(outer))
        return false;

    struct tunnel tunnel = tunnel_find(outer);
    if (outer->more_fragments || outer->fragment_offset != 0) {
        uint64_t datagram = hash_mix(ends_hash(&input) ^ outer->fragment_id);
        uint64_t *remembered = &opener->fragmented[datagram % REMEMBERED_DATAGRAMS];
        if (tunnel.name != NULL)
            *remembered = datagram;
        else if (outer->fragment_offset != 0 && *remembered == datagram)
            frame->omission = OMITTED_TUNNEL_FRAGMENT;
    }
    if (tunnel.name != NULL)
        frame_enter(frame, &input, outer, tunnel);
    return tunnel.name != NULL;
}

void mirror_opener_free(struct mirror_opener *opener)
{
    free(opener->outer.data);
    free(opener);
}
