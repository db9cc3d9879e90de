#include "parsers/host.h"

#include "parsers/value.h"

enum {
    IPV4_BYTES = 4,
};

const char *family_name(enum family family)
{
    return family == FAMILY_INET ? "IPv4" : "IPv6";
}

struct network network_reread(struct network network, bool has_mask, enum family family)
{
    struct bits mask = has_mask ? network.mask : mask_from_length(family_width(family));
    struct bits first = bits_from_ipv4(bits_to_ipv4(network.bits));
    return (struct network){.bits = bits_and(first, mask), .mask = mask, .family = family};
}

/* ipf reads short addresses from the left, so 10/8 is 10.0.0.0/8. ipnat and ippool do not. */
static bool reads_from_left(const struct parser *parser)
{
    return parser->language->keywords == &ipf_keywords;
}

static bool dotted_read(struct parser *parser, struct address *address)
{
    const struct token *token = &parser->token;
    uint8_t bytes[IPV4_BYTES] = {0};
    size_t count = 0;
    for (size_t at = 0; at <= token->length; at++) {
        size_t start = at;
        unsigned value = 0;
        for (; at < token->length && token->text[at] != '.' && value <= UINT8_MAX; at++)
            value = value * 10 + (unsigned)(token->text[at] - '0');
        if (at == start || value > UINT8_MAX || count == IPV4_BYTES) {
            return parser_fail(parser, token->span,
                               "`%s` is not an address: it takes four numbers from 0 to 255",
                               parser_show_token(parser));
        }
        bytes[count++] = (uint8_t)value;
    }
    *address = address_from_bytes(FAMILY_INET, bytes);
    if (count == IPV4_BYTES || reads_from_left(parser))
        return true;
    parser_fail(parser, token->span, "only ipf.conf takes an address with fewer than four numbers");
    return parser_edit(parser, edit_replace(token->span, address_text(*address).text));
}

static bool number_read(struct parser *parser, struct address *address)
{
    if (parser->token.number > UINT32_MAX)
        return parser_unexpected(parser, "an address");
    uint32_t number = (uint32_t)parser->token.number;
    if (reads_from_left(parser)) {
        uint8_t bytes[IPV4_BYTES];
        for (size_t i = 0; i < IPV4_BYTES; i++)
            bytes[i] = (uint8_t)(number >> (8 * i));
        *address = address_from_bytes(FAMILY_INET, bytes);
        if (number > UINT8_MAX) {
            parser_warn_misread(
                parser, parser->token.span,
                "ipf reads this number in the machine's byte order: on x86 it is %s",
                address_text(*address).text);
            parser_fix(parser, "write the address with dots");
        }
        return true;
    }
    /* NAT's 0/0 and 0/32 belong to whichever family the rule has. */
    bool is_shorthand = number == 0 && parser->language->keywords == &nat_keywords;
    *address = (struct address){bits_from_ipv4(number), is_shorthand ? FAMILY_ANY : FAMILY_INET};
    return true;
}

static struct address ipv6_read(struct parser *parser)
{
    struct address address = {0};
    struct address_text copy = {""};
    memcpy(copy.text, parser->token.text, parser->token.length);
    address_parse(copy.text, &address);
    return address;
}

static void ipv6_check(struct parser *parser)
{
    bool is_in_pool = parser->language->keywords == &pool_keywords;
    if (reads_from_left(parser) ||
        (is_in_pool ? parser->grammar->pools_take_ipv6 : parser->grammar->nat_has_ipv6))
        return;
    parser_need_newer(parser, parser->token.span, "an IPv6 address here");
    if (!is_in_pool) {
        parser_fix(parser, "it came with version 5 and with illumos: use --dialect 5 or illumos");
        return;
    }
    parser_fix(parser, "do without");
    parser_excuse_on_illumos(parser);
}

static bool literal_parse(struct parser *parser, struct address *address)
{
    enum token_kind kind = parser->token.kind;
    bool is_valid = true;
    if (kind == TOKEN_DOTTED) {
        is_valid = dotted_read(parser, address);
    } else if (kind == TOKEN_NUMBER || (kind == TOKEN_HEX && reads_from_left(parser))) {
        is_valid = number_read(parser, address);
    } else if (kind == TOKEN_IPV6) {
        *address = ipv6_read(parser);
        ipv6_check(parser);
    } else {
        is_valid = parser_unexpected(parser, "an address");
    }
    if (is_valid)
        parser_advance(parser);
    return is_valid;
}

static void host_set_address(struct host *host, struct address address)
{
    host->kind = HOST_NETWORK;
    host->network = (struct network){.bits = address.bits, .family = address.family};
    if (address.family != FAMILY_ANY)
        host->network.mask = mask_from_length(family_width(address.family));
}

void host_check_hyphen(struct parser *parser)
{
    const struct token *token = &parser->token;
    if (parser->grammar->hyphen_ends_word && token->kind == TOKEN_WORD &&
        memchr(token->text, '-', token->length) != NULL) {
        parser_respell(parser, token->span, "a name with a hyphen here, unless it is in quotes",
                       parser_format(parser, "\"%.*s\"", (int)token->length, token->text));
    }
}

static bool host_name_parse(struct parser *parser, enum family family, struct host *host)
{
    host_check_hyphen(parser);
    struct name name = {0};
    if (!name_parse(parser, "an address", &name))
        return false;
    host->kind = HOST_NAME;
    host->name = name.text;
    struct address address;
    if (address_parse(name.text, &address) ||
        names_find_host(parser->job->names, name.text, family, &address))
        host_set_address(host, address);
    return true;
}

/* A mistyped IPv6 address falls apart into words, numbers and colons. */
static bool at_broken_ipv6(const struct parser *parser)
{
    const struct token *token = &parser->token;
    return parser_at(parser, ":") || (token->kind != TOKEN_DOTTED && token->kind != TOKEN_FAULT &&
                                      token->text[token->length] == ':');
}

static bool broken_ipv6_fail(struct parser *parser)
{
    struct span span = parser->token.span;
    size_t length = strcspn(span.source->text + span.offset, " \t\r\n/,;})");
    span.length = (uint32_t)GREATER(length, span.length);
    return parser_fail(parser, span, "this is not a valid IPv6 address");
}

bool host_parse_address(struct parser *parser, enum family family, struct host *host)
{
    host->span = parser->token.span;
    if (token_is(&parser->token, "all")) {
        parser_fail(parser, parser->token.span, "`all` is not an address; did you mean `any`?");
        return parser_edit(parser, edit_replace(parser->token.span, "any"));
    }
    if (at_broken_ipv6(parser))
        return broken_ipv6_fail(parser);
    if (parser_accept(parser, "<thishost>")) {
        host->kind = HOST_THIS;
        return true;
    }
    if (parser_at_name(parser))
        return host_name_parse(parser, family, host);
    struct address address = {0};
    if (!literal_parse(parser, &address))
        return false;
    host_set_address(host, address);
    return true;
}

bool host_accept_mask_sign(struct parser *parser)
{
    const struct keywords *keywords = parser->language->keywords;
    if (parser_accept(parser, "/"))
        return true;
    if (keywords != &nat_keywords)
        return keywords == &ipf_keywords && parser_accept(parser, "mask");
    if (!parser_accept(parser, "mask") && !parser_accept(parser, "netmask"))
        return false;
    if (parser->token.kind == TOKEN_NUMBER)
        parser_respell(parser, parser->previous, "this word before a prefix length", "/");
    return true;
}

static bool mask_bits_parse(struct parser *parser, struct network *network)
{
    if (parser->token.kind == TOKEN_NUMBER) {
        const char *what =
            network->family == FAMILY_INET ? "an IPv4 prefix length" : "a prefix length";
        uint32_t length = 0;
        if (!decimal_parse(parser, what, family_width(network->family), &length))
            return false;
        network->mask = mask_from_length(length);
        return true;
    }
    struct address mask = {bits_from_ipv4((uint32_t)parser->token.number), FAMILY_INET};
    if (parser->token.kind == TOKEN_HEX && parser->token.number <= UINT32_MAX &&
        parser->language->keywords != &pool_keywords)
        parser_advance(parser);
    else if (parser->token.kind != TOKEN_DOTTED && parser->token.kind != TOKEN_IPV6)
        return parser_unexpected(parser, "a prefix length or a mask");
    else if (!literal_parse(parser, &mask))
        return false;

    if (network->family != FAMILY_ANY && network->family != mask.family) {
        return parser_fail(parser, parser->previous, "an %s address cannot have an %s mask",
                           family_name(network->family), family_name(mask.family));
    }
    network->mask = mask.bits;
    if (mask.family == FAMILY_INET6 && parser->grammar->lacks_ipv6_masks &&
        parser->language->keywords != &nat_keywords)
        parser_refuse(parser, parser->previous, "an IPv6 mask that is not a length",
                      "write its length, as in /64");
    return true;
}

bool host_parse_mask(struct parser *parser, struct host *host)
{
    if (!mask_bits_parse(parser, &host->network))
        return false;
    host->has_mask = true;
    host->span = parser_span_from(parser, host->span);
    return true;
}

bool host_parse_network(struct parser *parser, enum family family, struct host *host)
{
    return host_parse_address(parser, family, host) &&
           (!host_accept_mask_sign(parser) || host_parse_mask(parser, host));
}

bool host_parse_pool(struct parser *parser, enum pool_kind kind, struct host *host)
{
    struct span start = parser->previous;
    struct name name = {0};
    if (!parser_expect(parser, "/"))
        return false;
    bool is_number = parser->token.kind == TOKEN_NUMBER;
    if (!label_parse(parser, "the name or number of a pool", LONGEST_LABEL, &name))
        return false;
    host->kind = HOST_POOL;
    host->pool_kind = kind;
    host->name = name.text;
    host->span = parser_span_from(parser, start);
    if (parser->grammar->pools_are_numbered && reads_from_left(parser) && kind != POOL_DSTLIST &&
        !is_number) {
        parser_refuse(parser, host->span, "the name of a pool in a rule",
                      "give the pool a number, here and in ippool.conf");
    }
    return true;
}

struct pool_entry host_to_pool_entry(const struct host *host)
{
    struct pool_entry entry = {
        .network = host->network, .negated = host->negated, .span = host->span};
    if (host->kind != HOST_NETWORK) {
        entry.unresolved = host->kind == HOST_THIS ? "<thishost>" : host->name;
        if (!host->has_mask)
            entry.network.mask = mask_from_length(family_width(FAMILY_INET));
    }
    return entry;
}
