/* Taking and looking at tokens. */
#include "parsers/parser.h"

enum {
    LONGEST_SHOWN = 48,
};

void parser_advance(struct parser *parser)
{
    struct token *token = &parser->token;
    if (parser->statement.source == NULL) {
        parser->statement = token->span;
    } else {
        if (token->follows_comment && !parser->said_inner_comment) {
            parser->said_inner_comment = true;
            parser_refuse(parser, parser->previous, "a comment in the middle of a statement",
                          "move the comment after this, and any later ones, above the %s",
                          parser->language->statement_name);
        }
        parser->statement.length =
            token->span.offset + token->span.length - parser->statement.offset;
    }
    parser->previous = token->span;
    parser->expected_count = 0;
    lexer_next(&parser->lexer, &parser->cursor, token);
}

void parser_take_keyword(struct parser *parser)
{
    const struct token *token = &parser->token;
    if (!parser->grammar->has_newer_forms &&
        keyword_kind(parser->language->keywords, token->key) == KEYWORD_NEWER) {
        parser_need_newer(parser, token->span,
                          arena_format(&parser->lexer.scratch, "`%s`", token->key));
    }
    parser_advance(parser);
}

struct token parser_peek(struct parser *parser, unsigned distance)
{
    struct cursor cursor = parser->cursor;
    struct token token = parser->token;
    for (; distance > 0; distance--)
        lexer_next(&parser->lexer, &cursor, &token);
    return token;
}

bool parser_expect(struct parser *parser, const char *key)
{
    return parser_accept(parser, key) ||
           parser_unexpected(parser, arena_format(&parser->lexer.scratch, "`%s`", key));
}

bool parser_accept_word(struct parser *parser, const struct word *words, uint32_t *value)
{
    for (; words->name != NULL; words++) {
        if (parser_accept(parser, words->name)) {
            *value = words->value;
            return true;
        }
    }
    return false;
}

bool parser_expect_word(struct parser *parser, const struct word *words, const char *what,
                        uint32_t *value)
{
    return parser_accept_word(parser, words, value) || parser_unexpected(parser, what);
}

bool parser_at_name(const struct parser *parser)
{
    if (parser->token.kind != TOKEN_WORD)
        return parser->token.kind == TOKEN_STRING;
    enum keyword_kind kind = keyword_kind(parser->language->keywords, parser->token.key);
    return kind == KEYWORD_NONE || (kind == KEYWORD_NEWER && !parser->grammar->has_newer_forms);
}

bool parser_at_own_keyword(const struct parser *parser)
{
    const char *const *word = parser->grammar->own_keywords;
    if (word == NULL || parser->language->keywords != &ipf_keywords)
        return false;
    while (*word != NULL && !parser_at(parser, *word))
        word++;
    return *word != NULL;
}

bool parser_at_assignment(struct parser *parser)
{
    if (parser->token.kind != TOKEN_WORD && parser->token.kind != TOKEN_STRING)
        return false;
    struct token next = parser_peek(parser, 1);
    if (!token_is(&next, "=") || parser_at_name(parser))
        return token_is(&next, "=");
    /* Keywords have `=` after them too, so one that was meant as a variable must look the part. */
    struct token end = parser_peek(parser, 3);
    return parser_peek(parser, 2).kind == TOKEN_STRING && token_is(&end, ";");
}

bool parser_at_statement(struct parser *parser)
{
    for (const char *const *opener = parser->language->openers; *opener != NULL; opener++) {
        if (parser_at(parser, *opener))
            return true;
    }
    if (parser->language->has_numbered_statements &&
        (parser_at(parser, "@") ||
         (parser->token.kind == TOKEN_NUMBER && parser->token.starts_line)))
        return true;
    return parser_at_assignment(parser);
}

const char *parser_copy_text(struct parser *parser)
{
    return arena_copy_text(parser->arena, parser->token.text, parser->token.length);
}

const char *parser_show_token(struct parser *parser)
{
    const struct token *token = &parser->token;
    return arena_format(&parser->lexer.scratch, "%.*s%s", (int)LESSER(token->length, LONGEST_SHOWN),
                        token->text, token->length > LONGEST_SHOWN ? "..." : "");
}

const char *parser_span_text(struct parser *parser, struct span span)
{
    return arena_copy_text(&parser->lexer.scratch, span.source->text + span.offset, span.length);
}

struct span parser_span_from(const struct parser *parser, struct span start)
{
    return span_join(start, parser->previous);
}

bool parser_within_limit(struct parser *parser, enum limit_id id, uint64_t count)
{
    if (count <= parser->job->site->limits.value[id])
        return true;
    if (parser->lexer.limit_passed == LIMIT_COUNT) {
        parser->lexer.limit_passed = id;
        parser->lexer.limit_span = parser->statement;
    }
    parser->cursor.expansion = NULL;
    return false;
}

void parser_mark_clause(struct parser *parser, unsigned part, struct span start)
{
    struct clause_span clause = {start.offset, parser_span_from(parser, start).length, part};
    vector_push(&parser->clauses, clause);
}

struct clause_spans parser_copy_clauses(struct parser *parser)
{
    size_t count = parser->clauses.count;
    return (struct clause_spans){
        parser->statement.source,
        arena_copy(parser->arena, parser->clauses.items, count * sizeof(struct clause_span)),
        count};
}
