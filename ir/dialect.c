#include "ir/dialect.h"

#include <string.h>

const struct grammar grammar_newest = {
    .name = "5",
    .has_newer_forms = true,
    .hyphen_ends_word = true,
    .ipv6_headers_word = "v6hdr",
    .v6hdrs_is_a_trait = true,
    .lists_in_braces = true,
    .rules_have_family = true,
    .settings_come_first = true,
    .interface_in_brackets = true,
    .loses_odd_masks = true,
    .ports_need_their_protocol = true,
    .names_icmpv6_types = true,
    .icmp_type_implies_protocol = true,
    .portmap_has_own_protocol = true,
};

static const struct grammar grammar_4 = {
    .name = "4",
    .is_extended_by_illumos = true,
    .ipv6_headers_word = "v6hdrs",
    .functions_have_prefix = true,
    .interface_pair_keeps_second = true,
    .group_name_fills_field = true,
    .nat_range_needs_its_word = true,
    .rdr_target_is_bare = true,
    .rdr_ports_come_in_pairs = true,
    .rdr_implies_tcp = true,
    .pools_take_host_names = true,
};

const struct dialect dialect_table[DIALECT_COUNT] = {
    [DIALECT_5] =
        {
            .name = "5",
            .grammar = &grammar_newest,
            .nat_refusal_loses_next_rule = true,
            .nat_search_ends_with_zero_mask = true,
            .nat_replies_have_own_timeouts = true,
            .nat_sticky_pair_forgets_address = true,
            .nat_bimap_tests_both_addresses = true,
            .nat_rdr_proxy_replaces_port = true,
            .nat_rdr_adds_target_port = true,
            .nat_misses_errors_about_queries = true,
            .nat_quote_follows_rule_kind = true,
            .dhcp_reads_through_bpf = true,
        },
    [DIALECT_4] =
        {
            .name = "4",
            .grammar = &grammar_4,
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
            .grammar = &grammar_newest,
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
            .dhcp_reads_through_bpf = true,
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
