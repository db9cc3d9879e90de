#include "ir/dialect/nat.h"

#define AS_IN_VERSION_5                                                                            \
    .refusal_loses_next_rule = true, .search_ends_with_zero_mask = true,                           \
    .bimap_tests_both_addresses = true, .rdr_proxy_replaces_port = true,                           \
    .rdr_adds_target_port = true, .sticky_pair_forgets_address = true,                             \
    .replies_have_own_timeouts = true, .misses_errors_about_ipv6_queries = true,                   \
    .quote_follows_rule_kind = true

#define AS_IN_VERSION_4 .icmpidmap_maps_ports = true, .takes_sessions_back = true

const struct nat_dialect nat_5 = {
    AS_IN_VERSION_5,
    .misses_errors_about_ipv4_queries = true,
};

const struct nat_dialect nat_4 = {
    AS_IN_VERSION_4,
    .any_exit_means_entry = true,
};

const struct nat_dialect nat_manual = {
    AS_IN_VERSION_5,
    .longest_mask_always_wins = true,
    .misses_errors_about_ipv4_queries = true,
};

const struct nat_dialect nat_freebsd = {
    AS_IN_VERSION_5,
};

const struct nat_dialect nat_netbsd = {
    AS_IN_VERSION_5,
    .misses_errors_about_ipv4_queries = true,
};

const struct nat_dialect nat_illumos = {
    AS_IN_VERSION_4,
    .refuses_backward_portmap = true,
    .takes_neighbour_discovery = true,
    .takes_stray_fragments = true,
    .sticky_pair_never_forgets = true,
    .round_robin_is_never_sticky = true,
    .lone_ipv6_port_stops_machine = true,
    .ipv6_network_loses_prefix = true,
    .spoils_other_protocols = true,
    .keeps_to_first_interface = true,
    .times_icmpv6_as_other_protocols = true,
};
