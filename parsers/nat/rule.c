/* The statements of ipnat.conf. */
#include "parsers/languages.h"
#include "parsers/nat/draft.h"
#include "parsers/statements.h"
#include "parsers/value.h"

static const struct word kind_words[] = {
    {"map", NAT_MAP},
    {"rdr", NAT_RDR},
    {"bimap", NAT_BIMAP},
    {"map-block", NAT_MAP_BLOCK},
    {"rewrite", NAT_REWRITE},
    {"divert", NAT_DIVERT},
    {NULL, 0},
};

static bool changes_both_ends(const struct nat_rule *rule)
{
    return rule->kind == NAT_REWRITE || rule->kind == NAT_DIVERT;
}

static bool interfaces_parse(struct parser *parser, struct nat_rule *rule)
{
    if (!name_parse(parser, "an interface", &rule->interfaces[0]) ||
        (parser_accept(parser, ",") && !name_parse(parser, "an interface", &rule->interfaces[1])))
        return false;
    if (parser_accept(parser, "inet"))
        rule->family = FAMILY_INET;
    else if (parser_accept(parser, "inet6"))
        rule->family = FAMILY_INET6;
    return true;
}

/* `in on em0 proto tcp`, as rewrite and divert have it. */
static bool place_parse(struct parser *parser, struct nat_draft *draft)
{
    struct nat_rule *rule = &draft->rule;
    if (parser_at(parser, "from")) {
        rule->interfaces[0] = (struct name){"*", parser->previous};
        parser_refuse(parser, parser->previous, "a rule without a direction and an interface",
                      "add `out on INTERFACE` or `in on INTERFACE`; it is read here as `out on *`");
        return true;
    }
    return direction_parse(parser, &rule->direction) && parser_expect(parser, "on") &&
           interfaces_parse(parser, rule) &&
           (!parser_accept(parser, "proto") || nat_protocol_parse(parser, draft));
}

static bool head_parse(struct parser *parser, struct nat_draft *draft)
{
    struct nat_rule *rule = &draft->rule;
    uint32_t kind = 0;
    rule->is_exception = parser_accept(parser, "no");
    if (!parser_accept_word(parser, kind_words, &kind))
        return statement_unknown(parser, "a NAT rule such as `map` or `rdr`");
    rule->kind = (enum nat_kind)kind;
    rule->direction = rule->kind == NAT_RDR ? DIRECTION_IN : DIRECTION_OUT;
    if (!changes_both_ends(rule))
        return interfaces_parse(parser, rule);
    if (rule->is_exception)
        return parser_fail(parser, parser->statement, "`no` goes only with map and rdr rules");
    return place_parse(parser, draft);
}

/* Whether ipnat would still take a protocol at the end of the rule. */
static bool may_end_in_protocol(const struct parser *parser, const struct nat_draft *draft)
{
    const struct nat_rule *rule = &draft->rule;
    if (rule->kind != NAT_RDR)
        return !rule->purge && rule->protocol.span.offset + rule->protocol.span.length !=
                                   parser->previous.offset + parser->previous.length;
    return !draft->has_protocol && !rule->round_robin && !rule->frag && !rule->purge;
}

static bool end_parse(struct parser *parser, const struct nat_draft *draft)
{
    const struct nat_rule *rule = &draft->rule;
    if (parser_accept(parser, ";"))
        return true;
    if (!statement_end(parser))
        return false;
    if (rule->is_exception || changes_both_ends(rule)) {
        parser_want_semicolon(parser, "this kind of rule without a `;` at its end");
    } else if (!parser->token.follows_comment && may_end_in_protocol(parser, draft) &&
               parser_at_assignment(parser)) {
        parser_want_semicolon(parser,
                              "a variable right after this rule: it takes the name for a protocol");
    }
    return true;
}

static bool arrow_and_targets_parse(struct parser *parser, struct nat_draft *draft)
{
    /* Where an address may still come, the lexer takes the arrow for the start of a word. */
    const struct token *arrow = &parser->token;
    const struct endpoint *last = draft->rule.has_from_to || draft->rule.kind == NAT_RDR
                                      ? &draft->rule.to
                                      : &draft->rule.from;
    if (parser->grammar->nat_arrow_needs_blank && parser_at(parser, "->") &&
        last->host.kind != HOST_ANY && last->port.comparison == PORT_ANY &&
        strchr(" \t\r\n\\", arrow->text[arrow->length]) == NULL) {
        parser_refuse_with(parser, arrow->span, "an arrow with no space after it",
                           edit_called(edit_replace(arrow->span, "-> "), "a space after it"));
    }
    return parser_expect(parser, "->") && nat_targets_parse(parser, draft);
}

static bool exception_protocol_parse(struct parser *parser, struct nat_draft *draft)
{
    return nat_protocol_parse(parser, draft);
}

static bool part_parse(struct parser *parser, struct nat_draft *draft, enum nat_part part,
                       bool (*parse)(struct parser *parser, struct nat_draft *draft))
{
    struct span start = parser->token.span;
    if (!parse(parser, draft))
        return false;
    parser_mark_clause(parser, part, start);
    return true;
}

static bool rule_parse(struct parser *parser, struct nat_draft *draft)
{
    struct nat_rule *rule = &draft->rule;
    if (!part_parse(parser, draft, NAT_PART_HEAD, head_parse) ||
        !part_parse(parser, draft, NAT_PART_MATCH, nat_match_parse))
        return false;
    if (rule->is_exception) {
        if (nat_at_protocol(parser) &&
            !part_parse(parser, draft, NAT_PART_FIRST_OPTION, exception_protocol_parse))
            return false;
    } else if (!part_parse(parser, draft, NAT_PART_TARGET, arrow_and_targets_parse) ||
               !nat_options_parse(parser, draft)) {
        return false;
    }
    rule->span = parser->statement;
    rule->clauses = parser_copy_clauses(parser);
    return end_parse(parser, draft) && nat_draft_settle(parser, draft);
}

/* `ipnat -l` prints a heading, the rules, and under more headings the sessions. */
static void listing_skip(struct parser *parser)
{
    bool has_rules = statement_starts_with(parser, "List of active MAP");
    parser_note_listing(parser, parser->token.span);
    statement_skip_line(parser);
    while (!has_rules && parser->token.kind != TOKEN_END) {
        parser->token.follows_comment = false;
        parser_advance(parser);
    }
}

static bool nat_statement_parse(struct parser *parser, void *context)
{
    (void)context;
    if (statement_starts_with(parser, "List of active ")) {
        listing_skip(parser);
        return true;
    }
    if (parser_accept(parser, "proxy"))
        return proxy_config_parse(parser);

    struct ruleset *ruleset = parser->job->ruleset;
    struct nat_draft draft = {0};
    if (!rule_parse(parser, &draft) ||
        !parser_within_limit(parser, LIMIT_RULES,
                             ruleset->filter_rules.count + ruleset->nat_rules.count + 1))
        return false;
    vector_push_in(parser->arena, &ruleset->nat_rules,
                   arena_copy(parser->arena, &draft.rule, sizeof(draft.rule)));
    return true;
}

static const char *const openers[] = {"map",    "rdr", "bimap", "map-block", "rewrite",
                                      "divert", "no",  "proxy", NULL};

const struct language nat_language = {
    .program = "ipnat",
    .statement_name = "NAT rule",
    .keywords = &nat_keywords,
    .openers = openers,
    .statement_parse = nat_statement_parse,
};

bool parse_nat(struct parse_job *job, const struct source *source)
{
    return statements_parse(job, source, &nat_language, NULL);
}
