/* One captured frame, whatever kind of file it came from. */
#ifndef SIM_INPUT_FRAME_H
#define SIM_INPUT_FRAME_H

#include "engine/packet/text.h"
#include "ir/site.h"

#define NANOSECONDS_IN_SECOND INT64_C(1000000000)
#define NANOSECONDS_IN_MICROSECOND INT64_C(1000)

/* Where a packet met the firewall, as far as that is known. */
struct crossing {
    uint32_t interface; /* INTERFACE_OTHER where it is not */
    bool has_direction;
    enum direction direction;
};

/* Why a frame gets no verdict, though it may hold an IP packet. */
enum omission {
    OMITTED_NOT,
    OMITTED_ENCRYPTED,
    OMITTED_AGGREGATE, /* an 802.11 frame with several packets, or with part of one */
    OMITTED_GARBLED,   /* the radio found its checksum wrong */
    OMITTED_TUNNEL_FRAGMENT,
    OMITTED_COPY,
    OMISSION_COUNT,
};

struct frame {
    const uint8_t *data; /* valid until more frames are read */
    size_t captured;
    size_t length;                /* on the wire */
    int64_t nanoseconds;          /* since 1970 */
    const struct link_type *link; /* NULL where frames of this kind cannot be read */
    uint32_t link_code;           /* as the file gives it, for messages */
    struct crossing crossing;
    uint32_t traits;  /* TRAIT_BCAST and the like, where the file states them */
    uint16_t tap;     /* tells apart the interfaces or mirrors of one file */
    uint8_t omission; /* an enum omission; the small types keep a frame within one cache line */
};

/* What reading frames needs from the rest of the program. */
struct capture_context {
    struct symbols *symbols;
    struct site *site; /* gives the limits, and gains the addresses that ipftest's input states */
    const struct packet_names *names; /* may be NULL */
    unsigned threads;                 /* that may work at once */
};

enum {
    FRAME_BATCH_SIZE = 64, /* enough to overlap their cache misses, and few enough to stay cached */
};

enum frame_status {
    FRAME_READ,
    FRAME_END,
    FRAME_CUT, /* the file ends in the middle of a frame */
    FRAME_FAILED,
};

#endif
