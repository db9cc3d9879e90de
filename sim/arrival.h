/* An IP packet in a frame, read just far enough to tell where it met the firewall. */
#ifndef SIM_ARRIVAL_H
#define SIM_ARRIVAL_H

#include "sim/capture/link.h"

struct arrival {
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

/* Returns is_ip. */
bool arrival_read(struct arrival *arrival, const struct frame *frame);
/* Readies `packet` for the engine, with a copy of the bytes. Its buffer grows as needed. */
void arrival_load(const struct arrival *arrival, struct packet *packet);

#endif
