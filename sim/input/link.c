#include "sim/input/link.h"

#include <pcap/dlt.h>
#include <string.h>

#include "engine/packet/ip_header.h"
#include "sim/input/link_decoders.h"

enum {
    ETHERNET_HEADER_SIZE = 14,
    VLAN_TAG_SIZE = 4,
    SNAP_HEADER_SIZE = 8,
    PPPOE_HEADER_SIZE = 6,
    MPLS_LABEL_SIZE = 4,
    CISCO_HEADER_SIZE = 4,
    LOOPBACK_HEADER_SIZE = 4,
    ENC_HEADER_SIZE = 12,
    COOKED_HEADER_SIZE = 16,
    COOKED_2_HEADER_SIZE = 20,
    IPNET_HEADER_SIZE = 24,

    PPP_ADDRESS_AND_CONTROL = 0xff03,
    PPP_INET = 0x21,
    PPP_INET6 = 0x57,
    PPP_MPLS = 0x281,
    PPP_MPLS_MULTICAST = 0x283,
    VLAN_ID_MASK = 0xfff,
    MPLS_BOTTOM_OF_STACK = 0x100,
    MPLS_LABEL_SHIFT = 12,
    CISCO_UNICAST = 0x0f,
    CISCO_BROADCAST = 0x8f,
    COOKED_DEVICE_RADIOTAP = 803,
    IPNET_LEAVING = 1,
};

enum cooked_packet_type {
    COOKED_BROADCAST = 1,
    COOKED_MULTICAST = 2,
    COOKED_OTHER_HOST = 3,
    COOKED_OUTGOING = 4,
};

/* Labels do not say what follows. A pseudowire's Ethernet address may start as IP does. */
static bool mpls_decode(const struct frame *frame, struct link_header *header)
{
    for (uint32_t entry = 0; (entry & MPLS_BOTTOM_OF_STACK) == 0;) {
        const uint8_t *label = header_take(frame, header, MPLS_LABEL_SIZE);
        if (label == NULL)
            return false;
        entry = bytes_get32(label);
        header_note_tap(header, entry >> MPLS_LABEL_SHIFT);
    }
    size_t length = link_ip_length(frame, header);
    return length >= WIRE_IPV4_SIZE &&
           length <= GREATER(frame->length, frame->captured) - header->size;
}

/* The protocol may be compressed to one byte, which is then odd. */
static bool ppp_protocol_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *first = header_take(frame, header, 1);
    if (first == NULL || (*first % 2 == 0 && header_take(frame, header, 1) == NULL))
        return false;
    uint16_t protocol = *first % 2 == 0 ? bytes_get16(first) : *first;
    if (protocol == PPP_MPLS || protocol == PPP_MPLS_MULTICAST)
        return mpls_decode(frame, header);
    return protocol == PPP_INET || protocol == PPP_INET6;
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
    header->length_at = (uint32_t)(header->size - sizeof(uint16_t));
    return ppp_protocol_decode(frame, header);
}

static bool ethertype_is_vlan(uint16_t type)
{
    return type == ETHERTYPE_VLAN || type == ETHERTYPE_QINQ || type == ETHERTYPE_OLD_QINQ;
}

/* Gives the type that follows the tags. One that is cut short stays the type. */
static uint16_t vlan_tags_take(const struct frame *frame, struct link_header *header, uint16_t type)
{
    const uint8_t *tag;
    while (ethertype_is_vlan(type) && (tag = header_take(frame, header, VLAN_TAG_SIZE)) != NULL) {
        header->is_tagged = true;
        header_note_tap(header, bytes_get16(tag) & VLAN_ID_MASK);
        type = bytes_get16(tag + 2);
    }
    return type;
}

static bool ethertype_is_ip(uint16_t type)
{
    return type == ETHERTYPE_INET || type == ETHERTYPE_INET6;
}

static bool payload_decode(const struct frame *frame, struct link_header *header, uint16_t type)
{
    if (type == ETHERTYPE_PPPOE_SESSION)
        return pppoe_decode(frame, header);
    if (type == ETHERTYPE_MPLS || type == ETHERTYPE_MPLS_MULTICAST)
        return mpls_decode(frame, header);
    return ethertype_is_ip(type);
}

bool snap_decode(const struct frame *frame, struct link_header *header)
{
    static const uint8_t prefix[] = {0xaa, 0xaa, 0x03, 0, 0, 0};
    const uint8_t *snap = header_take(frame, header, SNAP_HEADER_SIZE);
    if (snap == NULL || memcmp(snap, prefix, sizeof(prefix)) != 0)
        return false;
    uint16_t type = vlan_tags_take(frame, header, bytes_get16(snap + sizeof(prefix)));
    return payload_decode(frame, header, type);
}

static bool ethertype_follow(const struct frame *frame, struct link_header *header, uint16_t type)
{
    type = vlan_tags_take(frame, header, type);
    if (type > LARGEST_8023_LENGTH)
        return payload_decode(frame, header, type);
    /* A cooked header has a small code here in place of the length. */
    if (type >= SNAP_HEADER_SIZE + WIRE_IPV4_SIZE)
        header->length_at = (uint32_t)(header->size - sizeof(uint16_t));
    return snap_decode(frame, header);
}

uint32_t ethernet_traits(const uint8_t *destination)
{
    static const uint8_t everyone[ETHERNET_ADDRESS_SIZE] = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff};
    if ((destination[0] & 1) == 0)
        return 0;
    bool is_broadcast = memcmp(destination, everyone, sizeof(everyone)) == 0;
    return TRAIT_MBCAST | (is_broadcast ? TRAIT_BCAST : TRAIT_MCAST);
}

bool ethernet_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *ethernet = header_take(frame, header, ETHERNET_HEADER_SIZE);
    if (ethernet == NULL)
        return false;
    header->traits = ethernet_traits(ethernet);
    header->sender = ethernet + ETHERNET_ADDRESS_SIZE;
    uint16_t type = bytes_get16(ethernet + 12);
    return ethertype_is_ip(type) || ethertype_follow(frame, header, type);
}

static bool cisco_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *cisco = header_take(frame, header, CISCO_HEADER_SIZE);
    return cisco != NULL && payload_decode(frame, header, bytes_get16(cisco + 2));
}

/* NetBSD gives one link type to both framings of a serial line. */
static bool serial_decode(const struct frame *frame, struct link_header *header)
{
    bool is_cisco = frame->captured > 0 &&
                    (frame->data[0] == CISCO_UNICAST || frame->data[0] == CISCO_BROADCAST);
    return is_cisco ? cisco_decode(frame, header) : ppp_decode(frame, header);
}

static bool raw_decode(const struct frame *frame, struct link_header *header)
{
    (void)header;
    return frame->captured > 0;
}

/* AF_INET, and AF_INET6 as Linux, NetBSD and OpenBSD, Solaris, FreeBSD and macOS number it. */
bool address_family_is_ip(uint32_t family)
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

/* No family needs more than a byte. */
static bool family_is_little_endian(const uint8_t *family)
{
    return family[0] != 0;
}

static void null_make_native(uint8_t *header, size_t size)
{
    (void)size;
    number_make_native(header, sizeof(uint32_t), family_is_little_endian(header));
}

/* IPsec's tunnel interface: a family, an SPI in network order, and flags. */
static bool enc_decode(const struct frame *frame, struct link_header *header)
{
    return loopback_decode(frame, header) &&
           header_take(frame, header, ENC_HEADER_SIZE - LOOPBACK_HEADER_SIZE) != NULL;
}

static void enc_make_native(uint8_t *header, size_t size)
{
    number_make_native(header + 8, sizeof(uint32_t), family_is_little_endian(header));
    null_make_native(header, size);
}

static bool cooked_follow(const struct frame *frame, struct link_header *header,
                          unsigned packet_type, uint16_t device, uint16_t protocol)
{
    if (device == COOKED_DEVICE_RADIOTAP)
        return radiotap_decode(frame, header);
    /* What was only overheard may be going either way, and its addresses must tell. */
    header->has_direction = packet_type != COOKED_OTHER_HOST;
    header->direction = packet_type == COOKED_OUTGOING ? DIRECTION_OUT : DIRECTION_IN;
    header_note_tap(header, (uint32_t)device << 16 | packet_type);
    if (packet_type == COOKED_BROADCAST)
        header->traits = TRAIT_MBCAST | TRAIT_BCAST;
    if (packet_type == COOKED_MULTICAST)
        header->traits = TRAIT_MBCAST | TRAIT_MCAST;
    return ethertype_follow(frame, header, protocol);
}

static bool cooked_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *cooked = header_take(frame, header, COOKED_HEADER_SIZE);
    return cooked != NULL && cooked_follow(frame, header, bytes_get16(cooked),
                                           bytes_get16(cooked + 2), bytes_get16(cooked + 14));
}

static bool cooked_2_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *cooked = header_take(frame, header, COOKED_2_HEADER_SIZE);
    if (cooked == NULL)
        return false;
    header_note_tap(header, bytes_get32(cooked + 4)); /* the interface's index */
    return cooked_follow(frame, header, cooked[10], bytes_get16(cooked + 8), bytes_get16(cooked));
}

static bool ipnet_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *ipnet = header_take(frame, header, IPNET_HEADER_SIZE);
    if (ipnet == NULL)
        return false;
    header->has_direction = true;
    header->direction = bytes_get16(ipnet + 2) == IPNET_LEAVING ? DIRECTION_OUT : DIRECTION_IN;
    header->length_at = 6; /* the low half of 32 bits */
    return address_family_is_ip(ipnet[1]);
}

static const struct link_type link_types[] = {
    {LINK_ETHERNET, DLT_EN10MB, .decode = ethernet_decode},
    {LINK_RAW, DLT_RAW, .decode = raw_decode},
    {LINK_IPV4, DLT_IPV4, .decode = raw_decode},
    {LINK_IPV6, DLT_IPV6, .decode = raw_decode},
    {LINK_NULL, DLT_NULL, loopback_decode, .make_native = null_make_native},
    {LINK_LOOP, DLT_LOOP, .decode = loopback_decode},
    {LINK_ENC, DLT_ENC, enc_decode, .make_native = enc_make_native},
    {LINK_PPP, DLT_PPP, .decode = ppp_decode},
    {LINK_PPP_HDLC, DLT_PPP_SERIAL, .decode = serial_decode},
    {LINK_CISCO_HDLC, DLT_C_HDLC, .decode = cisco_decode},
    {LINK_PPPOE, DLT_PPP_ETHER, .decode = pppoe_decode},
    {LINK_MPLS, DLT_MPLS, .decode = mpls_decode},
    {LINK_COOKED, DLT_LINUX_SLL, cooked_decode, .may_mix_interfaces = true,
     .describes_frames = true},
    {LINK_COOKED_2, DLT_LINUX_SLL2, cooked_2_decode, .may_mix_interfaces = true,
     .describes_frames = true},
    {LINK_IPNET, DLT_IPNET, .decode = ipnet_decode},
    {LINK_PFLOG, DLT_PFLOG, pflog_decode, pflog_make_native, .describes_frames = true},
    {LINK_NFLOG, DLT_NFLOG, nflog_decode, nflog_make_native, .may_mix_interfaces = true,
     .describes_frames = true},
    {LINK_WIFI, DLT_IEEE802_11, wifi_decode, .describes_frames = true},
    {LINK_RADIOTAP, DLT_IEEE802_11_RADIO, radiotap_decode, .describes_frames = true},
    {LINK_PRISM, DLT_PRISM_HEADER, prism_decode, .describes_frames = true},
    {LINK_AVS, DLT_IEEE802_11_RADIO_AVS, avs_decode, .describes_frames = true},
    {LINK_PPI, DLT_PPI, ppi_decode, .describes_frames = true},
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

size_t link_ip_length(const struct frame *frame, const struct link_header *header)
{
    const uint8_t *ip = frame->data + header->size;
    enum family family = ip_header_family(ip, frame->captured - header->size);
    if (family == FAMILY_INET6)
        return WIRE_IPV6_SIZE + (size_t)bytes_get16(ip + WIRE_IPV6_LENGTH);
    return family == FAMILY_INET ? bytes_get16(ip + WIRE_IPV4_LENGTH) : 0;
}

void link_restore_length(struct frame *frame, const struct link_header *header)
{
    frame->length = GREATER(frame->length, header->size + link_ip_length(frame, header));
}

void link_refit(const struct frame *frame, const struct link_header *header, uint8_t *copy,
                int growth, bool keeps_trailer)
{
    uint8_t *length = copy + header->length_at;
    if (frame->link->code == LINK_NFLOG)
        nflog_grow_payload(copy, header->size, growth);
    else if (header->length_at != 0)
        bytes_put16(length, (uint16_t)(bytes_get16(length) + growth));
    if (header->fcs_flag_at != 0 && !keeps_trailer)
        copy[header->fcs_flag_at] &= (uint8_t)~header->fcs_flag;
    if (frame->link->make_native != NULL)
        frame->link->make_native(copy, header->size);
}
