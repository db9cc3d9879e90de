#include "sim/input/link.h"

#include <pcap/dlt.h>
#include <string.h>

enum ethertype {
    LARGEST_8023_LENGTH = 1500,
    ETHERTYPE_INET = 0x0800,
    ETHERTYPE_VLAN = 0x8100,
    ETHERTYPE_INET6 = 0x86dd,
    ETHERTYPE_PPPOE_SESSION = 0x8864,
    ETHERTYPE_QINQ = 0x88a8,
    ETHERTYPE_OLD_QINQ = 0x9100,
};

enum {
    ETHERNET_HEADER_SIZE = 14,
    VLAN_TAG_SIZE = 4,
    SNAP_HEADER_SIZE = 8,
    PPPOE_HEADER_SIZE = 6,
    LOOPBACK_HEADER_SIZE = 4,
    COOKED_HEADER_SIZE = 16,
    COOKED_2_HEADER_SIZE = 20,
    IPNET_HEADER_SIZE = 24,

    PPP_ADDRESS_AND_CONTROL = 0xff03,
    PPP_INET = 0x21,
    PPP_INET6 = 0x57,
    IPNET_LEAVING = 1,
};

enum cooked_packet_type {
    COOKED_BROADCAST = 1,
    COOKED_MULTICAST = 2,
    COOKED_OUTGOING = 4,
};

/* The next `size` bytes of the frame, which become part of the header. NULL past its end. */
static const uint8_t *header_take(const struct frame *frame, struct link_header *header,
                                  size_t size)
{
    if (size > frame->captured - header->size)
        return NULL;
    header->size += size;
    return frame->data + header->size - size;
}

/* The protocol may be compressed to one byte, which is then odd. */
static bool ppp_protocol_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *protocol = header_take(frame, header, 1);
    if (protocol != NULL && *protocol == 0)
        protocol = header_take(frame, header, 1);
    return protocol != NULL && (*protocol == PPP_INET || *protocol == PPP_INET6);
}

static bool ppp_decode(const struct frame *frame, struct link_header *header)
{
    if (frame->captured >= sizeof(uint16_t) && bytes_get16(frame->data) == PPP_ADDRESS_AND_CONTROL)
        header->size = sizeof(uint16_t);
    return ppp_protocol_decode(frame, header);
}

static bool pppoe_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *pppoe = header_take(frame, header, PPPOE_HEADER_SIZE);
    if (pppoe == NULL || pppoe[1] != 0)
        return false;
    header->pppoe_length_at = header->size - sizeof(uint16_t);
    return ppp_protocol_decode(frame, header);
}

static bool ethertype_is_ip(uint16_t type)
{
    return type == ETHERTYPE_INET || type == ETHERTYPE_INET6;
}

static bool snap_decode(const struct frame *frame, struct link_header *header)
{
    static const uint8_t prefix[] = {0xaa, 0xaa, 0x03, 0, 0, 0};
    const uint8_t *snap = header_take(frame, header, SNAP_HEADER_SIZE);
    return snap != NULL && memcmp(snap, prefix, sizeof(prefix)) == 0 &&
           ethertype_is_ip(bytes_get16(snap + sizeof(prefix)));
}

static bool ethertype_follow(const struct frame *frame, struct link_header *header, uint16_t type)
{
    while (type == ETHERTYPE_VLAN || type == ETHERTYPE_QINQ || type == ETHERTYPE_OLD_QINQ) {
        const uint8_t *tag = header_take(frame, header, VLAN_TAG_SIZE);
        if (tag == NULL)
            return false;
        type = bytes_get16(tag + 2);
    }
    if (type == ETHERTYPE_PPPOE_SESSION)
        return pppoe_decode(frame, header);
    if (type <= LARGEST_8023_LENGTH)
        return snap_decode(frame, header);
    return ethertype_is_ip(type);
}

static uint32_t ethernet_traits(const uint8_t *destination)
{
    static const uint8_t everyone[ETHERNET_ADDRESS_SIZE] = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff};
    if ((destination[0] & 1) == 0)
        return 0;
    bool is_broadcast = memcmp(destination, everyone, sizeof(everyone)) == 0;
    return TRAIT_MBCAST | (is_broadcast ? TRAIT_BCAST : TRAIT_MCAST);
}

static bool ethernet_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *ethernet = header_take(frame, header, ETHERNET_HEADER_SIZE);
    if (ethernet == NULL)
        return false;
    header->traits = ethernet_traits(ethernet);
    header->sender = ethernet + ETHERNET_ADDRESS_SIZE;
    return ethertype_follow(frame, header, bytes_get16(ethernet + 12));
}

static bool raw_decode(const struct frame *frame, struct link_header *header)
{
    (void)header;
    return frame->captured > 0;
}

/* AF_INET, and AF_INET6 as Linux, NetBSD and OpenBSD, Solaris, FreeBSD and macOS number it. */
static bool address_family_is_ip(uint32_t family)
{
    static const uint8_t families[] = {2, 10, 24, 26, 28, 30};
    return family <= UINT8_MAX && memchr(families, (int)family, sizeof(families)) != NULL;
}

/* The family is in the byte order of the machine that captured. */
static bool loopback_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *family = header_take(frame, header, LOOPBACK_HEADER_SIZE);
    return family != NULL && (address_family_is_ip(bytes_get32(family)) ||
                              address_family_is_ip(bytes_get32_little(family)));
}

static void cooked_type_note(struct link_header *header, unsigned packet_type)
{
    header->has_direction = true;
    header->direction = packet_type == COOKED_OUTGOING ? DIRECTION_OUT : DIRECTION_IN;
    if (packet_type == COOKED_BROADCAST)
        header->traits = TRAIT_MBCAST | TRAIT_BCAST;
    if (packet_type == COOKED_MULTICAST)
        header->traits = TRAIT_MBCAST | TRAIT_MCAST;
}

static bool cooked_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *cooked = header_take(frame, header, COOKED_HEADER_SIZE);
    if (cooked == NULL)
        return false;
    cooked_type_note(header, bytes_get16(cooked));
    return ethertype_follow(frame, header, bytes_get16(cooked + 14));
}

static bool cooked_2_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *cooked = header_take(frame, header, COOKED_2_HEADER_SIZE);
    if (cooked == NULL)
        return false;
    cooked_type_note(header, cooked[10]);
    return ethertype_follow(frame, header, bytes_get16(cooked));
}

static bool ipnet_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *ipnet = header_take(frame, header, IPNET_HEADER_SIZE);
    if (ipnet == NULL)
        return false;
    header->has_direction = true;
    header->direction = bytes_get16(ipnet + 2) == IPNET_LEAVING ? DIRECTION_OUT : DIRECTION_IN;
    return address_family_is_ip(ipnet[1]);
}

static const struct link_type link_types[] = {
    {LINK_ETHERNET, DLT_EN10MB, false, ethernet_decode},
    {LINK_RAW, DLT_RAW, false, raw_decode},
    {LINK_IPV4, DLT_IPV4, false, raw_decode},
    {LINK_IPV6, DLT_IPV6, false, raw_decode},
    {LINK_NULL, DLT_NULL, false, loopback_decode},
    {LINK_LOOP, DLT_LOOP, false, loopback_decode},
    {LINK_PPP, DLT_PPP, false, ppp_decode},
    {LINK_PPP_HDLC, DLT_PPP_SERIAL, false, ppp_decode},
    {LINK_PPPOE, DLT_PPP_ETHER, false, pppoe_decode},
    {LINK_COOKED, DLT_LINUX_SLL, true, cooked_decode},
    {LINK_COOKED_2, DLT_LINUX_SLL2, true, cooked_2_decode},
    {LINK_IPNET, DLT_IPNET, false, ipnet_decode},
};

const struct link_type *link_find(uint32_t code)
{
    for (size_t i = 0; i < COUNT_OF(link_types); i++) {
        if (link_types[i].code == code)
            return &link_types[i];
    }
    return NULL;
}

const struct link_type *link_find_for_libpcap(int libpcap_code)
{
    for (size_t i = 0; i < COUNT_OF(link_types); i++) {
        if (link_types[i].libpcap_code == libpcap_code)
            return &link_types[i];
    }
    return NULL;
}

bool link_decode(const struct frame *frame, struct link_header *header)
{
    *header = (struct link_header){0};
    return frame->link != NULL && frame->link->decode(frame, header);
}
