/* The lines of a --policy or --allow file, and the match of --reach. */
#include "parsers/ipf/draft.h"
#include "parsers/statements.h"
#include "parsers/value.h"

struct policy_file {
    struct policy *policy;
    uint64_t match_count;
};

static bool promise_parse(struct parser *parser, struct policy_line *line)
{
    if (parser_accept(parser, "may")) {
        line->is_permission = line->is_about_connections = line->must_pass = true;
        return parser_accept(parser, "connect") || parser_unexpected(parser, "`connect`");
    }
    if (!parser_accept(parser, "must"))
        return parser_unexpected(parser, "`must`");
    bool is_negated = parser_accept(parser, "not");
    line->is_about_connections = parser_accept(parser, "connect");
    line->must_pass = !is_negated;
    line->is_closing =
        is_negated && line->is_about_connections && parser_accept(parser, "otherwise");
    if (line->is_about_connections)
        return true;
    if (is_negated) {
        parser_unexpected(parser, "`connect`");
        return parser_fix(parser, "of single packets, write `must block` or `must pass`");
    }
    line->must_pass = parser_accept(parser, "pass");
    return line->must_pass || parser_accept(parser, "block") ||
           parser_unexpected(parser, "`pass`, `block`, `connect` or `not connect`");
}

static bool matches_add(struct parser *parser, struct policy_file *file, struct draft *draft,
                        filter_match_vector *matches)
{
    file->match_count += draft->combinations;
    if (!parser_within_limit(parser, LIMIT_RULES, file->match_count))
        return false;

    /* Unlike ipf's, a policy's `inet6 all` leaves out IPv4. */
    draft->has_tests |= draft->has_family_word;
    for (uint64_t i = 0; i < draft->combinations; i++) {
        vector_push_in(parser->arena, matches, draft->rule->match);
        draft_choose(draft, i, vector_last(matches));
    }
    return true;
}

/* The line's own match, or with `is_exception` one that follows `except`. */
static bool match_parse(struct parser *parser, struct policy_file *file, struct policy_line *line,
                        bool is_exception)
{
    struct filter_rule rule = {.direction = line->direction};
    struct draft draft;
    draft_init(&draft, &rule, FOR_POLICIES, FAMILY_ANY);
    uint32_t start = parser->token.span.offset;
    bool is_parsed = draft_parse_clauses(parser, &draft);
    if (is_parsed && is_exception && parser->token.span.offset == start)
        is_parsed = parser_unexpected(parser, "a match, as in `except proto tcp to any port = 22`");
    if (is_parsed && is_exception && draft.via.text != NULL)
        is_parsed =
            parser_fail(parser, draft.via.span, "`via` belongs before the line's first `except`");
    if (!is_exception)
        line->via = draft.via;
    is_parsed = is_parsed && matches_add(parser, file, &draft,
                                         is_exception ? &line->exceptions : &line->matches);
    draft_free(&draft);
    return is_parsed;
}

static bool matches_parse(struct parser *parser, struct policy_file *file, struct policy_line *line)
{
    if (!match_parse(parser, file, line, false))
        return false;
    while (parser_accept(parser, "except")) {
        if (!match_parse(parser, file, line, true))
            return false;
    }
    line->span = parser->statement;
    return true;
}

static bool policy_statement_parse(struct parser *parser, void *context)
{
    struct policy_file *file = context;
    struct policy_line line = {0};
    if (!promise_parse(parser, &line))
        return false;
    line.span = parser->statement;
    if (!line.is_closing &&
        (!direction_parse(parser, &line.direction) || !matches_parse(parser, file, &line)))
        return false;

    /* A promise cut short would be another promise, so a stray line is this one's fault. */
    if (parser->token.kind == TOKEN_WORD && !parser_at_name(parser) && !parser_at(parser, "pass") &&
        !parser_at(parser, "block"))
        return parser_unexpected(parser, "the end of the policy line, which takes only a match");
    if (!statement_end(parser))
        return false;
    vector_push_in(parser->arena, &file->policy->lines, line);
    return true;
}

static const char *const openers[] = {"must", "may", NULL};

static const struct language policy_language = {
    .statement_name = "policy line",
    .keywords = &ipf_keywords,
    .openers = openers,
    .statement_parse = policy_statement_parse,
};

bool parse_policy(struct parse_job *job, const struct source *source, struct policy *policy)
{
    struct policy_file file = {.policy = policy};
    return statements_parse(job, source, &policy_language, &file);
}

static bool selection_statement_parse(struct parser *parser, void *context)
{
    struct policy_file *file = context;
    struct policy_line line = {.is_about_connections = true, .direction = DIRECTION_IN};
    bool has_direction = parser_at(parser, "in") || parser_at(parser, "out");
    if ((has_direction && !direction_parse(parser, &line.direction)) ||
        !matches_parse(parser, file, &line))
        return false;
    if (parser->token.kind != TOKEN_END)
        return parser_unexpected(parser, "a match, as in `in on em0 proto tcp to any port = 22`");
    vector_push_in(parser->arena, &file->policy->lines, line);
    line.direction = DIRECTION_OUT;
    if (!has_direction && line.via.text == NULL)
        vector_push_in(parser->arena, &file->policy->lines, line);
    return true;
}

bool parse_selection(struct parse_job *job, const struct source *source, struct policy *policy)
{
    struct language language = policy_language;
    language.statement_name = "match";
    language.statement_parse = selection_statement_parse;
    struct policy_file file = {.policy = policy};
    return statements_parse(job, source, &language, &file);
}
