/* How the parsers of the dialects differ. */
#ifndef IR_DIALECT_GRAMMAR_H
#define IR_DIALECT_GRAMMAR_H

#include <stdbool.h>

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

extern const struct grammar grammar_4;
extern const struct grammar grammar_freebsd;
extern const struct grammar grammar_netbsd;
extern const struct grammar grammar_illumos;
extern const struct grammar grammar_smartos;

#endif
