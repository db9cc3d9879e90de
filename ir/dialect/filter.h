/* How the dialects differ in loading filter rules, reading packets and keeping state. */
#ifndef IR_DIALECT_FILTER_H
#define IR_DIALECT_FILTER_H

#include <stdbool.h>

/* Which tunables there are, and their defaults. engine/load/tunables.c has the lists. */
enum tunable_set {
    TUNABLES_UPSTREAM,
    TUNABLES_BSD,
    TUNABLES_ILLUMOS,
};

/* The packets that a wrong transport checksum makes bad. */
enum checksum_check {
    CHECKSUMS_BOTH_WAYS,
    CHECKSUMS_INBOUND,
    CHECKSUMS_UNCHECKED,
};

/* Which unanswered entries keep a second one like them from being made. */
enum twin_check {
    TWINS_SAME_WAY,   /* of the same flow; of the same hosts, for pings and proxies */
    TWINS_EITHER_WAY, /* of the same flow or its reverse */
    TWINS_ALLOWED,
};

/* What a crowded state or NAT table gives up. */
enum eviction_policy {
    EVICT_BY_WATERMARKS,   /* closed connections, then the idlest entries */
    EVICT_WHEN_FULL,       /* idle entries */
    EVICT_BY_FLUSH_LEVELS, /* closed connections and all other protocols, then idle connections */
};

struct filter_dialect {
    /* Loading */
    bool list_for_each_family;
    bool member_needs_earlier_head;
    bool group_zero_is_main;
    bool pools_need_their_role;
    bool missing_pool_matches_nothing; /* else the rule is refused */
    bool inherited_tcp_udp_matches_nothing;
    bool duplicates_ignore_names; /* of heads and comments, if their lengths are equal */
    bool set_lines_do_nothing;
    bool ipfstat_shows_both_families; /* else IPv4, unless it is given -6 */
    bool ipfstat_spells_out_ipv6;     /* in version 4: ::/0 for `any`, and ICMPv6 types */
    enum tunable_set tunables;

    /* Decoding */
    bool ah_is_opaque;              /* what follows an IPv4 AH is not looked for */
    bool labels_are_unchecked;      /* a repeated or broken security option is not bad */
    bool icmp_info_is_unknown;      /* so an information request is short below 28 bytes */
    bool icmp_errors_may_stray;     /* one need not return to the sender of what it quotes */
    bool bad_tcp_needs_its_options; /* or else it is malformed too */
    bool tcp_flags_are_excused;     /* by an urgent pointer without URG, and most by ACK */
    bool has_early_ipv6_checks;     /* other tests of extension headers, UDP and ICMPv6 */
    bool ipv6_chain_is_strict;      /* it ends at a bad header, and records AH and ESP */
    bool only_link_tells_groups;    /* as `mbcast`, and only of inbound packets */
    bool ipv6_headers_spoil_sum;    /* they are summed as if they were the transport header */
    enum checksum_check checksums;

    /* The rule scan */
    bool loopback_is_optional; /* neither filtered nor translated without intercept_loopback */
    bool oow_passes_over_keep_state;
    bool log_quick_stops_scan;
    bool skip_is_like_log; /* it can be a head, and lets a quick result stop the scan */
    bool quick_head_stays_quick;
    bool ipv6_is_not_steered; /* `to` and its like leave it to the routing table */
    bool dstlist_hash_is_big_endian;

    /* State */
    enum twin_check twins;
    enum eviction_policy eviction;
    bool echo_reply_makes_state;
    bool state_ignores_link_traits;    /* multicast, broadcast and extension headers may vary */
    bool state_learns_dash;            /* the interface `-` is as `*`; else it takes any */
    bool multicast_state_by_direction; /* sent to a group, an entry leaves its source open */
    bool icmpv6_groups_do_not_answer;  /* the entry of a query to a group takes no reply */
    bool icmpv6_errors_unlimited;      /* else one for each packet of the flow, and one more */
    bool newest_entry_judges_error; /* about TCP or UDP; else any entry of the flow may admit it */

    /* TCP */
    bool tcp_closes_to_time_wait;  /* the older rows of the TCP machine */
    bool tcp_last_ack_takes_all;   /* even a segment without ACK */
    bool tcp_reuse_leaves_entry;   /* the old one takes segments until the timer's next tick */
    bool tcp_opens_on_one_timeout; /* tcp_timeout, for want of tcp_syn_sent and its like */
    bool tcp_waits_on_that_too;    /* for want of tcp_time_wait */

    /* Fragments */
    bool state_needs_keep_frags;    /* to follow those of any packet but the one that made it */
    bool keep_frags_is_not_advised; /* beside `keep state`, though upstream's manual asks for it */
    bool fragments_may_overlap;
    bool last_fragment_ends_entry;
    bool fragment_ends_are_misjudged; /* so that none seems to be next in line */
};

extern const struct filter_dialect filter_5;
extern const struct filter_dialect filter_4;
extern const struct filter_dialect filter_manual;
extern const struct filter_dialect filter_freebsd;
extern const struct filter_dialect filter_netbsd;
extern const struct filter_dialect filter_illumos;

#endif
