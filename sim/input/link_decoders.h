/* What the decoders of the link layers share. Each goes on from header->size. */
#ifndef SIM_INPUT_LINK_DECODERS_H
#define SIM_INPUT_LINK_DECODERS_H

#include <string.h>

#include "base/hashmap.h"
#include "sim/input/link.h"

enum ethertype {
    LARGEST_8023_LENGTH = 1500,
    ETHERTYPE_INET = 0x0800,
    ETHERTYPE_ERSPAN_3 = 0x22eb,
    ETHERTYPE_BRIDGED = 0x6558,
    ETHERTYPE_VLAN = 0x8100,
    ETHERTYPE_INET6 = 0x86dd,
    ETHERTYPE_MPLS = 0x8847,
    ETHERTYPE_MPLS_MULTICAST = 0x8848,
    ETHERTYPE_PPPOE_SESSION = 0x8864,
    ETHERTYPE_QINQ = 0x88a8,
    ETHERTYPE_ERSPAN = 0x88be,
    ETHERTYPE_OLD_QINQ = 0x9100,
};

/* The next `size` bytes of the frame, which become part of the header. NULL past its end. */
static inline const uint8_t *header_take(const struct frame *frame, struct link_header *header,
                                         size_t size)
{
    if (size > frame->captured - header->size)
        return NULL;
    header->size += size;
    return frame->data + header->size - size;
}

static inline void header_note_tap(struct link_header *header, uint32_t mark)
{
    header->tap = (uint32_t)hash_mix((uint64_t)(header->tap + 1) << 32 | mark);
}

static inline size_t padded_to_words(size_t size)
{
    return (size + 3) & ~(size_t)3;
}

/* Rewrites a number of 2 or 4 bytes in this machine's byte order. */
static inline void number_make_native(uint8_t *bytes, size_t size, bool is_little_endian)
{
    if (size == sizeof(uint16_t)) {
        uint16_t number = is_little_endian ? bytes_get16_little(bytes) : bytes_get16(bytes);
        memcpy(bytes, &number, sizeof(number));
    } else {
        uint32_t number = is_little_endian ? bytes_get32_little(bytes) : bytes_get32(bytes);
        memcpy(bytes, &number, sizeof(number));
    }
}

/* link.c */
bool address_family_is_ip(uint32_t family);
uint32_t ethernet_traits(const uint8_t *destination);
bool ethernet_decode(const struct frame *frame, struct link_header *header);
bool snap_decode(const struct frame *frame, struct link_header *header);

/* link_logs.c */
bool pflog_decode(const struct frame *frame, struct link_header *header);
void pflog_make_native(uint8_t *header, size_t size);
bool nflog_decode(const struct frame *frame, struct link_header *header);
void nflog_make_native(uint8_t *header, size_t size);
void nflog_grow_payload(uint8_t *header, size_t size, int growth);

/* link_wifi.c */
bool wifi_decode(const struct frame *frame, struct link_header *header);
bool radiotap_decode(const struct frame *frame, struct link_header *header);
bool prism_decode(const struct frame *frame, struct link_header *header);
bool avs_decode(const struct frame *frame, struct link_header *header);
bool ppi_decode(const struct frame *frame, struct link_header *header);

#endif
