/* Which addresses are the firewall's own, and behind which interface the others lie. */
#ifndef ENGINE_LOAD_TOPOLOGY_H
#define ENGINE_LOAD_TOPOLOGY_H

#include "engine/load/firewall.h"

struct topology_route {
    struct network network;
    uint32_t interface;
    bool is_attached; /* the interface's own network, whose hosts reach each other directly */
};

/* What a packet is taken to do where the site's addresses and routes do not say. */
struct way {
    enum {
        WAY_UNSTATED, /* it follows any route, and without one ends at the firewall */
        WAY_SELF,
        WAY_VIA,
    } kind;
    uint32_t via;
};

struct topology {
    VECTOR(struct address) own;
    VECTOR(struct topology_route) routes; /* the longest mask first */
    struct hashmap nat_addresses;         /* what NAT shows to the outside, with the interface */
};

/* From --if, --route and the NAT rules. */
void topology_init(struct topology *topology, const struct firewall *firewall);
void topology_add_route(struct topology *topology, struct topology_route route);
void topology_free(struct topology *topology);

bool topology_owns(const struct topology *topology, struct address address);
/* Whether it owns the address, or a NAT rule on the interface gives it out or answers for it. */
bool topology_is_firewall(const struct topology *topology, uint32_t interface,
                          struct address address);
/* NULL where none leads there. */
const struct topology_route *topology_route_to(const struct topology *topology,
                                               struct address address);
/* That route's interface, or INTERFACE_OTHER. */
uint32_t topology_locate(const struct topology *topology, struct address address);
/* Whether anything is known to lie behind the interface. */
bool topology_places(const struct topology *topology, uint32_t interface);
/*
 * Where a packet for this address leaves. False where it ends at the firewall. What is known
 * overrules `way`, but a default route says nothing against an interface that has no place.
 */
bool topology_find_exit(const struct topology *topology, struct address address, struct way way,
                        uint32_t *exit);
/* Out where the source is the firewall or lies behind another interface. */
enum direction topology_direction(const struct topology *topology, uint32_t interface,
                                  struct address source);

/* The networks that no router passes on, by their first 32 bits. */
struct link_network {
    enum family family;
    uint32_t top;
    unsigned length;
    bool has_hosts; /* that talk to each other, as with link-local addresses */
};
enum {
    LINK_NETWORK_COUNT = 7,
};
extern const struct link_network link_networks[LINK_NETWORK_COUNT];

/* Whether it lies in one: it is unspecified, loopback, link-local, multicast or broadcast. */
bool address_stays_on_link(struct address address);
/* Those of RFC 1918, and the unique local ones. */
enum {
    PRIVATE_NETWORK_COUNT = 4,
};
extern const struct network private_networks[PRIVATE_NETWORK_COUNT];
bool address_is_private(struct address address);

/* The addresses that stand for others on the outside of the rule. NULL unless they are written. */
const struct network *nat_rule_outer_network(const struct nat_rule *rule);
/* The addresses that they stand for. */
const struct network *nat_rule_inner_network(const struct nat_rule *rule);

#endif
