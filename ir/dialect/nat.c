#include "ir/dialect/nat.h"

const struct nat_dialect nat_5 = {
    .refusal_loses_next_rule = true,
    .search_ends_with_zero_mask = true,
    .replies_have_own_timeouts = true,
    .sticky_pair_forgets_address = true,
    .bimap_tests_both_addresses = true,
    .rdr_proxy_replaces_port = true,
    .rdr_adds_target_port = true,
    .misses_errors_about_queries = true,
    .quote_follows_rule_kind = true,
};

const struct nat_dialect nat_4 = {
    .icmpidmap_maps_ports = true,
    .takes_sessions_back = true,
    .any_exit_means_entry = true,
};

const struct nat_dialect nat_manual = {
    .longest_mask_always_wins = true,
    .refusal_loses_next_rule = true,
    .search_ends_with_zero_mask = true,
    .replies_have_own_timeouts = true,
    .sticky_pair_forgets_address = true,
    .bimap_tests_both_addresses = true,
    .rdr_proxy_replaces_port = true,
    .rdr_adds_target_port = true,
    .misses_errors_about_queries = true,
    .quote_follows_rule_kind = true,
};

const struct nat_dialect nat_freebsd = {
    .refusal_loses_next_rule = true,
    .search_ends_with_zero_mask = true,
    .replies_have_own_timeouts = true,
    .sticky_pair_forgets_address = true,
    .bimap_tests_both_addresses = true,
    .rdr_proxy_replaces_port = true,
    .rdr_adds_target_port = true,
    .misses_errors_about_queries = true,
    .quote_follows_rule_kind = true,
};

const struct nat_dialect nat_netbsd = {
    .refusal_loses_next_rule = true,
    .search_ends_with_zero_mask = true,
    .replies_have_own_timeouts = true,
    .sticky_pair_forgets_address = true,
    .bimap_tests_both_addresses = true,
    .rdr_proxy_replaces_port = true,
    .rdr_adds_target_port = true,
    .misses_errors_about_queries = true,
    .quote_follows_rule_kind = true,
};

const struct nat_dialect nat_illumos = {
    .icmpidmap_maps_ports = true,
    .takes_sessions_back = true,
    .any_exit_means_entry = true,
};
