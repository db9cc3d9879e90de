/* The lines of a --policy or --allow file. */
#include "parsers/ipf/draft.h"
#include "parsers/statements.h"
#include "parsers/value.h"

struct policy_file {
    struct policy *policy;
    uint64_t match_count;
};

static bool line_parse(struct parser *parser, struct draft *draft, struct policy_line *line)
{
    static const struct word verdict_words[] = {{"pass", true}, {"block", false}, {NULL, 0}};
    uint32_t must_pass = 0;
    if (!parser_accept(parser, "must"))
        return parser_unexpected(parser, "`must pass` or `must block`");
    if (!parser_expect_word(parser, verdict_words, "`pass` or `block`", &must_pass) ||
        !direction_parse(parser, &draft->rule->direction) || !draft_parse_clauses(parser, draft))
        return false;
    *line = (struct policy_line){
        .span = parser->statement,
        .must_pass = must_pass != 0,
        .direction = draft->rule->direction,
        .via = draft->via,
    };
    /* A promise cut short would be another promise, so a stray line is this one's fault. */
    if (parser->token.kind == TOKEN_WORD && !parser_at_name(parser) && !parser_at(parser, "pass") &&
        !parser_at(parser, "block"))
        return parser_unexpected(parser, "the end of the policy line, which takes only a match");
    return statement_end(parser);
}

static bool line_add(struct parser *parser, struct policy_file *file, const struct draft *draft,
                     struct policy_line *line)
{
    file->match_count += draft->combinations;
    if (!parser_within_limit(parser, LIMIT_RULES, file->match_count))
        return false;
    size_t count = line->matches.count = line->matches.capacity = (size_t)draft->combinations;
    line->matches.items = arena_alloc(parser->arena, count, sizeof(*line->matches.items));
    for (size_t i = 0; i < count; i++) {
        line->matches.items[i] = draft->rule->match;
        draft_choose(draft, i, &line->matches.items[i]);
    }
    vector_push_in(parser->arena, &file->policy->lines, *line);
    return true;
}

static bool policy_statement_parse(struct parser *parser, void *context)
{
    struct filter_rule rule = {0};
    struct policy_line line = {0};
    struct draft draft;
    draft_init(&draft, &rule, FOR_POLICIES, FAMILY_ANY);
    bool is_parsed = line_parse(parser, &draft, &line);
    /* Unlike ipf's, a policy's `inet6 all` leaves out IPv4. */
    draft.has_tests |= draft.has_family_word;
    bool is_added = is_parsed && line_add(parser, context, &draft, &line);
    draft_free(&draft);
    return is_added;
}

static const char *const openers[] = {"must", NULL};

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
