#include "ir/dialect/grammar.h"

#include <stddef.h>

/* clang-format off */
#define AS_VERSION_5 \
    .has_newer_forms = true, \
    .hyphen_ends_word = true, \
    .ipv6_headers_word = "v6hdr", \
    .v6hdrs_is_a_trait = true, \
    .lists_in_braces = true, \
    .rules_have_family = true, \
    .settings_come_first = true, \
    .interface_in_brackets = true, \
    .loses_odd_masks = true, \
    .ports_need_their_protocol = true, \
    .names_icmpv6_types = true, \
    .knows_protocol_ip = true, \
    .icmp_type_implies_protocol = true, \
    .nat_has_ipv6 = true, \
    .portmap_has_own_protocol = true, \
    .pools_take_ipv6 = true

/* Upstream has these faults too, but its dialect stands for what it was meant to do. */
#define AS_BSD \
    AS_VERSION_5, \
    .lists_lose_names = true, \
    .interface_spoils_masks = true, \
    .inline_tree = INLINE_TREE_IS_REFUSED

#define AS_VERSION_4 \
    .ipv6_headers_word = "v6hdrs", \
    .functions_have_prefix = true, \
    .group_name_fills_field = true, \
    .nat_range_needs_its_word = true, \
    .rdr_target_is_bare = true, \
    .rdr_ports_come_in_pairs = true, \
    .rdr_implies_tcp = true, \
    .pools_take_host_names = true

#define AS_ILLUMOS \
    AS_VERSION_4, \
    .newer_forms_advice = "it came with IPFilter 5: do without, or for a BSD use --dialect freebsd", \
    .quoted_value_hides_keyword = true, \
    .addresses_take_file_family = true, \
    .sets_only_loopback = true, \
    .services_need_their_protocol = true, \
    .keeps_ipv6_host_bits = true, \
    .inline_tree = INLINE_TREE_MATCHES_NOTHING, \
    .icmp_type_takes_any_protocol = true, \
    .options_stand_once = true, \
    .pools_are_numbered = true, \
    .tag_words_are_synonyms = true, \
    .lacks_nomatch = true, \
    .lacks_auth_icmp_replies = true, \
    .lacks_interface_lists = true, \
    .lacks_dash_interface = true, \
    .lacks_ranges_in_lists = true, \
    .lacks_state_age = true, \
    .lacks_mobility_header = true, \
    .lacks_bpf = true, \
    .lacks_ipv6_masks = true, \
    .nat_keeps_compared_ports = true, \
    .nat_has_ipv6 = true, \
    .nat_zero_implies_ipv4 = true, \
    .nat_negates_before_keyword = true, \
    .nat_lacks_inclusive_range = true, \
    .nat_takes_unknown_protocol = true, \
    .nat_arrow_needs_blank = true, \
    .portmap_needs_colon = true, \
    .bare_portmap_is_dropped = true, \
    .rdr_takes_own_address = true, \
    .rdr_from_to_needs_port = true, \
    .rdr_port_0_implies_nothing = true, \
    .pools_take_ipv6 = true, \
    .pools_take_commas = true, \
    .pools_lack_urls = true, \
    .lists_hash_with_gaps = true, \
    .hash_keeps_ipv6 = true
/* clang-format on */

const struct grammar grammar_newest = {
    .name = "5",
    AS_VERSION_5,
    .softens_slips = true,
};

const struct grammar grammar_4 = {
    .name = "4",
    AS_VERSION_4,
    .newer_forms_advice = "it came with version 5: do without, or use --dialect 5",
    .is_extended_by_illumos = true,
    .softens_slips = true,
    .interface_pair_keeps_second = true,
};

const struct grammar grammar_freebsd = {
    .name = "on FreeBSD",
    AS_BSD,
    .names = NAMES_OF_FREEBSD,
    .flag_letters_have_changed = true,
};

const struct grammar grammar_netbsd = {
    .name = "on NetBSD",
    AS_BSD,
    .names = NAMES_OF_NETBSD,
};

const struct grammar grammar_illumos = {
    .name = "on illumos",
    AS_ILLUMOS,
    .names = NAMES_OF_ILLUMOS,
    .own_keywords = (const char *const[]){"set", "intercept_loopback", NULL},
};

const struct grammar grammar_smartos = {
    .name = "on SmartOS",
    AS_ILLUMOS,
    .names = NAMES_OF_SMARTOS,
    .own_keywords = (const char *const[]){"set", "intercept_loopback", "uuid", "cfwlog", NULL},
    .has_cloud_tags = true,
};

bool rdr_target_takes_mask(const struct host *target, const struct grammar *grammar)
{
    if (!grammar->rdr_target_is_bare)
        return true;
    /* Only the first 32 bits are looked at, so ::1/128 will do too. */
    if (grammar->rdr_takes_own_address)
        return target->kind == HOST_NETWORK && bits_to_ipv4(target->network.bits) == 0;
    return bits_are_zero(target->network.mask);
}
