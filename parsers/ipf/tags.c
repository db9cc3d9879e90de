/* `set-tag` and `match-tag`. */
#include <ctype.h>

#include "parsers/ipf/clauses.h"
#include "parsers/value.h"

static const char nil_uuid[] = "00000000-0000-0000-0000-000000000000";

/* The lexer cuts a UUID into numbers and words, so it is read from the text that they lie in. */
static bool uuid_parse(struct parser *parser, struct filter_rule *rule)
{
    const char *text = parser->token.text;
    char uuid[sizeof(nil_uuid)] = "";
    bool is_uuid = parser->token.kind == TOKEN_WORD || parser->token.kind == TOKEN_NUMBER;
    for (size_t i = 0; is_uuid && nil_uuid[i] != '\0'; i++) {
        is_uuid = nil_uuid[i] == '-' ? text[i] == '-' : isxdigit((unsigned char)text[i]) != 0;
        uuid[i] = (char)tolower((unsigned char)text[i]);
    }
    if (!is_uuid || token_skip_word(text) != text + strlen(uuid))
        return parser_unexpected(parser, "a UUID");
    for (size_t taken = 0; taken < strlen(uuid) && parser->token.kind != TOKEN_END;) {
        taken += parser->token.length;
        parser_advance(parser);
    }
    rule->uuid = strcmp(uuid, nil_uuid) == 0 ? NULL : arena_copy_string(parser->arena, uuid);
    return true;
}

/* fwadm writes one on every rule, so it is said once. */
static void cloud_tag_check(struct parser *parser)
{
    if (!parser->grammar->has_cloud_tags && parser_remark_is_due(parser, REMARK_CLOUD_TAGS)) {
        parser_refuse(
            parser, parser->previous, "the tags `uuid` and `cfwlog`",
            "only SmartOS has them: use --dialect smartos, or remove them from each rule");
    }
}

static bool one_tag_parse(struct parser *parser, struct filter_rule *rule, struct number *log_tag,
                          struct name *nat_tag)
{
    if (parser_accept(parser, "log"))
        return parser_expect(parser, "=") && number_parse(parser, "a log tag", UINT32_MAX, log_tag);
    if (parser_accept(parser, "nat"))
        return parser_expect(parser, "=") && label_parse(parser, "a NAT tag", LONGEST_TAG, nat_tag);
    bool is_uuid = parser_accept(parser, "uuid");
    if (!is_uuid && !parser_accept(parser, "cfwlog")) {
        return parser_unexpected(parser, parser->grammar->has_cloud_tags
                                             ? "`log`, `nat`, `uuid` or `cfwlog`"
                                             : "`log` or `nat`");
    }
    cloud_tag_check(parser);
    rule->logs_to_cfwlog |= !is_uuid;
    return !is_uuid || (parser_expect(parser, "=") && uuid_parse(parser, rule));
}

static bool separator_accept(struct parser *parser)
{
    if (!parser_at(parser, "cfwlog"))
        return parser_accept(parser, ",");
    parser_refuse_listed(parser, parser->token.span,
                         "`cfwlog` with no comma before it, although ipfstat prints it so",
                         edit_replace(parser->token.span, ", cfwlog"));
    return true;
}

/* `(log=N, nat=NAME)`. Returns with the closing parenthesis taken. */
static bool tags_parse(struct parser *parser, struct filter_rule *rule, struct number *log_tag,
                       struct name *nat_tag)
{
    if (!parser_expect(parser, "("))
        return false;
    do {
        if (!one_tag_parse(parser, rule, log_tag, nat_tag))
            return false;
    } while (separator_accept(parser));
    return parser_expect(parser, ")");
}

/* A rule has one NAT tag, which it tests on the way in and sets on the way out. */
static struct name *nat_tag_of(struct filter_rule *rule)
{
    return rule->direction == DIRECTION_IN ? &rule->match.nat_tag : &rule->set_nat_tag;
}

bool set_tag_parse(struct parser *parser, void *context)
{
    struct filter_rule *rule = ((struct draft *)context)->rule;
    if (!tags_parse(parser, rule, &rule->set_log_tag, nat_tag_of(rule)))
        return false;
    /* ipfstat always prints the tag this way. */
    if (rule->match.nat_tag.text != NULL && !parser->grammar->tag_words_are_synonyms) {
        parser_refuse(parser, rule->match.nat_tag.span,
                      "setting a NAT tag on the way in, after NAT",
                      "to test the tag of an rdr rule, write `match-tag`");
    }
    return true;
}

bool match_tag_parse(struct parser *parser, void *context)
{
    struct filter_rule *rule = ((struct draft *)context)->rule;
    if (parser->grammar->tag_words_are_synonyms)
        return tags_parse(parser, rule, &rule->match.log_tag, nat_tag_of(rule));
    if (!tags_parse(parser, rule, &rule->match.log_tag, &rule->match.nat_tag))
        return false;
    if (rule->direction == DIRECTION_OUT && rule->match.nat_tag.text != NULL) {
        parser_fail(parser, rule->match.nat_tag.span,
                    "on the way out the filter runs before NAT, so there is no NAT tag to test");
        return parser_fix(parser, "to choose a map rule, write `set-tag`");
    }
    return true;
}
