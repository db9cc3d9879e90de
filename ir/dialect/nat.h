/* How the dialects differ in NAT. */
#ifndef IR_DIALECT_NAT_H
#define IR_DIALECT_NAT_H

#include <stdbool.h>

struct nat_dialect {
    /* Loading */
    bool refusal_loses_next_rule; /* a fault of ipnat, which is told of but not copied */
    bool refuses_backward_portmap;

    /* Which rule gets a packet */
    bool longest_mask_always_wins;
    bool search_ends_with_zero_mask; /* else it starts with the host mask, used or not */
    bool bimap_tests_both_addresses; /* `from A to B -> C` matches A to C, in each direction */
    bool takes_neighbour_discovery;  /* and the other ICMPv6 types above echo */
    bool takes_stray_fragments;      /* later ones start sessions, but for IPv4's TCP and UDP */

    /* What the rule makes of it */
    bool rdr_proxy_replaces_port;
    bool rdr_adds_target_port; /* to the packet's own, where it matches every port */
    bool icmpidmap_maps_ports; /* of TCP and UDP, which it matches too */
    bool sticky_pair_forgets_address;
    bool sticky_pair_never_forgets;    /* not even when the client's last session has ended */
    bool round_robin_is_never_sticky;  /* in IPv4 */
    bool lone_ipv6_port_stops_machine; /* `portmap tcp 5:5` divides by zero */
    bool ipv6_network_loses_prefix;    /* a map keeps only the last 32 bits of its addresses */
    bool spoils_other_protocols; /* their IP checksum; a fault, which is told of but not copied */

    /* Sessions */
    bool any_exit_means_entry;      /* `rdr em0,*` takes replies only on em0 */
    bool keeps_to_first_interface;  /* in both directions, whatever the rule names */
    bool takes_sessions_back;       /* some of those in IPv4 whose first packet is blocked */
    bool replies_have_own_timeouts; /* and udp_timeout and the like apply to NAT too */
    bool times_icmpv6_as_other_protocols;

    /* ICMP errors */
    bool misses_errors_about_ipv4_queries;
    bool misses_errors_about_ipv6_queries;
    bool quote_follows_rule_kind; /* and not the direction of the ICMP error */
};

extern const struct nat_dialect nat_5;
extern const struct nat_dialect nat_4;
extern const struct nat_dialect nat_manual;
extern const struct nat_dialect nat_freebsd;
extern const struct nat_dialect nat_netbsd;
extern const struct nat_dialect nat_illumos;

#endif
