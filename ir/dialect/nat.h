/* How the dialects differ in NAT. */
#ifndef IR_DIALECT_NAT_H
#define IR_DIALECT_NAT_H

#include <stdbool.h>

struct nat_dialect {
    bool refusal_loses_next_rule; /* a fault of ipnat, which is told of but not copied */
    bool longest_mask_always_wins;
    bool search_ends_with_zero_mask; /* else it starts with the host mask, used or not */
    bool replies_have_own_timeouts;  /* and udp_timeout and the like apply to NAT too */
    bool sticky_pair_forgets_address;
    bool bimap_tests_both_addresses; /* `from A to B -> C` matches A to C, in each direction */
    bool rdr_proxy_replaces_port;
    bool rdr_adds_target_port; /* to the packet's own, where it matches every port */
    bool icmpidmap_maps_ports; /* of TCP and UDP, which it matches too */
    bool misses_errors_about_queries;
    bool quote_follows_rule_kind; /* and not the direction of the ICMP error */
    bool takes_sessions_back;     /* some of those whose first packet is blocked */
    bool any_exit_means_entry;    /* `rdr em0,*` takes replies only on em0 */
};

extern const struct nat_dialect nat_5;
extern const struct nat_dialect nat_4;
extern const struct nat_dialect nat_manual;
extern const struct nat_dialect nat_freebsd;
extern const struct nat_dialect nat_netbsd;
extern const struct nat_dialect nat_illumos;

#endif
