#include "parsers/value.h"

#include <inttypes.h>

#include "base/text.h"
#include "parsers/known_names.h"

static const struct word direction_words[] = {
    {"in", DIRECTION_IN}, {"out", DIRECTION_OUT}, {NULL, 0}};

static const struct word comparison_words[] = {
    {"=", PORT_EQUAL},  {"!=", PORT_NOT_EQUAL}, {"<", PORT_BELOW},
    {">", PORT_ABOVE},  {"<=", PORT_AT_MOST},   {">=", PORT_AT_LEAST},
    {"eq", PORT_EQUAL}, {"ne", PORT_NOT_EQUAL}, {"lt", PORT_BELOW},
    {"gt", PORT_ABOVE}, {"le", PORT_AT_MOST},   {"ge", PORT_AT_LEAST},
    {NULL, 0},
};

static const struct word range_words[] = {
    {":", PORT_RANGE},
    {"><", PORT_BETWEEN},
    {"<>", PORT_OUTSIDE},
    {NULL, 0},
};

static bool number_take(struct parser *parser, const char *what, uint32_t largest, uint32_t *value)
{
    if (parser->token.number > largest) {
        return parser_fail(parser, parser->token.span, "%s is too large: %s is at most %" PRIu32,
                           parser_show_token(parser), what, largest);
    }
    *value = (uint32_t)parser->token.number;
    parser_advance(parser);
    return true;
}

bool decimal_parse(struct parser *parser, const char *what, uint32_t largest, uint32_t *value)
{
    if (parser->token.kind != TOKEN_NUMBER)
        return parser_unexpected(parser, what);
    return number_take(parser, what, largest, value);
}

bool number_parse(struct parser *parser, const char *what, uint32_t largest, struct number *number)
{
    *number = (struct number){.present = true, .span = parser->token.span};
    return decimal_parse(parser, what, largest, &number->value);
}

bool number_parse_any_base(struct parser *parser, const char *what, uint32_t largest,
                           struct number *number)
{
    if (parser->token.kind != TOKEN_HEX)
        return number_parse(parser, what, largest, number);
    *number = (struct number){.present = true, .span = parser->token.span};
    return number_take(parser, what, largest, &number->value);
}

bool name_parse(struct parser *parser, const char *what, struct name *name)
{
    if (!parser_at_name(parser))
        return parser_unexpected(parser, what);
    if (parser->token.length == 0)
        return parser_fail(parser, parser->token.span, "expected %s, not an empty string", what);
    *name = (struct name){parser_copy_text(parser), parser->token.span};
    if (parser_at_own_keyword(parser)) {
        parser_respell(parser, name->span, "this keyword as a name, unless it is in quotes",
                       parser_format(parser, "\"%s\"", name->text));
    }
    parser_advance(parser);
    return true;
}

bool label_parse(struct parser *parser, const char *what, size_t longest, struct name *name)
{
    if (parser->token.kind == TOKEN_NUMBER) {
        uint32_t number = 0;
        if (!decimal_parse(parser, what, UINT32_MAX, &number))
            return false;
        *name = (struct name){arena_format(parser->arena, "%" PRIu32, number), parser->previous};
        return true;
    }
    bool is_keyword =
        parser->token.kind == TOKEN_WORD && !parser->token.starts_line && !parser_at_name(parser);
    if (!name_parse(parser, what, name)) {
        return is_keyword && parser_fix(parser, "`%s` is a keyword: as a name, it needs quotes",
                                        parser->token.key);
    }
    if (strlen(name->text) > longest)
        name->text = arena_copy_text(parser->arena, name->text, longest);
    return true;
}

bool direction_parse(struct parser *parser, enum direction *direction)
{
    uint32_t value = 0;
    if (!parser_expect_word(parser, direction_words, "`in` or `out`", &value))
        return false;
    *direction = (enum direction)value;
    return true;
}

bool age_parse(struct parser *parser, struct age *age)
{
    if (!decimal_parse(parser, "a timeout", UINT32_MAX, &age->forward))
        return false;
    age->reverse = age->forward;
    return !parser_accept(parser, "/") ||
           decimal_parse(parser, "a timeout", UINT32_MAX, &age->reverse);
}

/* Fails for a word that a long list lacks. */
static bool unknown_word_fail(struct parser *parser, const struct word *words, const char *kind,
                              const char *fix)
{
    const char *shown = parser_show_token(parser);
    struct suggestion suggestion = {.word = shown};
    for (; words->name != NULL; words++)
        suggestion_consider(&suggestion, words->name);
    if (suggestion.best != NULL) {
        return parser_fail(parser, parser->token.span, "unknown %s `%s`; did you mean `%s`?", kind,
                           shown, suggestion.best);
    }
    parser_fail(parser, parser->token.span, "unknown %s `%s`", kind, shown);
    return parser_fix(parser, "%s", fix);
}

/* Where a name is due, the real parsers take keywords too: `auth` is also a service. */
static bool at_any_word(struct parser *parser)
{
    const struct token *token = &parser->token;
    return token->kind == TOKEN_STRING ||
           (token->kind == TOKEN_WORD && !(token->starts_line && parser_at_statement(parser)));
}

/* As it is written. */
static const char *word_text(struct parser *parser)
{
    const struct token *token = &parser->token;
    if (token->key[0] != '\0' && strncmp(token->key, token->text, token->length) == 0)
        return token->key;
    return arena_copy_text(&parser->lexer.scratch, token->text, token->length);
}

/* ipnat has keywords for TCP and UDP, but ipf compares their text. */
static void pair_check_case(struct parser *parser)
{
    if (parser->language->keywords == &ipf_keywords)
        parser_check_case(parser, parser->token.key);
}

static bool protocol_name_parse(struct parser *parser, struct protocol_match *protocol)
{
    const char *pair_word = parser->language->keywords == &ipf_keywords ? "tcp-udp" : "tcpudp";
    if (parser_at(parser, pair_word)) {
        protocol->kind = PROTOCOL_TCP_UDP;
        pair_check_case(parser);
        parser_advance(parser);
        return true;
    }
    uint32_t number = 0;
    bool is_keyword = parser->language->keywords == &nat_keywords && !parser_at_name(parser);
    bool opens_pair = parser_at(parser, "tcp") && parser->token.text[parser->token.length] == '/';
    if (!protocol_resolve(parser, is_keyword || opens_pair ? parser->token.key : word_text(parser),
                          &number))
        return unknown_word_fail(parser, protocol_words, "protocol", "write its number");
    protocol->number = (uint8_t)number;
    if (opens_pair)
        pair_check_case(parser);
    parser_advance(parser);
    if (number != PROTO_TCP || !parser_accept(parser, "/"))
        return true;
    protocol->kind = PROTOCOL_TCP_UDP;
    protocol->number = 0;
    if (parser_at(parser, "udp"))
        pair_check_case(parser);
    return parser_expect(parser, "udp");
}

bool protocol_parse(struct parser *parser, struct protocol_match *protocol)
{
    *protocol = (struct protocol_match){.kind = PROTOCOL_NUMBER, .span = parser->token.span};
    if (at_any_word(parser)) {
        if (!protocol_name_parse(parser, protocol))
            return false;
    } else {
        uint32_t number = 0;
        if (!decimal_parse(parser, "a protocol", UINT8_MAX, &number))
            return false;
        protocol->number = (uint8_t)number;
    }
    protocol->span = parser_span_from(parser, protocol->span);
    return true;
}

bool protocol_is(struct protocol_match protocol, uint8_t number)
{
    return protocol.kind == PROTOCOL_NUMBER && protocol.number == number;
}

bool protocol_allows_ports(struct protocol_match protocol)
{
    return protocol.kind != PROTOCOL_NUMBER || protocol.number == PROTO_TCP ||
           protocol.number == PROTO_UDP;
}

bool port_parse(struct parser *parser, struct protocol_match protocol, uint16_t *port)
{
    if (!at_any_word(parser)) {
        uint32_t number = 0;
        bool is_valid = decimal_parse(parser, "a port", UINT16_MAX, &number);
        *port = (uint16_t)number;
        return is_valid;
    }
    const char *name = word_text(parser);
    if (!service_resolve(parser, name, protocol, port)) {
        return unknown_word_fail(parser, service_words, "service",
                                 "write its number, or name the firewall's table with --services");
    }
    uint32_t built_in = 0;
    if (parser->grammar->names == NAMES_OF_ANY && word_find(service_words, name, &built_in))
        parser_check_case(parser, parser->token.kind == TOKEN_WORD ? parser->token.key : name);
    parser_advance(parser);
    return true;
}

bool port_range_parse(struct parser *parser, struct protocol_match protocol,
                      struct port_match *port)
{
    *port = (struct port_match){.comparison = PORT_EQUAL, .span = parser->token.span};
    uint32_t comparison = 0;
    if (!port_parse(parser, protocol, &port->low))
        return false;
    if (parser_accept_word(parser, range_words, &comparison)) {
        port->comparison = (enum port_operator)comparison;
        if (!port_parse(parser, protocol, &port->high))
            return false;
    }
    port->span = parser_span_from(parser, port->span);
    return true;
}

/* After `port = LOW`, at the sign of a range. */
static bool equal_range_fail(struct parser *parser, struct protocol_match protocol,
                             struct span start, struct port_match *port)
{
    const char *low = parser_span_text(parser, parser->previous);
    const char *sign = parser_at(parser, "-") || parser_at(parser, ":")
                           ? ":"
                           : parser_format(parser, " %s ", parser_show_token(parser));
    parser_advance(parser);
    if (!port_parse(parser, protocol, &port->high))
        return false;
    struct span span = parser_span_from(parser, start);
    parser_fail(parser, span, "a range of ports takes no `=`");
    const char *high = parser_span_text(parser, parser->previous);
    return parser_edit(parser,
                       edit_replace(span, parser_format(parser, "port %s%s%s", low, sign, high)));
}

static bool at_range_sign(const struct parser *parser)
{
    for (const struct word *word = range_words; word->name != NULL; word++) {
        if (token_is(&parser->token, word->name))
            return true;
    }
    return token_is(&parser->token, "-");
}

bool port_match_parse(struct parser *parser, struct protocol_match protocol,
                      struct port_match *port)
{
    struct span start = parser->previous;
    uint32_t comparison = 0;
    if (parser_accept_word(parser, comparison_words, &comparison)) {
        *port = (struct port_match){.comparison = (enum port_operator)comparison};
        if (!port_parse(parser, protocol, &port->low))
            return false;
        if (port->comparison == PORT_EQUAL && at_range_sign(parser))
            return equal_range_fail(parser, protocol, start, port);
    } else {
        if (!port_range_parse(parser, protocol, port))
            return false;
        if (port->comparison == PORT_EQUAL && parser_at(parser, "-")) {
            parser_fail(parser, parser->token.span,
                        "a range of ports is not written with `-` here");
            return parser_edit(
                parser, edit_remarked(edit_replace(parser->token.span, ":"), " in its place"));
        }
        if (port->comparison == PORT_EQUAL) {
            parser_respell(
                parser, parser_span_from(parser, start), "a port without a comparison",
                parser_format(parser, "port = %s", parser_span_text(parser, port->span)));
        }
    }
    port->span = parser_span_from(parser, start);
    return true;
}
