#include "ir/dialect/filter.h"

const struct filter_dialect filter_5 = {0};

const struct filter_dialect filter_4 = {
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
};

const struct filter_dialect filter_manual = {
    .quick_head_stays_quick = true,
};

const struct filter_dialect filter_freebsd = {0};

const struct filter_dialect filter_netbsd = {0};

const struct filter_dialect filter_illumos = {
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
};

const struct filter_dialect filter_smartos = {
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
};
