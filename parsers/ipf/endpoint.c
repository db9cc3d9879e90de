/* The `from` and `to` of a filter rule. */
#include <ctype.h>

#include "parsers/host.h"
#include "parsers/ipf/clauses.h"
#include "parsers/value.h"

static const struct word part_words[] = {
    {"network", INTERFACE_NETWORK},
    {"net", INTERFACE_NETWORK},
    {"netmasked", INTERFACE_NETMASKED},
    {"broadcast", INTERFACE_BROADCAST},
    {"bcast", INTERFACE_BROADCAST},
    {"peer", INTERFACE_PEER},
    {NULL, 0},
};

static bool at_one_of(const struct parser *parser, const struct name *names, size_t count)
{
    const struct token *token = &parser->token;
    for (size_t i = 0; i < count; i++) {
        const char *name = names[i].text;
        if (name != NULL && strncmp(name, token->text, token->length) == 0 &&
            name[token->length] == '\0')
            return true;
    }
    return false;
}

static bool at_own_interface(const struct parser *parser, const struct draft *draft)
{
    if (!parser_at_name(parser))
        return false;
    const struct choices *listed = &draft->lists[0];
    if (draft->list_count > 0 && listed->offset == offsetof(struct filter_match, interfaces) &&
        at_one_of(parser, (const void *)listed->values.data,
                  listed->values.length / sizeof(struct name)))
        return true;
    return at_one_of(parser, draft->rule->match.interfaces, RULE_INTERFACE_SLOTS);
}

/* `(em0)` is an interface's address to version 5, and a list of one to version 4. */
static bool at_bracketed_interface(struct parser *parser)
{
    if (!parser_at(parser, "("))
        return false;
    struct token name = parser_peek(parser, 1);
    struct token after = parser_peek(parser, 2);
    if ((name.kind != TOKEN_WORD && name.kind != TOKEN_STRING) || token_is(&name, "any"))
        return false;
    if (parser->grammar->interface_in_brackets)
        return token_is(&after, ")") || token_is(&after, ":");
    struct token sign = parser_peek(parser, 3);
    return token_is(&after, ")") && token_is(&sign, "/");
}

static bool interface_host_parse(struct parser *parser, struct host *host)
{
    host->span = parser->token.span;
    bool is_bracketed = parser_accept(parser, "(");
    struct name name = {0};
    uint32_t unit = 0;
    host_check_hyphen(parser);
    if (!name_parse(parser, "an interface", &name))
        return false;
    host->kind = HOST_INTERFACE;
    host->name = name.text;
    if (!is_bracketed)
        return true;
    if (parser_accept(parser, ":")) {
        if (!decimal_parse(parser, "the number of a logical interface", UINT32_MAX, &unit))
            return false;
        host->name = arena_format(parser->arena, "%s:%u", name.text, (unsigned)unit);
    }
    if (!parser_expect(parser, ")"))
        return false;
    host->span = parser_span_from(parser, host->span);
    parser_need_newer(parser, host->span, "an interface in parentheses");
    return true;
}

static bool mask_or_part_parse(struct parser *parser, struct host *host)
{
    uint32_t part = 0;
    struct span sign = parser->previous;
    if (host->kind == HOST_INTERFACE && parser_accept(parser, "/")) {
        sign = parser_span_from(parser, sign);
        parser_refuse_listed(parser, sign, "two slashes, although ipfstat prints them",
                             edit_replace(sign, "/"));
    }
    if (host->kind == HOST_THIS || (host->kind == HOST_NETWORK && host->name == NULL) ||
        !parser_accept_word(parser, part_words, &part))
        return host_parse_mask(parser, host);

    host->span = parser_span_from(parser, host->span);
    if (host->kind != HOST_INTERFACE) {
        parser_refuse(parser, host->span, "this for an interface that the rule does not name",
                      parser->grammar->interface_in_brackets ? "write `(%s)`"
                                                             : "add `on %s`, or write the address",
                      host->name);
    }
    host->kind = HOST_INTERFACE;
    host->part = (enum interface_part)part;
    host->network = (struct network){0};
    return true;
}

/*
 * The real parser leaves the mask unset in both of these cases, with whatever that happens to
 * match.
 */
static void lost_mask_check(struct parser *parser, const struct host *host)
{
    if (!parser->grammar->loses_odd_masks || parser->language->program == NULL)
        return;
    if (host->has_mask && mask_length(host->network.mask) < 0) {
        parser_warn_misread(parser, host->span,
                            "ipf %s drops a mask that is not a prefix, and may load this as `any`; "
                            "it is analysed here as written",
                            parser->grammar->name);
        parser_fix(parser, "list the networks that are meant, or put them in a pool");
        parser_spoil_proofs(parser);
    } else if (host->kind == HOST_INTERFACE && !host->has_mask && host->part == INTERFACE_ADDRESS) {
        parser_warn_misread(parser, host->span,
                            "without a mask, ipf %s may load an interface's address as `any`; "
                            "it is analysed here as that one address",
                            parser->grammar->name);
        parser_fix(parser, "add `/32`, or `/128` for IPv6");
        parser_spoil_proofs(parser);
    }
}

/* The real parser notes that an address is an interface's, and never clears the note. */
static void spoilt_mask_check(struct parser *parser, struct spoilt_masks *masks,
                              const struct host *host)
{
    if (host->kind == HOST_INTERFACE && masks->interface_address.source == NULL)
        masks->interface_address = host->span;
    if (host->kind == HOST_INTERFACE || !host->has_mask ||
        masks->interface_address.source == NULL || parser->remarked[REMARK_LISTING])
        return;
    const struct finding *first = masks->first;
    if (first != NULL && masks->last_statement == parser->statement_count)
        return;
    parser_refuse(parser, host->span,
                  "every rule that has an address with a mask after an interface's address",
                  "write that interface's address in numbers");
    parser_set_refusal(parser, REFUSAL_OF_RULE);
    if (parser->finding == NULL)
        return;
    finding_relate(parser->finding, masks->interface_address, "the interface's address");
    parser->finding->told_by = first;
    masks->first = first == NULL ? parser->finding : first;
    masks->last_statement = parser->statement_count;
}

static bool network_item_parse(struct parser *parser, struct draft *draft, struct host *host)
{
    const struct filter_match *match = &draft->rule->match;
    enum family family = match->family != FAMILY_ANY ? match->family : draft->family;
    bool is_parsed = at_own_interface(parser, draft) || parser_at(parser, "(")
                         ? interface_host_parse(parser, host)
                         : host_parse_address(parser, family, host);
    if (!is_parsed || (host_accept_mask_sign(parser) && !mask_or_part_parse(parser, host)))
        return false;
    lost_mask_check(parser, host);
    if (parser->grammar->interface_spoils_masks)
        spoilt_mask_check(parser, draft->spoilt_masks, host);
    host->keeps_host_bits = parser->grammar->keeps_ipv6_host_bits && host->kind == HOST_NETWORK &&
                            draft->file_family == FAMILY_INET6 &&
                            host->network.family == FAMILY_INET6 &&
                            network_has_host_bits(host->network);
    return true;
}

static bool inline_entry_parse(struct parser *parser, struct pool *pool)
{
    struct host host = {.negated = pool->kind == POOL_TREE && parser_accept(parser, "!")};
    if (parser_accept(parser, "any")) {
        host.kind = HOST_NETWORK;
        host.network.family = FAMILY_INET;
        host.span = parser->previous;
    } else if (!host_parse_network(parser, FAMILY_ANY, &host)) {
        return false;
    }
    vector_push_in(parser->arena, &pool->entries, host_to_pool_entry(&host));
    return parser_within_limit(parser, LIMIT_POOL_ENTRIES, ++parser->job->pool_entry_count);
}

static void inline_tree_check(struct parser *parser, const struct pool *pool, struct span keyword)
{
    if (parser->grammar->inline_tree == INLINE_TREE_WORKS)
        return;
    if (parser->grammar->inline_tree == INLINE_TREE_IS_REFUSED) {
        parser_refuse(parser, keyword, "a rule with `pool=(...)`: the kernel cannot find that pool",
                      "define the pool in a pool file");
        parser_set_refusal(parser, REFUSAL_OF_RULE);
    } else {
        parser_warn_quirk(parser, keyword,
                          "loses the pool of `pool=(...)`, so this rule matches nothing; "
                          "it is analysed here as written");
        parser_fix(parser, "define the pool in ippool.conf");
        parser_spoil_proofs(parser);
    }
    for (size_t i = 0; i < pool->entries.count; i++) {
        if (pool->entries.items[i].negated)
            return;
    }
    parser_edit(parser, edit_replace(keyword, "hash"));
}

static bool pool_item_parse(struct parser *parser, enum pool_kind kind, struct host *host)
{
    struct span start = parser->previous;
    if (!parser_accept(parser, "="))
        return host_parse_pool(parser, kind, host);

    struct pool *pool = arena_new(parser->arena, struct pool);
    pool->kind = kind;
    if (!parser_expect(parser, "("))
        return false;
    do {
        if (!inline_entry_parse(parser, pool))
            return false;
    } while (parser_accept(parser, ","));
    if (!parser_expect(parser, ")"))
        return false;
    pool->span = parser_span_from(parser, start);
    *host = (struct host){
        .kind = HOST_POOL, .pool_kind = kind, .inline_pool = pool, .span = pool->span};
    if (kind == POOL_TREE)
        inline_tree_check(parser, pool, start);
    return true;
}

static bool any_parse(struct parser *parser, struct host *host)
{
    host->span = parser->previous;
    struct host ignored = *host;
    if (!host_accept_mask_sign(parser))
        return true;
    if (!host_parse_mask(parser, &ignored))
        return false;
    parser_respell(parser, ignored.span, "a mask after `any`", "any");
    return true;
}

/* After one item of a list, version 5 expects no address until it has seen a comma or a letter. */
static void missing_comma_check(struct parser *parser, bool follows_item)
{
    const struct token *token = &parser->token;
    if (follows_item && parser->grammar->rules_have_family && token->kind == TOKEN_IPV6 &&
        (token->text[0] == ':' || isdigit((unsigned char)token->text[0]))) {
        parser_refuse_with(parser, token->span, "this IPv6 address with no comma before it",
                           edit_remarked(edit_insert(parser->previous, ","), " before it"));
    }
}

static bool host_item_parse(struct parser *parser, struct draft *draft, void *member)
{
    struct host *host = member;
    missing_comma_check(parser, draft->item_lacks_comma);
    if (parser_accept(parser, "any"))
        return any_parse(parser, host);
    if (parser_accept(parser, "pool"))
        return pool_item_parse(parser, POOL_TREE, host);
    if (parser_accept(parser, "hash"))
        return pool_item_parse(parser, POOL_HASH, host);
    if (!network_item_parse(parser, draft, host))
        return false;

    /* An interface's address with a mask is its IPv4 one, unless the rule is for IPv6. */
    bool is_masked = host->has_mask || host->part != INTERFACE_ADDRESS;
    if (host->kind == HOST_INTERFACE && is_masked && draft->rule->match.family == FAMILY_ANY)
        return family_imply(parser, draft,
                            draft->family == FAMILY_ANY ? FAMILY_INET : draft->family, host->span);
    return draft_claim_family(parser, draft, host->network.family, host->span);
}

/* A `!` before a list negates each item, and so each of the rules. */
static bool negated_item_parse(struct parser *parser, struct draft *draft, void *member)
{
    bool is_parsed = host_item_parse(parser, draft, member);
    ((struct host *)member)->negated = true;
    return is_parsed;
}

static bool hosts_parse(struct parser *parser, struct draft *draft, struct host *host)
{
    struct span sign = parser->token.span;
    bool is_negated = parser_accept(parser, "!");
    item_parser *parse = is_negated ? negated_item_parse : host_item_parse;
    if (!draft_at_list(parser) || at_bracketed_interface(parser)) {
        if (!parse(parser, draft, host))
            return false;
        host->span = parser_span_from(parser, sign);
        return true;
    }
    uint64_t before = draft->combinations;
    if (!draft_parse_list(parser, draft, parse, host, sizeof(*host)))
        return false;
    if (is_negated && draft->combinations > before) {
        parser_warn_misread(parser, parser_span_from(parser, sign),
                            "`!` before a list gives one rule for each item, and each of them "
                            "matches the other items");
        parser_fix(parser, "put the addresses in a pool, and negate that: `! hash=(a, b)`");
    }
    return true;
}

static bool port_item_parse(struct parser *parser, struct draft *draft, void *member)
{
    struct port_match *port = member;
    if (!port_range_parse(parser, draft->rule->match.protocol, port))
        return false;
    if (port->comparison == PORT_OUTSIDE)
        return parser_fail(parser, port->span, "a list takes ports and ranges, but not `<>`");
    if (port->comparison != PORT_EQUAL && parser->grammar->lacks_ranges_in_lists) {
        parser_refuse(parser, port->span, "a range in a list of ports",
                      "give it a rule of its own, with `port %s`",
                      parser_span_text(parser, port->span));
    }
    return true;
}

static bool at_port_list(struct parser *parser, const char *comparison)
{
    if (!parser_at(parser, comparison))
        return false;
    struct token next = parser_peek(parser, 1);
    return token_is(&next, "{") || token_is(&next, "(");
}

static bool ports_parse(struct parser *parser, struct draft *draft, struct port_match *port)
{
    struct protocol_match protocol = draft->rule->match.protocol;
    struct span keyword = parser->previous;
    if (draft_at_list(parser)) {
        parser_fail(parser, keyword, "a list of ports needs `=` before it");
        return parser_edit(parser, edit_replace(keyword, "port ="));
    }
    if (draft->audience == FOR_POLICIES && at_port_list(parser, "!=")) {
        parser_fail(parser, parser->token.span, "a list of ports takes only `=`");
        return parser_fix(parser, "for all ports but these, write `except to any port = { ... }`");
    }
    bool is_parsed = false;
    if (at_port_list(parser, "=")) {
        parser_advance(parser);
        is_parsed = draft_parse_list(parser, draft, port_item_parse, port, sizeof(*port));
    } else {
        is_parsed = port_match_parse(parser, protocol, port);
    }
    bool is_range = port->comparison >= PORT_OUTSIDE;
    if (is_parsed && parser->grammar->ports_need_their_protocol && !is_range &&
        !protocol_allows_ports(protocol) && protocol.number != 0) {
        parser_refuse(parser, parser_span_from(parser, keyword),
                      "a port in a rule that is not for TCP or UDP", "remove the port");
    }
    return is_parsed;
}

/* Still waiting for an address, the real lexer takes `<` and `>` for the start of `<thishost>`. */
static void lone_port_check(struct parser *parser)
{
    struct token sign = parser_peek(parser, 1);
    if (sign.key[0] == '<' || sign.key[0] == '>')
        parser_respell(parser, parser->token.span, "this comparison with no address before `port`",
                       "any port");
}

static bool endpoint_parse(struct parser *parser, struct draft *draft, struct endpoint *endpoint)
{
    draft->has_tests = true;
    if (parser_at(parser, "port"))
        lone_port_check(parser);
    else if (!hosts_parse(parser, draft, &endpoint->host))
        return false;
    return !parser_accept(parser, "port") || ports_parse(parser, draft, &endpoint->port);
}

bool all_parse(struct parser *parser, void *context)
{
    ((struct draft *)context)->has_all = true;
    if (!parser_at(parser, "port"))
        return true;
    parser_fail(parser, parser->token.span, "`all` takes no port");
    return parser_fix(parser, "write `from any to any port ...`");
}

bool from_parse(struct parser *parser, void *context)
{
    struct draft *draft = context;
    return endpoint_parse(parser, draft, &draft->rule->match.from);
}

bool to_parse(struct parser *parser, void *context)
{
    struct draft *draft = context;
    if (draft->has_all)
        return parser_fail(parser, parser->previous, "`to` cannot be combined with `all`");
    return endpoint_parse(parser, draft, &draft->rule->match.to);
}
