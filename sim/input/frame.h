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

struct frame {
    const uint8_t *data; /* valid until the next frame is read */
    size_t captured;
    size_t length;                /* on the wire */
    int64_t nanoseconds;          /* since 1970 */
    const struct link_type *link; /* NULL where frames of this kind cannot be read */
    uint32_t link_code;           /* as the file gives it, for messages */
    struct crossing crossing;
    uint32_t traits; /* TRAIT_BCAST and the like, where the file states them */
};

/* What reading frames needs from the rest of the program. */
struct capture_context {
    struct symbols *symbols;
    struct site *site; /* gives the limits, and gains the addresses that ipftest's input states */
    const struct packet_names *names; /* may be NULL */
};

enum frame_status {
    FRAME_READ,
    FRAME_END,
    FRAME_CUT, /* the file ends in the middle of a frame */
    FRAME_FAILED,
};

#endif
