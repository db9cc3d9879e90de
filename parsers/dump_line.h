/* What one line of the output of ipfstat or ipnat is, told without parsing its rule. */
#ifndef PARSERS_DUMP_LINE_H
#define PARSERS_DUMP_LINE_H

#include "ir/dump.h"

enum dump_line_kind {
    DUMP_LINE_OTHER, /* the rest of a wrapped rule, or else an error */
    DUMP_LINE_IGNORED,
    DUMP_LINE_COMMAND, /* "# ipfstat -6hio", as a comment or after a prompt */
    DUMP_LINE_HEADING, /* of NAT rules, or in place of an empty list */
    DUMP_LINE_SESSIONS,
    DUMP_LINE_NAT_DETAIL, /* `ipnat -d` on the rule above */
    DUMP_LINE_RULE,
};

struct dump_line {
    enum dump_line_kind kind;
    enum listing_kind listing;
    enum direction direction; /* of a heading */
    enum family family;       /* of a command */
    bool is_piped;            /* of a command, whose output may then be cut or filtered */
    bool has_ipv6_address;
    size_t rule_start;
    uint64_t number; /* after the @; 0 for none */
    uint64_t hits;
    bool has_hits;
    bool hits_may_be_collection;
};

struct dump_line dump_line_read(const char *text);

#endif
