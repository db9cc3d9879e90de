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
    LINK_CISCO_HDLC = 104,
    LINK_WIFI = 105,
    LINK_LOOP = 108,
    LINK_ENC = 109,
    LINK_COOKED = 113,
    LINK_PFLOG = 117,
    LINK_PRISM = 119,
    LINK_RADIOTAP = 127,
    LINK_AVS = 163,
    LINK_PPI = 192,
    LINK_MPLS = 219,
    LINK_IPNET = 226,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_NFLOG = 239,
    LINK_COOKED_2 = 276,
};

enum {
    ETHERNET_ADDRESS_SIZE = 6,
    PFLOG_NAME_SIZE = 16,
};

struct link_header {
    size_t size;
    const uint8_t *sender;         /* an Ethernet address, or NULL */
    const uint8_t *interface_name; /* NULL, or PFLOG_NAME_SIZE bytes */
    uint32_t length_at;            /* 0, or where 16 bits count a length that includes the packet */
    uint32_t fcs_flag_at; /* 0, or the byte in which a radio says that a checksum follows */
    uint32_t tap;         /* a hash of what tells where it was seen: VLANs, labels, hooks */
    uint32_t traits;
    enum direction direction;
    enum omission omission;
    bool has_direction;
    bool is_tagged; /* with a VLAN */
    bool is_retry;  /* the radio may have sent it before */
    uint8_t fcs_flag;
};

struct link_type {
    enum link_code code;
    int libpcap_code; /* the DLT_ number, which for some types differs between systems */
    bool (*decode)(const struct frame *frame, struct link_header *header);
    /* NULL, or puts a header's numbers in the byte order of a file that this machine writes. */
    void (*make_native)(uint8_t *header, size_t size);
    bool may_mix_interfaces; /* one capture can hold the traffic of all */
    bool describes_frames;   /* a header may name the interface, clip the packet or hide it */
};

/* NULL for a type that cannot be read. */
const struct link_type *link_find(uint32_t code);
const struct link_type *link_find_for_libpcap(int libpcap_code);

/* False where the frame holds no IP packet. Otherwise header->size is at most frame->captured. */
bool link_decode(const struct frame *frame, struct link_header *header);
/* By the IP header that follows a decoded link header. 0 where that is not there. */
size_t link_ip_length(const struct frame *frame, const struct link_header *header);
/* A mirror or a log may clip a packet and not say so. This makes it read as a snap length does. */
void link_restore_length(struct frame *frame, const struct link_header *header);
/*
 * Fits a copy of the frame's header to a file that this machine writes, and to a packet that has
 * grown by `growth` bytes. The frame's checksum is gone unless it `keeps_trailer`.
 */
void link_refit(const struct frame *frame, const struct link_header *header, uint8_t *copy,
                int growth, bool keeps_trailer);

#endif
