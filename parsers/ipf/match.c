/* The tests of a filter rule on single header fields. */
#include "parsers/ipf/clauses.h"
#include "parsers/value.h"

enum {
    /* Without a mask, ipf compares every flag but the two of ECN. */
    USUAL_FLAGS_MASK = TCP_FIN | TCP_SYN | TCP_RST | TCP_PUSH | TCP_ACK | TCP_URG,
    CODE_PRECEDENCE_CUTOFF = 15,
};

bool family_imply(struct parser *parser, struct draft *draft, enum family family, struct span span)
{
    if (!draft_claim_family(parser, draft, family, span))
        return false;
    if (draft->rule->match.family == FAMILY_ANY)
        draft->rule->match.family = family;
    return true;
}

static bool family_state(struct parser *parser, struct draft *draft, enum family family)
{
    if (!family_imply(parser, draft, family, parser->previous))
        return false;
    draft->rule->match.family = family;
    draft->has_family_word = true;
    return true;
}

bool inet_parse(struct parser *parser, void *context)
{
    return family_state(parser, context, FAMILY_INET);
}

bool inet6_parse(struct parser *parser, void *context)
{
    return family_state(parser, context, FAMILY_INET6);
}

bool family_parse(struct parser *parser, void *context)
{
    static const struct word words[] = {{"inet", FAMILY_INET}, {"inet6", FAMILY_INET6}, {NULL, 0}};
    uint32_t family = 0;
    return parser_expect_word(parser, words, "`inet` or `inet6`", &family) &&
           family_state(parser, context, (enum family)family);
}

static bool numbers_parse(struct parser *parser, struct draft *draft, item_parser *parse,
                          struct number *member)
{
    draft->has_tests = true;
    return draft_parse_items(parser, draft, parse, member, sizeof(*member));
}

bool proto_parse(struct parser *parser, void *context)
{
    struct draft *draft = context;
    draft->has_tests = true;
    if (draft_at_list(parser)) {
        parser_fail(parser, parser->token.span, "`proto` takes no list");
        return parser_fix(parser, "write `tcp/udp`, or one rule for each protocol");
    }
    return protocol_parse(parser, &draft->rule->match.protocol);
}

static void letters_respell(char *letters, bool has_no_c)
{
    for (char *letter = letters; *letter != '\0'; letter++) {
        *letter = (char)(*letter >= 'a' ? *letter - 'a' + 'A' : *letter);
        if (has_no_c && *letter == 'C')
            *letter = 'W';
    }
}

static void accurate_ecn_drop(struct parser *parser, char *letters)
{
    for (char *found = NULL; (found = strchr(letters, 'e')) != NULL;)
        memmove(found, found + 1, strlen(found));
    parser_warn_quirk(parser, parser->token.span,
                      "takes `e` for the AE flag in its later releases, and before them reads this "
                      "as no flags at all; AE is left out of the analysis");
    parser_fix(parser, "leave out the `e`, or for ECE write `E`");
    parser_spoil_proofs(parser);
}

/* One unknown letter makes ipf read the whole set as empty. Leaves the letters that are meant. */
static void letters_check(struct parser *parser, char *letters)
{
    const struct token *token = &parser->token;
    bool has_changed = parser->grammar->flag_letters_have_changed;
    if (has_changed && strchr(letters, 'e') != NULL && strpbrk(letters, "fsrpaucw") == NULL) {
        accurate_ecn_drop(parser, letters);
        return;
    }
    bool is_in_capitals = strpbrk(letters, "fsrpauecw") == NULL;
    letters_respell(letters, has_changed);
    if (!is_in_capitals) {
        parser_check_case(parser, letters);
        parser_set_refusal(parser, REFUSAL_NONE);
        parser_spoil_proofs(parser);
    } else if (strncmp(letters, token->text, token->length) != 0) {
        parser_warn_quirk(
            parser, token->span,
            "lost the letter `C` in its later releases, which read this as no flags at all");
        parser_edit(parser, edit_replace(token->span, letters));
        parser_spoil_proofs(parser);
    }
}

static bool flag_set_parse(struct parser *parser, uint32_t *flags)
{
    const char *what = "TCP flags (letters of FSRPAUEC)";
    if (!parser_at_name(parser)) {
        struct number number;
        bool is_valid = number_parse_any_base(parser, what, UINT8_MAX, &number);
        *flags = number.value;
        return is_valid;
    }
    char *letters =
        arena_copy_text(&parser->lexer.scratch, parser->token.text, parser->token.length);
    uint8_t bits = 0;
    if (!tcp_flags_parse(letters, &bits))
        return parser_unexpected(parser, what);
    letters_check(parser, letters);
    tcp_flags_parse(letters, &bits);
    *flags = bits;
    parser_advance(parser);
    return true;
}

bool flags_parse(struct parser *parser, void *context)
{
    struct filter_match *match = &((struct draft *)context)->rule->match;
    struct span start = parser->previous;
    if (!protocol_is(match->protocol, PROTO_TCP)) {
        parser_fail(parser, start, "`flags` needs `proto tcp` in the same rule");
        return parser_fix(parser, "write `proto tcp` before `from` or `all`");
    }
    match->tcp_flags.mask = USUAL_FLAGS_MASK;
    if (!parser_at(parser, "/") && !flag_set_parse(parser, &match->tcp_flags.value))
        return false;
    if (parser_accept(parser, "/") && !flag_set_parse(parser, &match->tcp_flags.mask))
        return false;
    match->tcp_flags_span = parser_span_from(parser, start);
    return true;
}

static bool named_byte_parse(struct parser *parser, const struct word *words, const char *what,
                             struct number *number)
{
    *number = (struct number){.present = true, .span = parser->token.span};
    return parser_accept_word(parser, words, &number->value) ||
           decimal_parse(parser, what, UINT8_MAX, &number->value);
}

bool icmp_code_parse(struct parser *parser, struct number *code)
{
    if (!parser_at(parser, "preced-cutoff"))
        return named_byte_parse(parser, icmp_code_words, "an ICMP code", code);
    *code = (struct number){true, CODE_PRECEDENCE_CUTOFF, parser->token.span};
    parser_respell(parser, code->span, "this name, although ipfstat prints it", "cutoff-preced");
    parser_advance(parser);
    return true;
}

static bool code_item_parse(struct parser *parser, struct draft *draft, void *member)
{
    (void)draft;
    return icmp_code_parse(parser, member);
}

/* Version 4 has only the IPv4 names, and gives them their IPv4 numbers in either family. */
static bool type_item_parse(struct parser *parser, struct draft *draft, void *member)
{
    const struct token *token = &parser->token;
    bool is_ipv6 = draft->rule->match.family == FAMILY_INET6;
    uint32_t ipv4_type = 0;
    uint32_t ipv6_type = 0;
    bool has_ipv4_type = word_find(icmp_type_words, token->key, &ipv4_type);
    bool has_ipv6_type = word_find(icmpv6_type_words, token->key, &ipv6_type);
    if (parser->grammar->names_icmpv6_types && (has_ipv4_type || has_ipv6_type)) {
        parser_check_case(parser, token->key);
    } else if (token_is(token, "routeradvert") || token_is(token, "routersolcit")) {
        parser_respell(parser, token->span, "this name for the type",
                       is_ipv6 ? parser_format(parser, "%u", (unsigned)ipv6_type)
                               : word_name(icmp_type_words, ipv4_type));
    } else if (is_ipv6 && has_ipv6_type && !has_ipv4_type) {
        parser_respell(parser, token->span, "the names of ICMPv6 types",
                       parser_format(parser, "%u", (unsigned)ipv6_type));
    } else if (is_ipv6 && has_ipv4_type) {
        is_ipv6 = false;
        parser_warn_misread(parser, token->span, "ipf %s reads `%s` as type %u, as in IPv4",
                            parser->grammar->name, token->key, (unsigned)ipv4_type);
        if (has_ipv6_type)
            parser_edit(parser, edit_replace(token->span,
                                             parser_format(parser, "%u", (unsigned)ipv6_type)));
    }
    return named_byte_parse(parser, is_ipv6 ? icmpv6_type_words : icmp_type_words,
                            is_ipv6 ? "an ICMPv6 type" : "an ICMP type", member);
}

/* Version 5 wants the family and the protocol to agree, and both stated for ICMPv6. */
static bool icmp_protocol_settle(struct parser *parser, struct draft *draft)
{
    struct filter_match *match = &draft->rule->match;
    struct span keyword = parser->previous;
    bool is_icmpv6 = protocol_is(match->protocol, PROTO_ICMPV6);
    if (parser->grammar->icmp_type_takes_any_protocol)
        return true;
    if (match->protocol.kind != PROTOCOL_ANY && !is_icmpv6 &&
        !protocol_is(match->protocol, PROTO_ICMP))
        return parser_fail(parser, keyword, "`icmp-type` needs `proto icmp` or `proto ipv6-icmp`");
    if (!parser->grammar->icmp_type_implies_protocol)
        return true;

    enum family family = match->family != FAMILY_ANY ? match->family : draft->family;
    if (match->protocol.kind == PROTOCOL_ANY) {
        is_icmpv6 = family == FAMILY_INET6;
        match->protocol = (struct protocol_match){PROTOCOL_NUMBER,
                                                  is_icmpv6 ? PROTO_ICMPV6 : PROTO_ICMP, keyword};
        parser_refuse(parser, keyword, "`icmp-type` in a rule without a protocol", "add `proto %s`",
                      word_name(protocol_words, match->protocol.number));
        /* After a bare `all` it does load, for every protocol. */
        if (!draft->has_tests) {
            parser_set_refusal(parser, REFUSAL_NONE);
            parser_spoil_proofs(parser);
        }
    } else if (is_icmpv6 && family == FAMILY_ANY) {
        parser_refuse(parser, keyword, "an ICMPv6 type in a rule that is not for IPv6 only",
                      "write `inet6` before `proto`");
    } else if (family != FAMILY_ANY && is_icmpv6 != (family == FAMILY_INET6)) {
        parser_fail(parser, match->protocol.span, "this is the ICMP of the other address family");
        return parser_fix(parser, "write `proto %s`", is_icmpv6 ? "icmp" : "ipv6-icmp");
    }
    return family_imply(parser, draft, is_icmpv6 ? FAMILY_INET6 : FAMILY_INET, keyword);
}

bool icmp_type_parse(struct parser *parser, void *context)
{
    struct draft *draft = context;
    struct filter_match *match = &draft->rule->match;
    return icmp_protocol_settle(parser, draft) &&
           numbers_parse(parser, draft, type_item_parse, &match->icmp_type) &&
           (!parser_accept(parser, "code") ||
            numbers_parse(parser, draft, code_item_parse, &match->icmp_code));
}
