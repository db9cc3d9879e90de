/* The options that follow a NAT rule's new address. */
#include "parsers/clause.h"
#include "parsers/known_names.h"
#include "parsers/nat/draft.h"
#include "parsers/value.h"

enum nat_audience {
    FOR_MAP = 1 << NAT_MAP | 1 << NAT_BIMAP,
    FOR_SOURCE = FOR_MAP | 1 << NAT_MAP_BLOCK,
    FOR_RDR = 1 << NAT_RDR,
    FOR_ONE_END = FOR_SOURCE | FOR_RDR,
    FOR_PURGE = 1 << (NAT_DIVERT + 1), /* every kind, unless the word may be taken for a protocol */
};

static struct nat_rule *rule_of(void *context)
{
    return &((struct nat_draft *)context)->rule;
}

/* Another system's name for one, or a last word, which may well be a misspelt option or one of
 * version 5. */
static bool at_unknown_protocol(struct parser *parser)
{
    if (!parser->grammar->nat_takes_unknown_protocol || parser->token.kind != TOKEN_WORD ||
        parser->token.starts_line || !parser_at_name(parser))
        return false;
    struct token next = parser_peek(parser, 1);
    uint32_t number = 0;
    const char *name =
        arena_copy_text(&parser->lexer.scratch, parser->token.text, parser->token.length);
    if (protocol_is_known_anywhere(parser, name, &number))
        return !protocol_is_known_here(parser, name, &number);
    return next.starts_line || token_is(&next, ";");
}

/* The look-up's -1 goes into the rule unchecked. */
static bool unknown_protocol_parse(struct parser *parser, struct nat_draft *draft)
{
    struct span span = parser->token.span;
    parser_warn_quirk(
        parser, span,
        "takes `%s` for a protocol that it does not know, so the rule matches nothing",
        parser_show_token(parser));
    parser_fix(parser, "leave it out, or if it is a protocol, write its number");
    draft->rule.protocol = (struct protocol_match){PROTOCOL_NUMBER, UINT8_MAX, span};
    parser_advance(parser);
    return true;
}

/* Only a known name counts, so that a misspelt option is not taken for an unknown protocol. */
bool nat_at_protocol(struct parser *parser)
{
    uint32_t number = 0;
    parser_could_take(parser, "tcp");
    parser_could_take(parser, "udp");
    if (parser->token.kind == TOKEN_NUMBER || parser_at(parser, "tcpudp"))
        return true;
    return protocol_is_known_anywhere(parser, parser->token.key, &number) &&
           !parser_at_assignment(parser);
}

bool nat_protocol_parse(struct parser *parser, void *context)
{
    struct nat_draft *draft = context;
    if (draft->has_protocol)
        return parser_fail(parser, parser->token.span, "the rule already has a protocol");
    draft->has_protocol = true;
    if (at_unknown_protocol(parser))
        return unknown_protocol_parse(parser, draft);
    return protocol_parse(parser, &draft->rule.protocol);
}

static bool at_port_protocol(const struct parser *parser)
{
    return parser_at(parser, "tcp") || parser_at(parser, "udp") || parser_at(parser, "tcpudp");
}

static bool mapped_ports_parse(struct parser *parser, struct nat_target *target,
                               enum nat_ports_kind kind)
{
    struct token sign = parser_peek(parser, 1);
    if (!nat_ports_parse(parser, target, kind))
        return false;
    if (parser->grammar->portmap_needs_colon && !token_is(&sign, ":")) {
        parser_respell(parser, target->ports_span, "anything here but two numbers around a `:`",
                       parser_format(parser, "%u:%u", target->low, target->high));
    }
    return true;
}

static bool portmap_parse(struct parser *parser, void *context)
{
    struct nat_draft *draft = context;
    struct nat_target *target = &draft->rule.new_source;
    struct span keyword = parser->previous;
    if (at_port_protocol(parser) && !nat_protocol_parse(parser, draft))
        return false;
    if (parser_accept(parser, "auto")) {
        target->ports = NAT_PORTS_AUTO;
        target->ports_span = parser->previous;
    } else if (!mapped_ports_parse(parser, target, NAT_PORTS_RANGE)) {
        return false;
    }
    bool takes_protocol_last =
        parser->grammar->portmap_has_own_protocol && target->ports == NAT_PORTS_RANGE;
    if (takes_protocol_last && at_port_protocol(parser) && !nat_protocol_parse(parser, draft))
        return false;
    if (!draft->has_protocol)
        draft->portmap = keyword;
    draft->rule.sequential = parser_accept(parser, "sequential");
    return true;
}

/* The manual has one map rule with a new port, in the form of an rdr rule. */
static bool map_port_parse(struct parser *parser, void *context)
{
    struct nat_draft *draft = context;
    struct nat_target *target = &draft->rule.new_source;
    draft->port_word = parser->previous;
    if (!nat_ports_parse(parser, target, NAT_PORTS_RANGE))
        return false;
    parser_refuse(parser, parser_span_from(parser, draft->port_word), "`port` after a map target",
                  "write `portmap PROTOCOL %u:%u`", target->low, target->high);
    return true;
}

static bool map_proxy_parse(struct parser *parser, void *context)
{
    struct span keyword = parser->previous;
    if (!parser_accept(parser, "portmap"))
        return nat_proxy_parse(parser, context);
    parser_refuse_word(parser, keyword, "`proxy` before `portmap`");
    return portmap_parse(parser, context);
}

static bool icmpidmap_parse(struct parser *parser, void *context)
{
    static const struct word words[] = {
        {"icmp", PROTO_ICMP}, {"ipv6-icmp", PROTO_ICMPV6}, {NULL, 0}};
    struct nat_draft *draft = context;
    uint32_t protocol = 0;
    if (parser_at(parser, "icmp") && !parser->grammar->softens_slips)
        parser_check_case(parser, "icmp");
    if (!parser_expect_word(parser, words, "`icmp` or `ipv6-icmp`", &protocol))
        return false;
    draft->has_protocol = true;
    draft->rule.protocol =
        (struct protocol_match){PROTOCOL_NUMBER, (uint8_t)protocol, parser->previous};
    if (!mapped_ports_parse(parser, &draft->rule.new_source, NAT_PORTS_ICMP_ID))
        return false;
    draft->rule.sequential = parser_accept(parser, "sequential");
    if (draft->rule.sequential || protocol == PROTO_ICMPV6)
        parser_need_newer(parser, parser->previous, "this form of `icmpidmap`");
    return true;
}

static bool round_robin_parse(struct parser *parser, void *context)
{
    (void)parser;
    rule_of(context)->round_robin = true;
    return true;
}

static bool frag_parse(struct parser *parser, void *context)
{
    (void)parser;
    rule_of(context)->frag = true;
    return true;
}

static bool purge_parse(struct parser *parser, void *context)
{
    (void)parser;
    rule_of(context)->purge = true;
    return true;
}

static bool nat_age_parse(struct parser *parser, void *context)
{
    return age_parse(parser, &rule_of(context)->age);
}

static bool sticky_parse(struct parser *parser, void *context)
{
    struct nat_rule *rule = rule_of(context);
    enum host_kind kind = rule->new_destination.host.kind;
    rule->sticky = rule->round_robin || kind == HOST_PAIR;
    if (!rule->sticky && kind != HOST_NAME) {
        parser_warn_misread(parser, parser->previous,
                            "ipnat ignores `sticky` without `round-robin` or a pair of addresses");
        parser_fix(parser, "add `round-robin`");
        if (parser->finding != NULL)
            finding_offer(parser->finding, edit_remove(parser->previous, "sticky"));
    }
    return true;
}

static bool mss_clamp_parse(struct parser *parser, void *context)
{
    return decimal_parse(parser, "a segment size", UINT16_MAX, &rule_of(context)->mss_clamp);
}

static bool nat_tag_parse(struct parser *parser, void *context)
{
    if (!parser_at_name(parser))
        return parser_unexpected(parser, "a tag, in quotes if it is a number");
    return label_parse(parser, "a tag", LONGEST_TAG, &rule_of(context)->tag);
}

/* Where `ipnat -l` of version 4 prints it. */
static bool late_sequential_parse(struct parser *parser, void *context)
{
    struct nat_rule *rule = rule_of(context);
    if (rule->new_source.ports == NAT_PORTS_KEPT || rule->sequential)
        return parser_fail(parser, parser->previous,
                           "this belongs right after the ports of `portmap`");
    parser_refuse_listed(parser, parser->previous, "`sequential` after other options",
                         edit_by_hand("move it to right after the ports"));
    rule->sequential = true;
    return true;
}

static const struct clause clauses[] = {
    {"portmap", NAT_PART_FIRST_OPTION, FOR_MAP, portmap_parse, 0, NULL},
    {"proxy", NAT_PART_FIRST_OPTION, FOR_MAP, map_proxy_parse, 0, NULL},
    {"icmpidmap", NAT_PART_FIRST_OPTION, FOR_MAP, icmpidmap_parse, 0, NULL},
    {"port", NAT_PART_FIRST_OPTION, FOR_MAP, map_port_parse, 0, NULL},
    {"round-robin", NAT_PART_ROUND_ROBIN, FOR_ONE_END, round_robin_parse, 0, NULL},
    {"frag", NAT_PART_FRAG, FOR_ONE_END, frag_parse, 0, NULL},
    {"age", NAT_PART_AGE, FOR_ONE_END, nat_age_parse, 0, NULL},
    {"sticky", NAT_PART_STICKY, FOR_RDR, sticky_parse, 0, NULL},
    {"mssclamp", NAT_PART_MSS_CLAMP, FOR_ONE_END, mss_clamp_parse, 0, NULL},
    {"proxy", NAT_PART_RDR_PROXY, FOR_RDR, nat_proxy_parse, 0, NULL},
    {"tag", NAT_PART_TAG, FOR_ONE_END, nat_tag_parse, 0, NULL},
    {"purge", NAT_PART_PURGE, FOR_PURGE, purge_parse, 0, NULL},
    {"sequential", NAT_PART_PURGE, FOR_MAP, late_sequential_parse, 0, NULL},
    {"the protocol", NAT_PART_FIRST_OPTION, FOR_RDR, nat_protocol_parse, CLAUSE_MAY_LAG,
     nat_at_protocol},
    {"the protocol", NAT_PART_MAP_PROTOCOL, FOR_SOURCE, nat_protocol_parse, CLAUSE_MAY_LEAD,
     nat_at_protocol},
    {NULL, 0, 0, NULL, 0, NULL},
};

bool nat_options_parse(struct parser *parser, struct nat_draft *draft)
{
    unsigned kind = 1U << draft->rule.kind;
    if (!parser->grammar->nat_takes_unknown_protocol)
        return clauses_parse(parser, clauses, kind | FOR_PURGE, draft);
    size_t earlier = parser->clauses.count;
    if (!clauses_parse(parser, clauses, kind, draft))
        return false;
    bool has_room =
        (kind & FOR_SOURCE) != 0 || (kind == FOR_RDR && parser->clauses.count == earlier);
    if (has_room && !draft->has_protocol && at_unknown_protocol(parser))
        return nat_protocol_parse(parser, draft);
    return clauses_parse(parser, clauses, FOR_PURGE, draft);
}
