/* Link layers: where in a frame the IP packet starts, and what the header says about it. */
#ifndef SIM_INPUT_LINK_H
#define SIM_INPUT_LINK_H

#include "sim/input/frame.h"

/* The LINKTYPE_ numbers that pcap and pcapng files hold. */
enum link_code {
    LINK_NULL = 0,
    LINK_ETHERNET = 1,
    LINK_PPP = 9,
    LINK_PPP_HDLC = 50,
    LINK_PPPOE = 51,
    LINK_RAW = 101,
    LINK_LOOP = 108,
    LINK_COOKED = 113,
    LINK_IPNET = 226,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_COOKED_2 = 276,
};

enum {
    ETHERNET_ADDRESS_SIZE = 6,
};

struct link_header {
    size_t size;
    size_t pppoe_length_at; /* 0 without PPPoE */
    const uint8_t *sender;  /* an Ethernet address, or NULL */
    uint32_t traits;
    bool has_direction;
    enum direction direction;
};

struct link_type {
    enum link_code code;
    int libpcap_code;        /* the DLT_ number, which for some types differs between systems */
    bool may_mix_interfaces; /* one capture can hold the traffic of all */
    bool (*decode)(const struct frame *frame, struct link_header *header);
};

/* NULL for a type that cannot be read. */
const struct link_type *link_find(uint32_t code);
const struct link_type *link_find_for_libpcap(int libpcap_code);

/* False where the frame holds no IP packet. Otherwise header->size is at most frame->captured. */
bool link_decode(const struct frame *frame, struct link_header *header);

#endif
