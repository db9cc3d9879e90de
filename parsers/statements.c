#include "parsers/statements.h"

#include <stdio.h>

#include "base/text.h"
#include "ir/print.h"
#include "parsers/languages.h"
#include "parsers/wrong_format.h"

enum {
    /* Past this the file is not a rule file with mistakes, and reading on helps nobody. */
    MOST_ERRORS = 5000,
};

/* How much the job held before a file, so that the file can be taken back. */
struct job_mark {
    size_t findings;
    size_t filter_rules;
    size_t nat_rules;
    size_t pools;
    size_t comments;
};

/* Where a statement began, so that it can be parsed again. */
struct statement_start {
    struct cursor cursor;
    struct token token;
    struct job_mark mark;
    size_t error_count;
};

/* What comes of losing a file's last word. */
enum loss {
    LOSS_IS_HARMLESS,
    LOSS_CHANGES_RULE,
    LOSS_STOPS_PARSER,
};

static struct job_mark job_mark(const struct parse_job *job)
{
    const struct ruleset *ruleset = job->ruleset;
    return (struct job_mark){job->findings->list.count, ruleset->filter_rules.count,
                             ruleset->nat_rules.count, ruleset->pools.count,
                             ruleset->comments.count};
}

static void job_take_back(struct parse_job *job, struct job_mark mark)
{
    job->findings->list.count = mark.findings;
    job->ruleset->filter_rules.count = mark.filter_rules;
    job->ruleset->nat_rules.count = mark.nat_rules;
    job->ruleset->pools.count = mark.pools;
    job->ruleset->comments.count = mark.comments;
}

bool statement_starts_with(const struct parser *parser, const char *words)
{
    return parser->token.kind == TOKEN_WORD && text_starts_with(parser->token.text, words);
}

void statement_skip_line(struct parser *parser)
{
    do
        parser_advance(parser);
    while (!parser->token.starts_line);
}

static bool at_misspelt_opener(const struct parser *parser)
{
    struct suggestion suggestion = {.word = parser->token.key};
    for (const char *const *opener = parser->language->openers; *opener != NULL; opener++)
        suggestion_consider(&suggestion, *opener);
    return suggestion.best != NULL;
}

bool statement_end(struct parser *parser)
{
    parser_answer_probe(parser, NULL);
    if (parser_accept(parser, ";") || parser->token.kind == TOKEN_END ||
        parser_at_statement(parser))
        return true;
    /* An unknown word on a new line is the next statement's fault, unless it would fit this one. */
    if (parser->token.starts_line && (parser_suggest(parser) == NULL || at_misspelt_opener(parser)))
        return true;
    const char *likely = parser_suggest(parser);
    if (likely != NULL) {
        return parser_fail(parser, parser->token.span, "unexpected `%s`; did you mean `%s`?",
                           parser_show_token(parser), likely);
    }
    const char *what =
        arena_format(&parser->lexer.scratch, "the end of the %s", parser->language->statement_name);
    return parser_unexpected(parser, what);
}

bool statement_unknown(struct parser *parser, const char *what)
{
    enum source_kind kind = opener_kind(parser->token.key);
    const struct language *other = language_of(kind);
    if (other != NULL && other != parser->language && parser->statement.source == NULL) {
        parser_fail(parser, parser->token.span, "`%s` starts a %s, which this file cannot hold",
                    parser->token.key, other->statement_name);
        return parser_fix(parser, "move it to %s.conf", other->program);
    }
    for (const char *const *opener = parser->language->openers; *opener != NULL; opener++)
        parser_could_take(parser, *opener);
    return parser_unexpected(parser, what);
}

/* The rest of a line, up to any `;`, as the value that was meant. */
static const char *unquoted_value_take(struct parser *parser)
{
    struct span value = parser->token.span;
    do
        parser_advance(parser);
    while (!parser->token.starts_line && !parser_at(parser, ";"));
    return parser_span_text(parser, parser_span_from(parser, value));
}

/* A faulty assignment still defines its variable, so that one mistake gives one finding. */
static bool assignment_parse(struct parser *parser)
{
    struct arena *scratch = &parser->lexer.scratch;
    const struct token *token = &parser->token;
    const char *name = arena_copy_text(scratch, token->text, token->length);
    if (!parser_at_name(parser) || parser_at_own_keyword(parser))
        parser_refuse(parser, token->span, "a keyword as the name of a variable", "rename it");
    parser_advance(parser);
    parser_advance(parser);
    if (token->kind == TOKEN_FAULT || token->kind == TOKEN_END || parser_at(parser, ";") ||
        (token->starts_line && token->kind != TOKEN_STRING))
        return parser_unexpected(parser, "a value in quotes");

    struct token next = parser_peek(parser, 1);
    bool stands_alone = token_is(&next, ";") || next.starts_line;
    if (token->kind == TOKEN_STRING || (token->kind == TOKEN_WORD && stands_alone)) {
        variables_set(&parser->lexer.variables, name,
                      arena_copy_text(scratch, token->text, token->length));
        bool is_quoted = token->kind == TOKEN_STRING;
        parser_advance(parser);
        if (!parser_expect(parser, ";"))
            return false;
        parser->quoted_assignment = is_quoted ? parser->statement : (struct span){0};
        return true;
    }
    struct span start = token->span;
    const char *value = unquoted_value_take(parser);
    variables_set(&parser->lexer.variables, name, value);
    parser_fail(parser, parser_span_from(parser, start), "this value needs quotes");
    return parser_fix(parser, "write `%.64s = \"%.200s\";`", name, value);
}

static bool at_unindented_stranger(const struct parser *parser)
{
    const struct token *token = &parser->token;
    const char *start = token->span.source->text + token->span.offset;
    bool is_unindented = token->span.offset == 0 || start[-1] == '\n';
    return is_unindented && (token->kind == TOKEN_FAULT || parser_at_name(parser));
}

/* Moves to where the next statement is likely to start. What is passed over is not reported. */
static void statement_abandon(struct parser *parser)
{
    struct token *token = &parser->token;
    bool must_move =
        parser->statement.source == NULL || token->kind == TOKEN_FAULT ||
        (parser->finding != NULL && parser->finding->span.offset == token->span.offset);
    bool may_start = token->starts_line && !must_move;
    while (token->kind != TOKEN_END) {
        if (may_start && (parser_at_statement(parser) || at_unindented_stranger(parser)))
            return;
        may_start = parser_at(parser, ";");
        token->follows_comment = false;
        parser_advance(parser);
        may_start |= token->starts_line;
    }
}

/* Having read `=`, the lexer owes the parser one plain word, and a quoted value does not pay. */
static void hidden_keyword_check(struct parser *parser)
{
    struct span assignment = parser->quoted_assignment;
    parser->quoted_assignment = (struct span){0};
    if (assignment.source == NULL || !parser->grammar->quoted_value_hides_keyword ||
        parser->language->keywords == &ipf_keywords)
        return;
    parser_refuse_with(
        parser, assignment,
        parser_format(parser, "a %s right after a variable whose value is in quotes",
                      parser->language->statement_name),
        edit_remarked(edit_insert(assignment, "unused=x;"), ", without quotes, after this"));
}

static void statement_parse(struct parser *parser, void *context)
{
    parser->statement = (struct span){0};
    parser->clauses.count = 0;
    parser->expected_count = 0;
    parser->finding = NULL;
    parser->said_needs_newer = false;
    parser->said_inner_comment = false;
    bool is_assignment = parser_at_assignment(parser);
    if (!is_assignment)
        hidden_keyword_check(parser);
    if (!(is_assignment ? assignment_parse(parser)
                        : parser->language->statement_parse(parser, context)))
        statement_abandon(parser);
    parser->statement_count++;
}

/* Returns the first comment that still waits for its statement. */
static size_t comments_attach(struct ruleset *ruleset, size_t first, struct span statement)
{
    for (; first < ruleset->comments.count; first++) {
        struct comment *comment = &ruleset->comments.items[first];
        if (comment->span.offset >= statement.offset)
            break;
        comment->next_statement = statement;
    }
    return first;
}

static void rules_print(struct strbuf *out, const struct parse_job *job, struct job_mark from)
{
    const struct ruleset *ruleset = job->ruleset;
    for (size_t i = from.filter_rules; i < ruleset->filter_rules.count; i++)
        filter_rule_print(out, ruleset->filter_rules.items[i], job->site->dialect);
    for (size_t i = from.nat_rules; i < ruleset->nat_rules.count; i++)
        nat_rule_print(out, ruleset->nat_rules.items[i], job->site->dialect);
}

static bool stops_parser(const struct findings *findings, size_t first)
{
    for (size_t i = first; i < findings->list.count; i++) {
        if (findings->list.items[i]->refusal == REFUSAL_BY_PARSER)
            return true;
    }
    return false;
}

/* Parses the file's last statement again as the real parser meets it, and takes that back. */
static enum loss loss_try(struct parser *parser, void *context, const struct statement_start *start)
{
    struct parse_job *job = parser->job;
    struct job_mark whole = job_mark(job);
    size_t error_count = parser->error_count;
    struct token end = parser->token;
    struct strbuf meant = {0};
    struct strbuf loaded = {0};
    rules_print(&meant, job, start->mark);
    bool was_refused = stops_parser(job->findings, start->mark.findings);

    parser->cursor = start->cursor;
    parser->token = start->token;
    parser->lexer.drops_last_word = true;
    statement_parse(parser, context);
    rules_print(&loaded, job, whole);
    enum loss loss = text_equal(strbuf_text(&meant), strbuf_text(&loaded)) ? LOSS_IS_HARMLESS
                                                                           : LOSS_CHANGES_RULE;
    if (parser->error_count > error_count || parser->token.kind != TOKEN_END ||
        (stops_parser(job->findings, whole.findings) && !was_refused))
        loss = LOSS_STOPS_PARSER;

    job_take_back(job, whole);
    parser->error_count = error_count;
    parser->token = end;
    strbuf_free(&meant);
    strbuf_free(&loaded);
    return loss;
}

/* Whether a faulty last statement loads without its last word. It is left read as it loads. */
static bool loss_mends(struct parser *parser, void *context, const struct statement_start *start)
{
    for (int drops = 1; drops >= 0; drops--) {
        job_take_back(parser->job, start->mark);
        parser->error_count = start->error_count;
        parser->cursor = start->cursor;
        parser->token = start->token;
        parser->lexer.drops_last_word = drops;
        statement_parse(parser, context);
        if (parser->error_count == start->error_count && parser->token.kind == TOKEN_END)
            return drops;
    }
    return false;
}

/* The real lexer ends a word only at the character after it, and drops one that has none. */
static void last_word_check(struct parser *parser, void *context,
                            const struct statement_start *start)
{
    struct span word = parser->lexer.unended_word;
    const char *program = parser->language->program;
    if (word.source == NULL || program == NULL || parser->remarked[REMARK_LISTING] ||
        parser->job->ruleset->pools.count > start->mark.pools)
        return;
    if (parser->error_count > start->error_count) {
        if (word.offset > start->token.span.offset && loss_mends(parser, context, start)) {
            parser_warn_misread(
                parser, word,
                "this rule loads only by luck: %s drops this word, since no newline "
                "follows it, and would refuse the rule with it",
                program);
            parser_fix(parser, "complete the rule, and end the file with a newline");
            if (parser->finding != NULL) {
                parser->finding->accepted_as = CHECK_SYNTAX;
                finding_offer(parser->finding,
                              edit_called(edit_replace(word, "\n"), "a newline in its place"));
            }
        }
        return;
    }
    struct edit edit = edit_called(edit_insert(word, "\n"), "a newline at the end of the file");
    switch (loss_try(parser, context, start)) {
    case LOSS_STOPS_PARSER:
        parser_refuse_with(parser, word,
                           "this rule: it drops the last word, since no newline follows it", edit);
        break;
    case LOSS_CHANGES_RULE:
        parser_warn_misread(parser, word,
                            "%s drops this word, since no newline follows it; it is read here",
                            program);
        parser_edit(parser, edit);
        parser_spoil_proofs(parser);
        break;
    case LOSS_IS_HARMLESS:
        break;
    }
}

static void file_parse(struct parser *parser, void *context)
{
    struct ruleset *ruleset = parser->job->ruleset;
    size_t waiting_comment = ruleset->comments.count;
    lexer_next(&parser->lexer, &parser->cursor, &parser->token);
    while (parser->token.kind != TOKEN_END && parser->lexer.limit_passed == LIMIT_COUNT) {
        if (parser->error_count >= MOST_ERRORS) {
            parser_fail(parser, parser->token.span,
                        "too many errors: the rest of this file is not read");
            return;
        }
        struct statement_start start = {parser->cursor, parser->token, job_mark(parser->job),
                                        parser->error_count};
        statement_parse(parser, context);
        waiting_comment = comments_attach(ruleset, waiting_comment, parser->statement);
        if (parser->token.kind == TOKEN_END && parser->lexer.limit_passed == LIMIT_COUNT)
            last_word_check(parser, context, &start);
    }
}

static void file_remark(struct parser *parser)
{
    const struct source *source = parser->lexer.source;
    plain_text_report(&parser->lexer.plain, parser->job->findings);
    if (parser->lexer.listing_mark.source != NULL)
        parser_note_listing(parser, parser->lexer.listing_mark);
    if (parser->language->program == NULL)
        return;
    if (source->had_byte_order_mark) {
        parser_refuse(parser, (struct span){source, 0, 0},
                      "a file that starts with a byte-order mark", "save it as UTF-8 without one");
        if (parser->grammar->softens_slips)
            parser_soften(parser);
    }
}

static bool limit_report(const struct parser *parser)
{
    char where[sizeof(parser->job->error.message) / 2];
    snprintf(where, sizeof(where), "%s:%u", parser->lexer.source->name,
             span_line(parser->lexer.limit_span));
    return limit_passed(&parser->job->site->limits, parser->lexer.limit_passed, where,
                        &parser->job->error);
}

bool statements_parse(struct parse_job *job, const struct source *source,
                      const struct language *language, void *context)
{
    if (wrong_encoding_report(source, job->findings))
        return true;
    struct job_mark mark = job_mark(job);
    struct parser parser = {
        .job = job,
        .language = language,
        .grammar = language->program == NULL ? &grammar_newest : job->site->dialect->grammar,
        .arena = &job->ruleset->arena,
    };
    parser.cursor = lexer_init(&parser.lexer, source, job->site, job->ruleset);
    file_parse(&parser, context);
    file_remark(&parser);

    bool is_within_limits = parser.lexer.limit_passed == LIMIT_COUNT || limit_report(&parser);
    struct wrong_format_sign sign;
    if (parser.error_count > 0 && wrong_format_sign_find(source, &sign)) {
        job_take_back(job, mark);
        wrong_format_sign_report(&sign, job->findings);
    }
    lexer_free(&parser.lexer);
    vector_free(&parser.clauses);
    return is_within_limits;
}
