/* How the parsers of the dialects differ. */
#ifndef IR_DIALECT_GRAMMAR_H
#define IR_DIALECT_GRAMMAR_H

#include "ir/element.h"
#include "ir/system_names.h"

/* What the real parsers take, and so what is loadable. */
struct grammar {
    const char *name;     /* for messages: "ipf 5 refuses" */
    bool has_newer_forms; /* the newer keywords, and whatever parser_need_newer() is told of */
    const char *newer_forms_advice;  /* the fix for one of them, where they are lacking */
    bool is_extended_by_illumos;     /* whose port takes some of the forms that are refused here */
    bool lacks_ipv6_masks;           /* but for lengths, outside ipnat.conf */
    bool hyphen_ends_word;           /* where an address may become a range */
    bool quoted_value_hides_keyword; /* in ipnat.conf and ippool.conf, the one after a variable */
    /* Letter case and a byte-order mark are only notes, and a misread rule spoils no proof. */
    bool softens_slips;
    /* NAMES_OF_ANY stands for upstream, which ships none: the common names are taken on trust. */
    enum system_names names;

    /* ipf.conf */
    const char *const *own_keywords;  /* those that upstream lacks, then NULL; or NULL for none */
    const char *ipv6_headers_word;    /* before a list of extension headers */
    bool v6hdrs_is_a_trait;           /* `with v6hdrs` asks for any such header */
    bool lists_in_braces;             /* else in parentheses */
    bool rules_have_family;           /* one each, which `inet` and `inet6` can name */
    bool addresses_take_file_family;  /* one of the other family is read by its first 32 bits */
    bool settings_come_first;         /* `set` is refused after a rule, a variable or a comment */
    bool sets_only_loopback;          /* to `true` or `false`, and anywhere above the rules */
    bool functions_have_prefix;       /* `call fr_srcgrpmap` */
    bool interface_in_brackets;       /* `(em0)` for the address of any interface */
    bool interface_pair_keeps_second; /* of `em0,em1` in a list; else the first */
    bool loses_odd_masks;
    bool lists_lose_names; /* a rule is copied for each item without the names that follow it */
    bool keeps_ipv6_host_bits;
    bool interface_spoils_masks; /* after its address, each network is taken for an interface's */
    /* `pool=(a, b)` gives a rule that names pool 0, and not the pool that was made for it. */
    enum inline_tree {
        INLINE_TREE_WORKS,
        INLINE_TREE_IS_REFUSED,
        INLINE_TREE_MATCHES_NOTHING
    } inline_tree;
    bool ports_need_their_protocol;
    bool services_need_their_protocol; /* and for tcp/udp, both; else TCP's will do for either */
    bool knows_protocol_ip;            /* in any letter case, whatever /etc/protocols has */
    bool flag_letters_have_changed;    /* in later releases: `C` went, and `e` came */
    bool names_icmpv6_types;
    bool icmp_type_implies_protocol;
    bool icmp_type_takes_any_protocol;
    bool group_name_fills_field; /* with no room kept for a NUL */
    bool options_stand_once;     /* `log`, `quick`, `on`, each route and each `keep` */
    bool pools_are_numbered;     /* in the rules that use them */
    bool tag_words_are_synonyms; /* `set-tag` and `match-tag`: the direction says which is meant */
    bool has_cloud_tags;         /* `set-tag(uuid=..., cfwlog)` */
    bool lacks_nomatch;
    bool lacks_auth_icmp_replies;
    bool lacks_interface_lists;
    bool lacks_dash_interface; /* `on -`, without quotes */
    bool lacks_ranges_in_lists;
    bool lacks_state_age; /* in the parentheses of `keep state` */
    bool lacks_mobility_header;
    bool lacks_bpf;

    /* ipnat.conf */
    bool nat_has_ipv6;
    bool nat_zero_implies_ipv4;      /* `0/0` and `0/32` do, where no address came before */
    bool nat_negates_before_keyword; /* `! to`, and never `to !` */
    bool nat_lacks_inclusive_range;  /* `port 80:90` after `from` or `to` */
    bool nat_takes_unknown_protocol; /* any word, which then matches nothing */
    bool nat_arrow_needs_blank;      /* after it, where an address came before */
    bool nat_range_needs_its_word;
    bool nat_keeps_compared_ports;   /* after `from` or `to`, under any protocol but ICMP */
    bool portmap_has_own_protocol;   /* just before or after its ports */
    bool portmap_needs_colon;        /* between two ports, as does icmpidmap */
    bool bare_portmap_is_dropped;    /* where the rule has no protocol */
    bool rdr_target_is_bare;         /* it takes no mask */
    bool rdr_takes_own_address;      /* but for 0/32 and 0/128 */
    bool rdr_ports_come_in_pairs;    /* no matched port without a target port */
    bool rdr_from_to_needs_port;     /* a target port, whether or not it matches one */
    bool rdr_implies_tcp;            /* else TCP and UDP */
    bool rdr_port_0_implies_nothing; /* so that the rule is for every protocol */

    /* ippool.conf */
    bool pools_take_host_names;
    bool pools_take_ipv6;
    bool pools_take_commas; /* between entries, and nothing at all after a tree's last */
    bool pools_lack_urls;
    bool lists_hash_with_gaps; /* `ippool -l` prints `;;` between the entries */
    bool hash_keeps_ipv6;      /* after an IPv6 entry, the IPv4 ones that follow become IPv6 too */
};

/* Whether the mask of this rdr target may be written. */
bool rdr_target_takes_mask(const struct host *target, const struct grammar *grammar);

/* Files that no IPFilter program loads, such as a policy, are read with this one. */
extern const struct grammar grammar_newest;

extern const struct grammar grammar_4;
extern const struct grammar grammar_freebsd;
extern const struct grammar grammar_netbsd;
extern const struct grammar grammar_illumos;
extern const struct grammar grammar_smartos;

#endif
