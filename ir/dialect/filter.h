/* How the dialects differ in loading filter rules, reading packets and keeping state. */
#ifndef IR_DIALECT_FILTER_H
#define IR_DIALECT_FILTER_H

#include <stdbool.h>

struct filter_dialect {
    /* Loading */
    bool list_for_each_family;
    bool member_needs_earlier_head;
    bool group_zero_is_main;
    bool pools_need_their_role;
    bool inherited_tcp_udp_matches_nothing;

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
};

extern const struct filter_dialect filter_5;
extern const struct filter_dialect filter_4;
extern const struct filter_dialect filter_manual;
extern const struct filter_dialect filter_freebsd;
extern const struct filter_dialect filter_netbsd;
extern const struct filter_dialect filter_illumos;
extern const struct filter_dialect filter_smartos;

#endif
