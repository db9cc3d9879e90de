/* Gives each packet an interface and a direction, where its capture recorded none. */
#ifndef SIM_INPUT_PLACEMENT_H
#define SIM_INPUT_PLACEMENT_H

#include "engine/load/topology.h"
#include "sim/input/input_packet.h"

/* What ipftest calls an interface that has no name. */
#define NAMELESS_INTERFACE "anon0"

struct placement {
    struct topology topology;
    uint32_t interface; /* of the packets that have none */
    /* ipftest's -S: IPv4 from this address is inbound and the rest outbound, whatever was said. */
    struct address inbound_source;
};

/* For a capture that mixes interfaces: where the packet came from or goes. May be unknown. */
uint32_t placement_interface_by_address(const struct topology *topology,
                                        const struct input_packet *input);
/* Leaves crossing.has_direction as it was, to tell what was recorded. */
void placement_apply(const struct placement *placement, struct input_packet *input);

#endif
