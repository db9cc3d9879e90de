/* The `with` clause: traits of a packet, IP options and IPv6 extension headers. */
#include "parsers/ipf/clauses.h"
#include "parsers/value.h"

enum {
    OPTION_CIPSO = 134,
    HEADER_MOBILITY = 135,
};

/* As in ipf, a bit that is asked for both ways must be set. */
static void bit_require(struct bit_match *match, uint32_t bit, bool is_negated)
{
    match->mask |= bit;
    if (!is_negated)
        match->value |= bit;
}

/* Takes a comma that has another word of the list after it. */
static bool comma_accept_before(struct parser *parser, const struct word *words, const char *extra)
{
    if (!parser_at(parser, ","))
        return false;
    struct token next = parser_peek(parser, 1);
    uint32_t value = 0;
    if (!word_find(words, next.key, &value) && (extra == NULL || !token_is(&next, extra)))
        return false;
    parser_advance(parser);
    return true;
}

static bool bits_parse(struct parser *parser, const struct word *words, const char *what,
                       uint32_t (*bit_of)(uint8_t), struct bit_match *match, bool is_negated)
{
    do {
        uint32_t value = 0;
        if (!parser_expect_word(parser, words, what, &value))
            return false;
        bit_require(match, bit_of((uint8_t)value), is_negated);
    } while (comma_accept_before(parser, words, NULL));
    return true;
}

static bool option_parse(struct parser *parser, struct with_match *with, bool is_negated)
{
    if (parser_accept(parser, "sec-class")) {
        return bits_parse(parser, security_class_words, "a security class", security_class_bit,
                          &with->security, is_negated);
    }
    uint32_t option = 0;
    if (!parser_expect_word(parser, ip_option_words, "an IP option", &option))
        return false;
    bit_require(&with->options, ip_option_bit((uint8_t)option), is_negated);
    if (option != OPTION_CIPSO || !parser_accept(parser, "doi"))
        return true;
    if (!number_parse_any_base(parser, "a domain of interpretation", UINT32_MAX, &with->doi))
        return false;
    if (is_negated)
        with->doi.value = 0;
    return true;
}

/* After options or headers, the real parsers take a comma only before more of them. */
static void trailing_comma_check(struct parser *parser)
{
    if (parser_at(parser, ",")) {
        parser_refuse_with(
            parser, parser->token.span,
            "a comma between options or headers and another kind of test",
            edit_called(edit_replace(parser->token.span, " "), "a space in its place"));
    }
}

static bool options_parse(struct parser *parser, struct draft *draft, bool is_negated)
{
    if (!family_imply(parser, draft, FAMILY_INET, parser->previous))
        return false;
    do {
        if (!option_parse(parser, &draft->rule->match.with, is_negated))
            return false;
    } while (comma_accept_before(parser, ip_option_words, "sec-class"));
    trailing_comma_check(parser);
    return true;
}

static bool headers_parse(struct parser *parser, struct draft *draft, bool is_negated)
{
    struct filter_match *match = &draft->rule->match;
    struct span keyword = parser->token.span;
    const char *right = parser->grammar->ipv6_headers_word;
    if (!parser_at(parser, right))
        parser_respell(parser, keyword, "this word before a list of headers", right);
    else if (is_negated)
        parser_refuse(parser, keyword, "`not` before a list of headers",
                      "use a rule of its own to match them");
    else if (match->family != FAMILY_INET6 && draft->family != FAMILY_INET6)
        parser_refuse(parser, keyword, "IPv6 headers in a rule that is not for IPv6 only",
                      parser->grammar->rules_have_family ? "add `inet6`"
                                                         : "move the rule to ipf6.conf");
    parser_advance(parser);
    if (!family_imply(parser, draft, FAMILY_INET6, keyword) ||
        !bits_parse(parser, ipv6_header_words, "an IPv6 extension header", ipv6_header_bit,
                    &match->with.headers, is_negated))
        return false;
    if (parser->grammar->lacks_mobility_header &&
        (match->with.headers.mask & ipv6_header_bit(HEADER_MOBILITY)) != 0)
        parser_refuse(parser, parser_span_from(parser, keyword), "the header `mobility`",
                      "test `proto %d` instead", HEADER_MOBILITY);
    trailing_comma_check(parser);
    return true;
}

/* `v6hdrs` is a trait to version 5, and opens a list of headers in version 4. */
static bool at_headers(struct parser *parser)
{
    if (!parser_at(parser, "v6hdrs"))
        return parser_at(parser, "v6hdr");
    struct token next = parser_peek(parser, 1);
    uint32_t value = 0;
    return word_find(ipv6_header_words, next.key, &value) &&
           (!parser->grammar->v6hdrs_is_a_trait || !word_find(trait_words, next.key, &value));
}

static bool test_parse(struct parser *parser, struct draft *draft)
{
    bool is_negated = parser_accept(parser, "not") || parser_accept(parser, "no");
    if (parser_accept(parser, "opt"))
        return options_parse(parser, draft, is_negated);
    if (at_headers(parser))
        return headers_parse(parser, draft, is_negated);

    uint32_t trait = 0;
    if (!parser_expect_word(parser, trait_words, "a trait such as `short`, `frag` or `ipopts`",
                            &trait))
        return false;
    if (trait == TRAIT_AH || trait == TRAIT_V6HDRS)
        parser_need_newer(parser, parser->previous, "this trait");
    bit_require(&draft->rule->match.with.traits, trait, is_negated);
    return true;
}

static bool at_test(struct parser *parser)
{
    for (const struct word *word = trait_words; word->name != NULL; word++) {
        if (parser_at(parser, word->name))
            return true;
        parser_could_take(parser, word->name);
    }
    return parser_at(parser, "not") || parser_at(parser, "no") || parser_at(parser, "opt") ||
           parser_at(parser, "v6hdr");
}

bool with_parse(struct parser *parser, void *context)
{
    struct draft *draft = context;
    struct with_match *with = &draft->rule->match.with;
    draft->has_tests = true;
    if (with->span.source == NULL) {
        with->span = parser->previous;
    } else {
        parser_refuse_word(parser, parser->previous,
                           "a second `with` or `and`, although the manual has it");
    }
    do {
        if (!test_parse(parser, draft))
            return false;
    } while (parser_accept(parser, ",") || at_test(parser));
    with->span = parser_span_from(parser, with->span);
    return true;
}
