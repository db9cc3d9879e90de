/* The two sides of a NAT rule's arrow: the packets that it takes, and what they become. */
#include "ir/print_element.h"
#include "parsers/host.h"
#include "parsers/nat/draft.h"
#include "parsers/value.h"

static const struct protocol_match any_protocol = {0};

bool nat_accept_port_word(struct parser *parser, struct nat_draft *draft)
{
    if (!parser_accept(parser, "port"))
        return false;
    if (draft->port_word.source == NULL)
        draft->port_word = parser->previous;
    return true;
}

bool nat_ports_parse(struct parser *parser, struct nat_target *target, enum nat_ports_kind kind)
{
    struct span start = parser->token.span;
    if (!port_parse(parser, any_protocol, &target->low))
        return false;
    target->ports = kind;
    target->high = target->low;
    if (kind != NAT_PORTS_FIXED && (parser_accept(parser, ":") || parser_accept(parser, "-")) &&
        !port_parse(parser, any_protocol, &target->high))
        return false;
    target->ports_span = parser_span_from(parser, start);
    return true;
}

static bool network_parse_or_any(struct parser *parser, const struct nat_rule *rule,
                                 struct host *host)
{
    if (!parser_accept(parser, "any"))
        return host_parse_network(parser, rule->family, host);
    host->span = parser->previous;
    return true;
}

static bool matched_host_parse(struct parser *parser, const struct nat_rule *rule,
                               struct host *host)
{
    bool is_tree = parser_accept(parser, "pool");
    if (!is_tree && !parser_accept(parser, "hash"))
        return network_parse_or_any(parser, rule, host);
    if (!rule->has_from_to) {
        parser_fail(parser, parser->previous, "a pool needs the `from ... to ...` form");
        return parser_fix(parser, rule->kind == NAT_RDR
                                      ? "write `from any to` before it"
                                      : "write `from` before it and `to any` after it");
    }
    return host_parse_pool(parser, is_tree ? POOL_TREE : POOL_HASH, host);
}

static bool compared_ports_parse(struct parser *parser, struct port_match *port)
{
    if (!port_match_parse(parser, any_protocol, port))
        return false;
    if (port->comparison == PORT_RANGE && parser->grammar->nat_lacks_inclusive_range) {
        struct strbuf text = {0};
        port_match_print_exclusive(&text, port);
        parser_respell(parser, port->span, "a range with `:` after `from` or `to`",
                       strbuf_text(&text) + strlen(" "));
        strbuf_free(&text);
    }
    return true;
}

/* `!` may stand before the keyword or after it, but only on the end that the rule leaves alone. */
static bool endpoint_parse(struct parser *parser, struct nat_draft *draft, const char *keyword,
                           struct endpoint *endpoint)
{
    struct nat_rule *rule = &draft->rule;
    struct span start = parser->token.span;
    struct span sign = start;
    bool is_negated = parser_accept(parser, "!");
    if (!parser_expect(parser, keyword))
        return false;
    bool sign_follows = !is_negated && parser_accept(parser, "!");
    if (sign_follows) {
        is_negated = true;
        sign = parser->previous;
    }
    bool is_rdr = rule->kind == NAT_RDR;
    if (is_negated && is_rdr != (endpoint == &rule->from)) {
        return parser_fail(parser, sign, "this kind of rule can negate only its %s",
                           is_rdr ? "source" : "destination");
    }
    if (sign_follows && parser->grammar->nat_negates_before_keyword) {
        struct span span = span_join(start, sign);
        parser_refuse_with(parser, span, parser_format(parser, "`!` after `%s`", keyword),
                           edit_called(edit_replace(span, parser_format(parser, "! %s ", keyword)),
                                       parser_format(parser, "`! %s`", keyword)));
    }
    endpoint->host.negated = is_negated;
    return matched_host_parse(parser, rule, &endpoint->host) &&
           (!nat_accept_port_word(parser, draft) || compared_ports_parse(parser, &endpoint->port));
}

/* In `rdr em0 0/0 port 80-88`. Port 0 stands for any. */
static bool matched_ports_parse(struct parser *parser, struct port_match *port)
{
    struct span start = parser->previous;
    if (parser_at(parser, "=")) {
        parser_fail(parser, parser->token.span, "without `from ... to`, a port takes no `=`");
        return parser_fix(parser, "leave it out");
    }
    struct nat_target range = {0};
    if (!nat_ports_parse(parser, &range, NAT_PORTS_RANGE))
        return false;
    if (range.low == 0 && range.high != 0) {
        parser_warn_misread(parser, range.ports_span,
                            "ipnat tests no port at all for a range that starts at 0");
        parser_edit(parser,
                    edit_replace(range.ports_span, parser_format(parser, "1-%u", range.high)));
        /* The target port is still counted from the start of the range. */
        if (parser->grammar->rdr_port_0_implies_nothing)
            *port = (struct port_match){PORT_RANGE, 0, UINT16_MAX, parser_span_from(parser, start)};
    }
    if (range.low == 0)
        return true;
    bool is_single = range.high == range.low || range.high == 0;
    *port = (struct port_match){is_single ? PORT_EQUAL : PORT_RANGE, range.low,
                                is_single ? 0 : range.high, parser_span_from(parser, start)};
    return true;
}

/* Right after the interface, version 5 does not yet expect an address. */
static void leading_colon_check(struct parser *parser, const struct nat_rule *rule)
{
    if (parser->grammar->rules_have_family && rule->family == FAMILY_ANY &&
        parser->token.kind == TOKEN_IPV6 && parser->token.text[0] == ':') {
        parser_refuse_with(parser, parser->token.span,
                           "an address that starts with `::` right after the interface",
                           edit_remarked(edit_insert(parser->previous, "inet6"), " before it"));
    }
}

bool nat_match_parse(struct parser *parser, struct nat_draft *draft)
{
    struct nat_rule *rule = &draft->rule;
    parser_could_take(parser, "from");
    rule->has_from_to =
        rule->kind == NAT_REWRITE || rule->kind == NAT_DIVERT ||
        (rule->kind != NAT_MAP_BLOCK && (parser_at(parser, "from") || parser_at(parser, "!")));
    if (rule->has_from_to) {
        return endpoint_parse(parser, draft, "from", &rule->from) &&
               endpoint_parse(parser, draft, "to", &rule->to);
    }
    leading_colon_check(parser, rule);
    if (rule->kind != NAT_RDR)
        return matched_host_parse(parser, rule, &rule->from.host);
    return matched_host_parse(parser, rule, &rule->to.host) &&
           (!nat_accept_port_word(parser, draft) || matched_ports_parse(parser, &rule->to.port));
}

/* The second address of a range or a pair. */
static bool other_address_parse(struct parser *parser, const struct nat_rule *rule,
                                enum host_kind kind, struct host *host)
{
    struct host other = {0};
    if (!host_parse_address(parser, rule->family, &other))
        return false;
    host->span = parser_span_from(parser, host->span);
    if (host->kind != HOST_NETWORK || other.kind != HOST_NETWORK) {
        /* With either end unknown, so is the whole target. */
        if (host->kind == HOST_NETWORK)
            *host = other;
        return true;
    }
    if (host->network.family != other.network.family)
        return parser_fail(parser, host->span, "these addresses are not of one family");
    host->kind = kind;
    host->name = NULL;
    host->other = other.network.bits;
    return true;
}

/* After an address that may yet become a range, ipnat 5 cuts the next word at its hyphen. */
static void hyphen_check(struct parser *parser, const struct host *host)
{
    const struct token *token = &parser->token;
    if (parser->grammar->hyphen_ends_word && token->kind == TOKEN_WORD && !token->follows_comment &&
        strchr(token->key, '-') != NULL) {
        parser_respell(
            parser, host->span,
            parser_format(parser, "`%s` right after an address without a mask", token->key),
            parser_format(parser, "%s/%d", parser_span_text(parser, host->span),
                          host->network.family == FAMILY_INET6 ? 128 : 32));
    }
}

static bool new_host_parse(struct parser *parser, const struct nat_rule *rule, struct host *host)
{
    if (parser_accept(parser, "any")) {
        *host = (struct host){.kind = HOST_NETWORK, .has_mask = true, .span = parser->previous};
        return true;
    }
    bool has_range_word = parser_accept(parser, "range");
    if (!host_parse_address(parser, rule->family, host))
        return false;
    if (!has_range_word && !parser_at(parser, "-")) {
        hyphen_check(parser, host);
        return !host_accept_mask_sign(parser) || host_parse_mask(parser, host);
    }
    if (!parser_expect(parser, "-") || !other_address_parse(parser, rule, HOST_RANGE, host))
        return false;
    if (rule->kind == NAT_RDR)
        parser_need_newer(parser, host->span, "a range of addresses in an rdr rule");
    else if (!has_range_word && parser->grammar->nat_range_needs_its_word)
        parser_respell(parser, host->span, "a range without the word `range`",
                       parser_format(parser, "range %s", parser_span_text(parser, host->span)));
    return true;
}

static bool single_address_check(struct parser *parser, const struct host *host, bool allows_zero,
                                 const char *fix)
{
    int length = mask_length(host->network.mask);
    bool is_single =
        length == (int)family_width(FAMILY_INET6) ||
        (length == (int)family_width(FAMILY_INET) && host->network.family != FAMILY_INET6);
    if (!host->has_mask || is_single || (allows_zero && length == 0))
        return true;
    parser_fail(parser, host->span, "this must be one address, not a network");
    return parser_fix(parser, "%s", fix);
}

static bool rdr_host_parse(struct parser *parser, const struct nat_rule *rule, struct host *host)
{
    if (parser_accept(parser, "dstlist")) {
        if (!host_parse_pool(parser, POOL_DSTLIST, host))
            return false;
        parser_refuse(parser, host->span, "a dstlist in an rdr rule",
                      "write `rewrite in on ... -> src 0/0 dst dstlist/%s;`", host->name);
        return true;
    }
    if (parser_at(parser, "any") && parser->grammar->rdr_takes_own_address)
        parser_respell(parser, parser->token.span, "`any` as an rdr target", "0/0");
    if (!new_host_parse(parser, rule, host))
        return false;
    if (host->kind != HOST_RANGE && !host->has_mask && parser_accept(parser, ","))
        return other_address_parse(parser, rule, HOST_PAIR, host);
    if (host->has_mask && !rdr_target_takes_mask(host, parser->grammar)) {
        const char *text = parser_span_text(parser, host->span);
        parser_respell(parser, host->span, "a mask on an rdr target",
                       parser_format(parser, "%.*s", (int)strcspn(text, "/ \t"), text));
    }
    return single_address_check(parser, host, true,
                                "to spread over several, write `range FIRST - LAST`");
}

/* The manual leaves out the word `port` here. A number with no protocol after it is a protocol. */
static bool at_bare_port(struct parser *parser)
{
    if (parser->token.kind != TOKEN_NUMBER)
        return false;
    struct token next = parser_peek(parser, 1);
    return parser->token.number > UINT8_MAX || token_is(&next, "tcp") || token_is(&next, "udp") ||
           token_is(&next, "tcpudp");
}

/* Port 0 keeps the packet's own. */
static void missing_port_refuse(struct parser *parser, const struct nat_rule *rule)
{
    const struct port_match *port = &rule->to.port;
    const char *text =
        parser_format(parser, "port %u", port->comparison == PORT_EQUAL ? port->low : 0U);
    parser_refuse_listed(parser, parser->previous,
                         "an rdr rule in the `from ... to` form without a target port",
                         edit_remarked(edit_insert(parser->previous, text), " after this"));
}

static bool rdr_ports_parse(struct parser *parser, struct nat_draft *draft)
{
    struct nat_rule *rule = &draft->rule;
    struct nat_target *target = &rule->new_destination;
    bool had_port_word = draft->port_word.source != NULL;
    if (at_bare_port(parser)) {
        draft->port_word = parser->token.span;
        parser_respell(parser, parser->token.span, "a target port without the word `port`",
                       parser_format(parser, "port %s", parser_show_token(parser)));
    } else if (!nat_accept_port_word(parser, draft)) {
        if (had_port_word && !rule->has_from_to && parser->grammar->rdr_ports_come_in_pairs)
            parser_refuse_with(
                parser, target->host.span, "a matched port without a target port",
                edit_remarked(edit_insert(target->host.span,
                                          parser_format(parser, "port %u", rule->to.port.low)),
                              " after this"));
        if (rule->has_from_to && parser->grammar->rdr_from_to_needs_port)
            missing_port_refuse(parser, rule);
        return true;
    }
    bool is_fixed = parser_accept(parser, "=");
    if (!nat_ports_parse(parser, target, is_fixed ? NAT_PORTS_FIXED : NAT_PORTS_SHIFTED))
        return false;
    if (!had_port_word && !rule->has_from_to)
        parser_need_newer(parser, target->ports_span, "a target port without a matched port");
    if (target->high != target->low)
        parser_need_newer(parser, target->ports_span, "a range of target ports");
    if (target->low == 0)
        *target = (struct nat_target){.host = target->host};
    return true;
}

static bool block_ports_parse(struct parser *parser, struct nat_target *target)
{
    uint32_t count = 0; /* ipnat then gives each host one */
    if (parser_accept(parser, "ports")) {
        target->ports_span = parser->token.span;
        if (parser_accept(parser, "auto")) {
            target->ports = NAT_PORTS_AUTO;
            return true;
        }
        if (!decimal_parse(parser, "a number of ports", UINT16_MAX, &count))
            return false;
    }
    target->ports = NAT_PORTS_BLOCK;
    target->low = (uint16_t)GREATER(count, 1);
    return true;
}

static bool rewrite_ports_parse(struct parser *parser, struct nat_draft *draft,
                                struct nat_target *target)
{
    bool has_comma = parser_accept(parser, ",");
    struct span comma = parser->previous;
    if (parser_accept(parser, "port")) {
        if (has_comma)
            parser_refuse_with(parser, comma, "a comma before `port =`",
                               edit_called(edit_replace(comma, " "), "a space in its place"));
        return parser_expect(parser, "=") && nat_ports_parse(parser, target, NAT_PORTS_FIXED);
    }
    if (!has_comma)
        return true;
    if (draft->rule.protocol.kind == PROTOCOL_ANY || !protocol_allows_ports(draft->rule.protocol)) {
        parser_fail(parser, comma, "new ports need a rule for TCP or UDP");
        return parser_fix(parser,
                          "write `proto tcp`, `proto udp` or `proto tcp/udp` before `from`");
    }
    return nat_ports_parse(parser, target, NAT_PORTS_RANGE);
}

static bool rewrite_targets_parse(struct parser *parser, struct nat_draft *draft)
{
    struct nat_rule *rule = &draft->rule;
    struct host *destination = &rule->new_destination.host;
    return parser_expect(parser, "src") && new_host_parse(parser, rule, &rule->new_source.host) &&
           rewrite_ports_parse(parser, draft, &rule->new_source) && parser_expect(parser, "dst") &&
           (parser_accept(parser, "dstlist") ? host_parse_pool(parser, POOL_DSTLIST, destination)
                                             : new_host_parse(parser, rule, destination)) &&
           rewrite_ports_parse(parser, draft, &rule->new_destination);
}

static bool divert_target_parse(struct parser *parser, const struct nat_rule *rule,
                                const char *keyword, struct nat_target *target)
{
    if (!parser_expect(parser, keyword) ||
        !host_parse_network(parser, rule->family, &target->host) ||
        !single_address_check(parser, &target->host, false, "leave out the mask") ||
        !parser_expect(parser, ",") || !nat_ports_parse(parser, target, NAT_PORTS_FIXED))
        return false;
    target->ports = NAT_PORTS_RANGE;
    return true;
}

static bool divert_targets_parse(struct parser *parser, struct nat_rule *rule)
{
    if (!divert_target_parse(parser, rule, "src", &rule->new_source) ||
        !divert_target_parse(parser, rule, "dst", &rule->new_destination))
        return false;
    if (!parser_accept(parser, "udp"))
        parser_refuse_with(parser, parser->previous, "a divert rule without `udp`",
                           edit_called(edit_insert(parser->previous, "udp"), "it after this"));
    return true;
}

bool nat_targets_parse(struct parser *parser, struct nat_draft *draft)
{
    struct nat_rule *rule = &draft->rule;
    switch (rule->kind) {
    case NAT_RDR:
        return rdr_host_parse(parser, rule, &rule->new_destination.host) &&
               rdr_ports_parse(parser, draft);
    case NAT_MAP_BLOCK:
        return host_parse_network(parser, rule->family, &rule->new_source.host) &&
               block_ports_parse(parser, &rule->new_source);
    case NAT_REWRITE:
        return rewrite_targets_parse(parser, draft);
    case NAT_DIVERT:
        return divert_targets_parse(parser, rule);
    default:
        return new_host_parse(parser, rule, &rule->new_source.host);
    }
}
