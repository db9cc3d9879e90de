/* One ipf.conf rule. A statement with lists gives one for each combination, in ipf's order. */
#ifndef IR_FILTER_H
#define IR_FILTER_H

#include "base/vector.h"
#include "ir/clause.h"
#include "ir/element.h"
#include "ir/header_number.h"

enum action {
    ACTION_PASS,
    ACTION_BLOCK,
    ACTION_AUTH,
    ACTION_PREAUTH,
    ACTION_NOMATCH,
    ACTION_LOG,
    ACTION_COUNT,
    ACTION_SKIP,
    ACTION_CALL,
    ACTION_DECAPSULATE,
};

enum reply {
    REPLY_NONE,
    REPLY_RST,
    REPLY_ICMP,
    REPLY_ICMP_AS_DEST,
};

/* What `with` can ask about a packet. Each is one bit. */
enum trait {
    TRAIT_IPOPTS = 1 << 0,
    TRAIT_SHORT = 1 << 1,
    TRAIT_FRAG = 1 << 2,
    TRAIT_FRAG_BODY = 1 << 3,
    TRAIT_BAD = 1 << 4,
    TRAIT_BAD_NAT = 1 << 5,
    TRAIT_BAD_SRC = 1 << 6,
    TRAIT_LOW_TTL = 1 << 7,
    TRAIT_MCAST = 1 << 8,
    TRAIT_BCAST = 1 << 9,
    TRAIT_MBCAST = 1 << 10,
    TRAIT_NAT = 1 << 11,
    TRAIT_STATE = 1 << 12,
    TRAIT_OOW = 1 << 13,
    TRAIT_AH = 1 << 14,
    TRAIT_V6HDRS = 1 << 15,
};

/* The bits in `mask` must be as in `value`. An empty mask asks nothing. */
struct bit_match {
    uint32_t value;
    uint32_t mask;
};

struct with_match {
    struct bit_match traits;
    struct bit_match options;  /* bits of ip_option_bit() */
    struct bit_match headers;  /* bits of ipv6_header_bit() */
    struct bit_match security; /* bits of security_class_bit() */
    struct number doi;
    struct span span;
};

/* One `name = value, value;` clause of an exp rule, which holds if any value does. */
struct expression_clause {
    enum expression_subject {
        EXPRESSION_PROTOCOL,
        EXPRESSION_ADDRESS,
        EXPRESSION_SOURCE,
        EXPRESSION_DESTINATION,
        EXPRESSION_PORT,
        EXPRESSION_SOURCE_PORT,
        EXPRESSION_DESTINATION_PORT,
        EXPRESSION_TCP_FLAGS,
        EXPRESSION_TCP_STATE,
        EXPRESSION_IDLE,
    } subject;
    uint8_t protocol;   /* of the port subjects */
    enum family family; /* of the address subjects */
    bool negated;
    VECTOR(struct network) networks;
    VECTOR(struct bit_match) numbers; /* only TCP flags use the mask */
    struct span span;
};

/* An exp or bpf body, which stands in place of the usual tests. */
struct program {
    enum program_kind {
        PROGRAM_EXPRESSION,
        PROGRAM_BPF_TEXT, /* a pcap filter in `text` */
        PROGRAM_BPF_CODE, /* four words for each instruction */
    } kind;
    const char *text;
    VECTOR(struct expression_clause) clauses;
    VECTOR(uint32_t) words;
    struct span span;
};

enum {
    /* The packet's own interface, the reply's, then the same pair for the far side. */
    RULE_INTERFACE_SLOTS = 4,
};

/* Which packets a rule or a policy line speaks of. */
struct filter_match {
    enum family family; /* as written, or implied by addresses, keywords, the file's kind or -6 */
    bool is_bare;       /* `all` and no other test, which ipf tells from `from any to any` */
    struct name interfaces[RULE_INTERFACE_SLOTS]; /* `on a,b`, then `in-via` or `out-via c,d` */
    struct protocol_match protocol;
    bool protocol_is_inherited;   /* from the head of its group */
    enum family inherited_family; /* from there too; ipfstat goes by it, but no packet is tested */
    struct number header[HEADER_NUMBER_COUNT];
    struct endpoint from;
    struct endpoint to;
    struct bit_match tcp_flags;
    struct span tcp_flags_span;
    struct number icmp_type;
    struct number icmp_code;
    struct with_match with;
    struct name nat_tag; /* match-tag(nat=) */
    struct number log_tag;
    const struct program *program;
};

/* The family that ipfstat prints for it, and under which it lists it. */
static inline enum family filter_match_listed_family(const struct filter_match *match)
{
    return match->family != FAMILY_ANY ? match->family : match->inherited_family;
}

struct log_options {
    bool enabled;
    bool body;
    bool first;
    bool or_block;
    bool has_level;
    uint16_t level; /* syslog facility * 8 + priority */
    struct span span;
};

/* dup-to, to and reply-to. */
struct route {
    struct name interface;
    struct host next_hop; /* HOST_ANY where none is given, HOST_POOL for a dstlist */
    struct span span;
};

struct keep_options {
    bool state;
    bool frags;
    bool frags_strict;
    bool strict;
    bool loose;
    bool new_isn;
    bool no_icmp_errors;
    bool sync;
    bool no_log;
    uint32_t limit;
    uint32_t max_sources;
    uint32_t max_per_source;
    uint8_t source_prefix; /* 0 for whole addresses */
    struct name icmp_head;
    struct name rpc;
    struct span state_span; /* `keep state` and its options alone */
    struct span span;
};

struct call {
    bool now;
    struct name function; /* as written: srcgrpmap, fr_dstgrpmap... */
    struct name argument;
};

/* The parts of a rule, in the order that they must be written. */
enum filter_part {
    PART_ACTION,
    PART_DIRECTION,
    PART_OPTION, /* log, quick, on, and the routing options */
    PART_FAMILY,
    PART_HEADER_NUMBER, /* the first of them */
    PART_PROTOCOL = PART_HEADER_NUMBER + HEADER_NUMBER_COUNT,
    PART_SOURCE, /* or `all` */
    PART_DESTINATION,
    PART_FLAGS,
    PART_ICMP,
    PART_WITH,
    PART_KEEP,
    PART_HEAD,
    PART_GROUP,
    PART_SET_TAG,
    PART_MATCH_TAG,
    PART_PPS,
    PART_AGE,
    PART_RULE_TTL,
    PART_COMMENT,
};

struct filter_rule {
    struct span span; /* the whole statement, the same for every item of its lists */
    struct clause_spans clauses;
    uint32_t item;          /* which combination this is, from 0 */
    uint32_t item_count;    /* 1 for a statement without lists */
    struct number position; /* @n */
    struct number collection;

    enum action action;
    enum direction direction;
    bool quick;
    uint32_t skip;
    enum reply reply;
    struct number reply_code;
    const struct call *call;
    struct name decapsulate_as;

    struct filter_match match;

    struct log_options log;
    struct keep_options keep;
    struct age age;
    uint32_t pps;
    uint32_t lifetime; /* rule-ttl */
    bool fastroute;
    const struct route *dup_to; /* each NULL where absent */
    const struct route *route_to;
    const struct route *reply_to;
    struct name set_nat_tag;
    struct number set_log_tag;
    const char *uuid;    /* SmartOS's name for the rule, in lower case; NULL for none */
    bool logs_to_cfwlog; /* SmartOS's own log of connections, which ipmon does not read */
    struct name head;
    struct name group;
    const char *comment;
};

/* Whether anything acts once the rule has decided: log, return, routes, pps or keep frags. */
static inline bool filter_rule_has_options(const struct filter_rule *rule)
{
    return rule->log.enabled || rule->reply != REPLY_NONE || rule->fastroute ||
           rule->dup_to != NULL || rule->route_to != NULL || rule->reply_to != NULL ||
           rule->pps != 0 || rule->keep.frags;
}

/* `match-tag (log=N)` tests nothing: it sets the tag too, and is read later. */
static inline struct number filter_rule_log_tag(const struct filter_rule *rule)
{
    return rule->match.log_tag.present ? rule->match.log_tag : rule->set_log_tag;
}

#endif
