#include "sim/placement.h"

uint32_t placement_interface_by_address(const struct topology *topology,
                                        const struct arrival *arrival)
{
    if (!arrival->frame->link->may_mix_interfaces)
        return INTERFACE_OTHER;
    bool is_inbound = arrival->crossing.direction == DIRECTION_IN;
    uint32_t interface = topology_locate(topology, is_inbound ? arrival->src : arrival->dst);
    struct address near_end = is_inbound ? arrival->dst : arrival->src;
    if (interface == INTERFACE_OTHER && topology_owns(topology, near_end))
        return topology_locate(topology, near_end);
    return interface;
}

void placement_apply(const struct placement *placement, struct arrival *arrival)
{
    struct crossing *crossing = &arrival->crossing;
    if (crossing->interface == INTERFACE_OTHER)
        crossing->interface = placement_interface_by_address(&placement->topology, arrival);
    if (crossing->interface == INTERFACE_OTHER)
        crossing->interface = placement->interface;

    if (placement->inbound_source.family == FAMILY_INET && arrival->src.family == FAMILY_INET) {
        bool is_inbound = address_equal(placement->inbound_source, arrival->src);
        crossing->direction = is_inbound ? DIRECTION_IN : DIRECTION_OUT;
    } else if (!crossing->has_direction) {
        crossing->direction =
            topology_direction(&placement->topology, crossing->interface, arrival->src);
    }
}
