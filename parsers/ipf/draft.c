#include "parsers/ipf/draft.h"

#include "parsers/host.h"

void draft_init(struct draft *draft, struct filter_rule *rule, enum audience audience,
                enum family file_family)
{
    *draft = (struct draft){
        .rule = rule, .audience = audience, .combinations = 1, .file_family = file_family};
    rule->match.family = file_family;
}

bool draft_at_list(const struct parser *parser)
{
    return parser_at(parser, "{") || parser_at(parser, "(");
}

/* A list for the same member takes the place of an earlier one, as a second `on` does. */
static struct choices *choices_start(struct draft *draft, const void *member, size_t size)
{
    size_t offset = (size_t)((const char *)member - (const char *)&draft->rule->match);
    for (size_t i = 0; i < draft->list_count; i++) {
        struct choices *earlier = &draft->lists[i];
        if (earlier->offset == offset) {
            draft->combinations /= earlier->values.length / size;
            strbuf_truncate(&earlier->values, 0);
            return earlier;
        }
    }
    draft->lists[draft->list_count] = (struct choices){.offset = offset, .size = size};
    return &draft->lists[draft->list_count++];
}

static void brackets_check(struct parser *parser, struct span span, bool has_braces)
{
    if (has_braces == parser->grammar->lists_in_braces)
        return;
    /* Only the two brackets change, so that comments and line breaks between them stay. */
    struct span opener = {span.source, span.offset, 1};
    parser_refuse_with(
        parser, span, has_braces ? "a list in braces" : "a list in parentheses",
        edit_called(edit_replace(opener, has_braces ? "(" : "{"),
                    has_braces ? "it in parentheses: `(a, b)`" : "it in braces: `{a, b}`"));
    if (parser->finding != NULL)
        finding_extend_offer(parser->finding,
                             edit_unsaid(edit_replace(parser->previous, has_braces ? ")" : "}")));
}

bool draft_parse_list(struct parser *parser, struct draft *draft, item_parser *parse, void *member,
                      size_t size)
{
    struct span start = parser->token.span;
    bool has_braces = parser_at(parser, "{");
    const char *closer = has_braces ? "}" : ")";
    parser_advance(parser);

    struct choices *choices = choices_start(draft, member, size);
    uint64_t count = 0;
    do {
        memset(member, 0, size);
        if (!parse(parser, draft, member) ||
            !parser_within_limit(parser, LIMIT_RULES, draft->combinations * ++count))
            return false;
        strbuf_add_bytes(&choices->values, member, size);
        if (parser->token.starts_line && parser_at_statement(parser) &&
            parser->token.kind == TOKEN_WORD)
            return parser_expect(parser, closer);
        draft->item_lacks_comma = !parser_accept(parser, ",");
    } while (!draft->item_lacks_comma || !parser_accept(parser, closer));
    draft->item_lacks_comma = false;
    draft->combinations *= count;
    brackets_check(parser, parser_span_from(parser, start), has_braces);
    return true;
}

bool draft_parse_items(struct parser *parser, struct draft *draft, item_parser *parse, void *member,
                       size_t size)
{
    if (draft_at_list(parser))
        return draft_parse_list(parser, draft, parse, member, size);
    return parse(parser, draft, member);
}

bool draft_claim_family(struct parser *parser, struct draft *draft, enum family family,
                        struct span span)
{
    if (family == FAMILY_ANY || family == draft->family)
        return true;
    if (draft->family != FAMILY_ANY && draft->audience == FOR_RULES &&
        parser->grammar->rules_have_family) {
        parser_fail(parser, span, "this is for %s, but the rule is already for %s",
                    family_name(family), family_name(draft->family));
        return parser_fix(parser, "write one rule for each family");
    }
    if (parser->grammar->rules_have_family && draft->file_family != FAMILY_ANY &&
        family != draft->file_family) {
        parser_refuse(parser, span, "IPv4 in a file that is loaded with -6",
                      "move the rule to ipf.conf");
    }
    if (draft->family == FAMILY_ANY)
        draft->family = family;
    return true;
}

static enum family host_family(const struct host *host)
{
    return host->kind == HOST_NETWORK ? host->network.family : FAMILY_ANY;
}

void draft_choose(const struct draft *draft, uint64_t combination, struct filter_match *match)
{
    for (size_t i = 0; i < draft->list_count; i++) {
        const struct choices *choices = &draft->lists[i];
        uint64_t count = choices->values.length / choices->size;
        const char *value = choices->values.data + combination % count * choices->size;
        memcpy((char *)match + choices->offset, value, choices->size);
        combination /= count;
    }
    match->is_bare = !draft->has_tests;
    if (match->family == FAMILY_ANY)
        match->family = host_family(&match->from.host);
    if (match->family == FAMILY_ANY)
        match->family = host_family(&match->to.host);
}

void draft_free(struct draft *draft)
{
    for (size_t i = 0; i < draft->list_count; i++)
        strbuf_free(&draft->lists[i].values);
}
