#include "ir/dialect.h"

#include <string.h>

const struct dialect dialect_table[DIALECT_COUNT] = {
    [DIALECT_5] =
        {
            .name = "5",
            .grammar = 5,
            .nat_refusal_loses_next_rule = true,
            .nat_search_ends_with_zero_mask = true,
            .nat_replies_have_own_timeouts = true,
            .nat_sticky_pair_forgets_address = true,
            .nat_bimap_tests_both_addresses = true,
            .nat_rdr_proxy_replaces_port = true,
            .nat_rdr_adds_target_port = true,
            .nat_misses_errors_about_queries = true,
            .nat_quote_follows_rule_kind = true,
        },
    [DIALECT_4] =
        {
            .name = "4",
            .grammar = 4,
            .list_for_each_family = true,
            .member_needs_earlier_head = true,
            .group_zero_is_main = true,
            .pools_need_their_role = true,
            .inherited_tcp_udp_matches_nothing = true,
            .ah_is_opaque = true,
            .labels_are_unchecked = true,
            .icmp_info_is_unknown = true,
            .bad_tcp_needs_its_options = true,
            .has_early_ipv6_checks = true,
            .oow_passes_over_keep_state = true,
            .log_quick_stops_scan = true,
            .state_allows_twins = true,
            .state_ignores_link_traits = true,
            .multicast_state_by_direction = true,
            .icmpv6_errors_unlimited = true,
            .evicts_only_when_full = true,
            .newest_entry_judges_error = true,
            .tcp_closes_to_time_wait = true,
            .tcp_opens_on_one_timeout = true,
            .fragments_may_overlap = true,
            .last_fragment_ends_entry = true,
            .ftp_never_withdraws = true,
            .lacks_newer_proxies = true,
            .nat_icmpidmap_maps_ports = true,
            .nat_takes_sessions_back = true,
            .nat_any_exit_means_entry = true,
        },
    [DIALECT_MANUAL] =
        {
            .name = "manual",
            .grammar = 5,
            .quick_head_stays_quick = true,
            .nat_longest_mask_always_wins = true,
            .nat_refusal_loses_next_rule = true,
            .nat_search_ends_with_zero_mask = true,
            .nat_replies_have_own_timeouts = true,
            .nat_sticky_pair_forgets_address = true,
            .nat_bimap_tests_both_addresses = true,
            .nat_rdr_proxy_replaces_port = true,
            .nat_rdr_adds_target_port = true,
            .nat_misses_errors_about_queries = true,
            .nat_quote_follows_rule_kind = true,
        },
};

const struct dialect *dialect_find(const char *name)
{
    for (size_t i = 0; i < DIALECT_COUNT; i++) {
        if (strcmp(dialect_table[i].name, name) == 0)
            return &dialect_table[i];
    }
    return NULL;
}
