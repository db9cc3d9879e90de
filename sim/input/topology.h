/* Which addresses are the firewall's own, and behind which interface the others lie. */
#ifndef SIM_INPUT_TOPOLOGY_H
#define SIM_INPUT_TOPOLOGY_H

#include "engine/load/firewall.h"

struct topology_route {
    struct network network;
    uint32_t interface;
};

struct topology {
    VECTOR(struct address) own;
    VECTOR(struct topology_route) routes; /* the longest mask first */
    struct hashmap nat_addresses;         /* what NAT shows to the outside, with the interface */
};

/* From --if, --route and the NAT rules. */
void topology_init(struct topology *topology, const struct firewall *firewall);
void topology_add_route(struct topology *topology, struct network network, uint32_t interface);
void topology_free(struct topology *topology);

bool topology_owns(const struct topology *topology, struct address address);
/* Whether it owns the address, or a NAT rule on the interface gives it out or answers for it. */
bool topology_is_firewall(const struct topology *topology, uint32_t interface,
                          struct address address);
/* INTERFACE_OTHER where no route leads there. */
uint32_t topology_locate(const struct topology *topology, struct address address);
/* Out where the source is the firewall or lies behind another interface. */
enum direction topology_direction(const struct topology *topology, uint32_t interface,
                                  struct address source);

/* Unspecified, loopback, link-local, multicast or broadcast: no router passes it on. */
bool address_stays_on_link(struct address address);
/* The addresses that stand for others on the outside of the rule. NULL unless they are written. */
const struct network *nat_rule_outer_network(const struct nat_rule *rule);
/* The addresses that they stand for. */
const struct network *nat_rule_inner_network(const struct nat_rule *rule);

#endif
