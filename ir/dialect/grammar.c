#include "ir/dialect/grammar.h"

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

const struct grammar grammar_4 = {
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

const struct grammar grammar_freebsd = {
    .name = "on FreeBSD",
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

const struct grammar grammar_netbsd = {
    .name = "on NetBSD",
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

const struct grammar grammar_illumos = {
    .name = "on illumos",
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

const struct grammar grammar_smartos = {
    .name = "on SmartOS",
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
