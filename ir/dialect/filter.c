#include "ir/dialect/filter.h"

/* clang-format off */
#define AS_IN_VERSION_4 \
    .list_for_each_family = true, \
    .member_needs_earlier_head = true, \
    .group_zero_is_main = true, \
    .pools_need_their_role = true, \
    .inherited_tcp_udp_matches_nothing = true, \
    .ah_is_opaque = true, \
    .labels_are_unchecked = true, \
    .icmp_info_is_unknown = true, \
    .bad_tcp_needs_its_options = true, \
    .has_early_ipv6_checks = true, \
    .oow_passes_over_keep_state = true, \
    .skip_is_like_log = true, \
    .state_ignores_link_traits = true, \
    .multicast_state_by_direction = true, \
    .icmpv6_errors_unlimited = true, \
    .newest_entry_judges_error = true, \
    .tcp_opens_on_one_timeout = true, \
    .fragments_may_overlap = true, \
    .last_fragment_ends_entry = true

#define AS_ON_THE_BSDS \
    .set_lines_do_nothing = true, \
    .tunables = TUNABLES_BSD, \
    .dstlist_hash_is_big_endian = true, \
    .state_needs_keep_frags = true
/* clang-format on */

const struct filter_dialect filter_5 = {0};

const struct filter_dialect filter_4 = {
    AS_IN_VERSION_4,
    .log_quick_stops_scan = true,
    .twins = TWINS_ALLOWED,
    .eviction = EVICT_WHEN_FULL,
    .tcp_closes_to_time_wait = true,
};

const struct filter_dialect filter_manual = {
    .quick_head_stays_quick = true,
};

const struct filter_dialect filter_freebsd = {
    AS_ON_THE_BSDS,
    .duplicates_ignore_names = true,
    .ipv6_headers_spoil_sum = true,
    .checksums = CHECKSUMS_INBOUND,
    .ipv6_is_not_steered = true,
    .ipfstat_shows_both_families = true,
};

const struct filter_dialect filter_netbsd = {
    AS_ON_THE_BSDS,
};

const struct filter_dialect filter_illumos = {
    AS_IN_VERSION_4,
    .missing_pool_matches_nothing = true,
    .tunables = TUNABLES_ILLUMOS,
    .icmp_errors_may_stray = true,
    .tcp_flags_are_excused = true,
    .ipv6_chain_is_strict = true,
    .only_link_tells_groups = true,
    .checksums = CHECKSUMS_UNCHECKED,
    .loopback_is_optional = true,
    .ipfstat_spells_out_ipv6 = true,
    .twins = TWINS_EITHER_WAY,
    .eviction = EVICT_BY_FLUSH_LEVELS,
    .echo_reply_makes_state = true,
    .state_learns_dash = true,
    .icmpv6_groups_do_not_answer = true,
    .tcp_last_ack_takes_all = true,
    .tcp_reuse_leaves_entry = true,
    .tcp_waits_on_that_too = true,
    .keep_frags_is_not_advised = true,
    .fragment_ends_are_misjudged = true,
};
