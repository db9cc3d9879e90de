#include "sim/input/placement.h"

uint32_t placement_interface_by_address(const struct topology *topology,
                                        const struct input_packet *input)
{
    if (!input->frame->link->may_mix_interfaces)
        return INTERFACE_OTHER;
    bool is_inbound = input->crossing.has_direction ? input->crossing.direction == DIRECTION_IN
                                                    : !topology_owns(topology, input->src);
    uint32_t interface = topology_locate(topology, is_inbound ? input->src : input->dst);
    struct address near_end = is_inbound ? input->dst : input->src;
    if (interface == INTERFACE_OTHER && topology_owns(topology, near_end))
        return topology_locate(topology, near_end);
    return interface;
}

void placement_apply(const struct placement *placement, struct input_packet *input)
{
    struct crossing *crossing = &input->crossing;
    if (crossing->interface == INTERFACE_OTHER)
        crossing->interface = placement_interface_by_address(&placement->topology, input);
    if (crossing->interface == INTERFACE_OTHER)
        crossing->interface = placement->interface;

    if (placement->inbound_source.family == FAMILY_INET && input->src.family == FAMILY_INET) {
        bool is_inbound = address_equal(placement->inbound_source, input->src);
        crossing->direction = is_inbound ? DIRECTION_IN : DIRECTION_OUT;
    } else if (!crossing->has_direction) {
        crossing->direction =
            topology_direction(&placement->topology, crossing->interface, input->src);
    }
}
