/* A NAT rule being parsed. */
#ifndef PARSERS_NAT_DRAFT_H
#define PARSERS_NAT_DRAFT_H

#include "parsers/parser.h"

struct nat_draft {
    struct nat_rule rule;
    bool has_protocol;     /* one was written, even if it was `ip` */
    struct span port_word; /* the first `port`, which makes a rule one for TCP and UDP */
    struct span portmap;   /* one that named no protocol */
};

/* sides.c: the packets that a rule takes, and what they become. */
bool nat_match_parse(struct parser *parser, struct nat_draft *draft);
bool nat_targets_parse(struct parser *parser, struct nat_draft *draft);
bool nat_accept_port_word(struct parser *parser, struct nat_draft *draft);
/* One port, or two around `-` or `:`. */
bool nat_ports_parse(struct parser *parser, struct nat_target *target, enum nat_ports_kind kind);

/* options.c */
bool nat_at_protocol(struct parser *parser);
bool nat_protocol_parse(struct parser *parser, void *context);
bool nat_options_parse(struct parser *parser, struct nat_draft *draft);

/* proxy.c */
bool nat_proxy_parse(struct parser *parser, void *context);
/* A statement of its own, after the word `proxy`. */
bool proxy_config_parse(struct parser *parser);

/* settle.c: what the rule implies about its family and protocol. */
bool nat_draft_settle(struct parser *parser, struct nat_draft *draft);

#endif
