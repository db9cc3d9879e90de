/* How the versions of IPFilter differ. Code asks for a switch, never for a version. */
#ifndef IR_DIALECT_H
#define IR_DIALECT_H

#include <stdbool.h>

enum dialect_id {
    DIALECT_5,
    DIALECT_4,
    DIALECT_MANUAL,
    DIALECT_COUNT,
};

/* What the real parsers take, and so what is loadable. */
struct grammar {
    const char *name;     /* for messages: "ipf 5 refuses" */
    bool has_newer_forms; /* the newer keywords, and whatever parser_need_newer() is told of */
    bool is_extended_by_illumos; /* whose port takes some of the forms that are refused here */
    bool hyphen_ends_word;       /* where an address may become a range */

    /* ipf.conf */
    const char *ipv6_headers_word;    /* before a list of extension headers */
    bool v6hdrs_is_a_trait;           /* `with v6hdrs` asks for any such header */
    bool lists_in_braces;             /* else in parentheses */
    bool rules_have_family;           /* one each, which `inet` and `inet6` can name */
    bool settings_come_first;         /* `set` is refused after a rule */
    bool functions_have_prefix;       /* `call fr_srcgrpmap` */
    bool interface_in_brackets;       /* `(em0)` for the address of any interface */
    bool interface_pair_keeps_second; /* of `em0,em1` in a list; else the first */
    bool loses_odd_masks;
    bool ports_need_their_protocol;
    bool names_icmpv6_types;
    bool icmp_type_implies_protocol;
    bool group_name_fills_field; /* with no room kept for a NUL */

    /* ipnat.conf */
    bool portmap_has_own_protocol; /* just before or after its ports */
    bool nat_range_needs_its_word;
    bool rdr_target_is_bare;      /* it takes no mask */
    bool rdr_ports_come_in_pairs; /* no matched port without a target port */
    bool rdr_implies_tcp;         /* else TCP and UDP */

    /* ippool.conf */
    bool pools_take_host_names;
};

/* Files that no IPFilter program loads, such as a policy, are read with this one. */
extern const struct grammar grammar_newest;

struct dialect {
    const char *name;
    const struct grammar *grammar;

    /* Loading */
    bool list_for_each_family;
    bool member_needs_earlier_head;
    bool group_zero_is_main;
    bool pools_need_their_role;
    bool inherited_tcp_udp_matches_nothing;
    bool nat_refusal_loses_next_rule; /* a fault of ipnat, which is told of but not copied */

    /* Decoding */
    bool ah_is_opaque;              /* what follows an authentication header is not looked for */
    bool labels_are_unchecked;      /* a repeated or broken security option is not bad */
    bool icmp_info_is_unknown;      /* so an information request is short below 28 bytes */
    bool bad_tcp_needs_its_options; /* or else it is malformed too */
    bool has_early_ipv6_checks;     /* other tests of extension headers, UDP and ICMPv6 */

    /* The rule scan */
    bool oow_passes_over_keep_state;
    bool log_quick_stops_scan;
    bool quick_head_stays_quick;

    /* State */
    bool state_allows_twins;           /* an unanswered entry may be made a second time */
    bool state_ignores_link_traits;    /* multicast, broadcast and extension headers may vary */
    bool multicast_state_by_direction; /* sent to a group, an entry leaves its source open */
    bool icmpv6_errors_unlimited;      /* else one for each packet of the flow, and one more */
    bool evicts_only_when_full;        /* else by watermarks; NAT does the same */
    bool newest_entry_judges_error; /* about TCP or UDP; else any entry of the flow may admit it */
    bool tcp_closes_to_time_wait;   /* the older rows of the TCP machine */
    bool tcp_opens_on_one_timeout;  /* tcp_timeout, for want of tcp_syn_sent and its like */
    bool fragments_may_overlap;
    bool last_fragment_ends_entry;
    bool ftp_never_withdraws; /* a data connection, for the next or when the channel ends */
    bool lacks_newer_proxies; /* tftp, dns, and the EPRT command of ftp */

    /* NAT */
    bool nat_longest_mask_always_wins;
    bool nat_search_ends_with_zero_mask; /* else it starts with the host mask, used or not */
    bool nat_replies_have_own_timeouts;  /* and udp_timeout and the like apply to NAT too */
    bool nat_sticky_pair_forgets_address;
    bool nat_bimap_tests_both_addresses; /* `from A to B -> C` matches A to C, in each direction */
    bool nat_rdr_proxy_replaces_port;
    bool nat_rdr_adds_target_port; /* to the packet's own, where it matches every port */
    bool nat_icmpidmap_maps_ports; /* of TCP and UDP, which it matches too */
    bool nat_misses_errors_about_queries;
    bool nat_quote_follows_rule_kind; /* and not the direction of the ICMP error */
    bool nat_takes_sessions_back;     /* some of those whose first packet is blocked */
    bool nat_any_exit_means_entry;    /* `rdr em0,*` takes replies only on em0 */

    /* The system around it */
    bool dhcp_reads_through_bpf; /* as on the BSDs, so that the filter does not stop it */
};

extern const struct dialect dialect_table[DIALECT_COUNT];

/* NULL where no dialect has the name. */
const struct dialect *dialect_find(const char *name);

#endif
