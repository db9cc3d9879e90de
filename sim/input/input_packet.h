/* An IP packet in a frame, read just far enough to tell where it met the firewall. */
#ifndef SIM_INPUT_INPUT_PACKET_H
#define SIM_INPUT_INPUT_PACKET_H

#include "sim/input/link.h"

struct input_packet {
    const struct frame *frame;
    struct link_header link;
    uint64_t number;    /* the caller sets it */
    struct address src; /* of FAMILY_ANY where the header is too short, or not that of IP */
    struct address dst;
    uint8_t ttl;
    bool is_ip;                            /* if not, only `frame` and `number` are set */
    struct crossing crossing;              /* as recorded; placement fills in the rest */
    const struct match_forecast *forecast; /* may be NULL */
};

/* Returns is_ip, which is false too for a frame that is omitted. */
bool input_packet_read(struct input_packet *input, const struct frame *frame);
/* Readies `packet` for the engine, with a copy of the bytes. Its buffer grows as needed. */
void input_packet_load(const struct input_packet *input, struct packet *packet);

#endif
