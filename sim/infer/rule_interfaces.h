/* The interfaces that a firewall's rules are written for, loopback aside. */
#ifndef SIM_INFER_RULE_INTERFACES_H
#define SIM_INFER_RULE_INTERFACES_H

#include "engine/load/firewall.h"

struct rule_interface {
    uint32_t id;
    size_t rules;
    struct span first; /* where it is first named */
    bool maps_inet;    /* a NAT rule translates what leaves by it */
    bool maps_inet6;
};

typedef VECTOR(struct rule_interface) rule_interface_vector;

/* Fills an empty vector, the interface with the most rules first. */
void rule_interfaces_find(rule_interface_vector *interfaces, const struct firewall *firewall);
bool rule_interfaces_map(const rule_interface_vector *interfaces, uint32_t id, enum family family);

#endif
