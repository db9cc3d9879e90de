/* The proxy of a NAT rule, and the blocks that configure the DNS proxy. */
#include "parsers/nat/draft.h"
#include "parsers/value.h"

static const struct word verdict_words[] = {
    {"allow", true}, {"pass", true}, {"block", false}, {"deny", false}, {"drop", false}, {NULL, 0},
};

static bool dns_entries_parse(struct parser *parser, struct proxy_config *config)
{
    if (!parser_expect(parser, "{"))
        return false;
    do {
        uint32_t allow = 0;
        if (!parser_expect_word(parser, verdict_words, "`allow` or `block`", &allow))
            return false;
        if (parser->token.kind != TOKEN_WORD && parser->token.kind != TOKEN_STRING)
            return parser_unexpected(parser, "a domain name");
        struct dns_entry entry = {allow != 0, {parser_copy_text(parser), parser->token.span}};
        vector_push_in(parser->arena, &config->entries, entry);
        parser_advance(parser);
        if (!parser_expect(parser, ";"))
            return false;
    } while (!parser_accept(parser, "}"));
    config->span = parser_span_from(parser, config->proxy.span);
    vector_push_in(parser->arena, &parser->job->ruleset->proxy_configs, config);
    return true;
}

bool proxy_config_parse(struct parser *parser)
{
    struct proxy_config *config = arena_new(parser->arena, struct proxy_config);
    bool opens_file = parser->statement_count == 0 && parser->lexer.last_comment == NULL;
    config->proxy = (struct name){"dns", parser->token.span};
    if (!parser_expect(parser, "dns") || !parser_expect(parser, "/") ||
        !protocol_parse(parser, &config->protocol) || !parser_expect(parser, "config") ||
        !name_parse(parser, "a name for the configuration", &config->name) ||
        !dns_entries_parse(parser, config) || !parser_expect(parser, ";"))
        return false;
    if (opens_file) {
        parser_refuse(parser, config->proxy.span, "a proxy block as the first thing in a file",
                      "put a comment or a rule above it");
    }
    return true;
}

/* The manual puts the block in the rule. It becomes a configuration named after its line. */
static bool inline_config_parse(struct parser *parser, struct nat_proxy *proxy)
{
    struct proxy_config *config = arena_new(parser->arena, struct proxy_config);
    struct span brace = parser->token.span;
    proxy->config = (struct name){arena_format(parser->arena, "line%u", span_line(brace)), brace};
    config->proxy = (struct name){"dns", proxy->name.span};
    config->protocol = proxy->protocol;
    config->name = proxy->config;
    if (!dns_entries_parse(parser, config))
        return false;
    parser_refuse(parser, parser_span_from(parser, brace), "a proxy's block inside a rule",
                  "write `config NAME` here, and `proxy dns/udp config NAME { ... };` above");
    return true;
}

/* The service of `port ftp ftp/tcp` is looked up for the protocol that comes later. */
static struct protocol_match proxy_transport(struct parser *parser)
{
    struct token word = parser_peek(parser, 3);
    if (!token_is(&word, "tcp") && !token_is(&word, "udp"))
        return (struct protocol_match){0};
    return (struct protocol_match){.kind = PROTOCOL_NUMBER,
                                   .number = token_is(&word, "tcp") ? PROTO_TCP : PROTO_UDP};
}

static bool proxy_port_parse(struct parser *parser, struct nat_draft *draft)
{
    struct nat_rule *rule = &draft->rule;
    struct nat_proxy *proxy = &rule->proxy;
    uint16_t port = 0;
    bool is_number = parser->token.kind == TOKEN_NUMBER;
    if (!port_parse(parser, proxy_transport(parser), &port))
        return false;
    proxy->port = (struct number){true, port, parser->previous};
    if (!rule->has_from_to || rule->to.port.comparison == PORT_ANY || rule->to.port.low == port)
        return true;
    if (is_number) {
        return parser_fail(parser, parser->previous,
                           "the proxy's port must be the one that the rule matches, %u",
                           rule->to.port.low);
    }
    parser_warn_misread(parser, rule->to.port.span,
                        "ipnat puts the proxy's port, %u, in place of this one", port);
    rule->to.port.low = port;
    return true;
}

bool nat_proxy_parse(struct parser *parser, void *context)
{
    struct nat_draft *draft = context;
    struct nat_proxy *proxy = &draft->rule.proxy;
    const char *what = "a proxy such as `ftp`";
    if (!nat_accept_port_word(parser, draft)) {
        return draft->rule.kind == NAT_RDR ? name_parse(parser, what, &proxy->name)
                                           : parser_unexpected(parser, "`port`");
    }
    if (!proxy_port_parse(parser, draft) || !name_parse(parser, what, &proxy->name) ||
        !parser_expect(parser, "/") || !protocol_parse(parser, &proxy->protocol))
        return false;
    if (proxy->protocol.kind != PROTOCOL_NUMBER)
        return parser_fail(parser, proxy->protocol.span, "a proxy has one protocol");
    draft->has_protocol = true;
    draft->rule.protocol = proxy->protocol;
    if (parser_at(parser, "{"))
        return inline_config_parse(parser, proxy);
    return !parser_accept(parser, "config") ||
           name_parse(parser, "the name of a configuration", &proxy->config);
}
