#include "parsers/lexer.h"

#include <string.h>

static const char listing_mark[] = "(!)";

struct cursor lexer_init(struct lexer *lexer, const struct source *source, const struct site *site,
                         struct ruleset *ruleset)
{
    *lexer = (struct lexer){.source = source, .ruleset = ruleset, .limit_passed = LIMIT_COUNT};
    variables_init(&lexer->variables, site);
    plain_text_init(&lexer->plain, source, &lexer->scratch);
    return (struct cursor){.at = lexer->plain.start};
}

static struct span lexer_span(const struct lexer *lexer, const char *from, const char *to)
{
    uint32_t start = (uint32_t)(from - lexer->plain.start);
    uint32_t end = (uint32_t)(to - lexer->plain.start);
    if (lexer->plain.offsets != NULL) {
        start = lexer->plain.offsets[start];
        end = lexer->plain.offsets[end];
    }
    return (struct span){lexer->source, start, end - start};
}

/* Returns the end of the comment's line. Looking ahead passes a comment more than once. */
static const char *comment_record(struct lexer *lexer, const char *at, bool stands_alone)
{
    const char *end = memchr(at, '\n', (size_t)(lexer->plain.end - at));
    if (end == NULL)
        end = lexer->plain.end;
    if (lexer->last_comment == NULL || at > lexer->last_comment) {
        struct comment comment = {.span = lexer_span(lexer, at, end - (end[-1] == '\r')),
                                  .stands_alone = stands_alone};
        vector_push_in(&lexer->ruleset->arena, &lexer->ruleset->comments, comment);
        lexer->last_comment = at;
    }
    return end;
}

static bool is_blank(char character)
{
    return character == ' ' || character == '\t' || character == '\r' || character == '\n';
}

/* A backslash before a line end joins the lines. Before any other blank it means nothing. */
static const char *continuation_skip(const char *at)
{
    at += 1 + strspn(at + 1, " \t\r");
    return at + (*at == '\n');
}

static const char *blanks_skip(struct lexer *lexer, const char *at, struct token *token)
{
    bool line_is_empty = at == lexer->plain.start;
    token->starts_line |= line_is_empty;
    for (;;) {
        if (is_blank(*at) || (*at == '\0' && at < lexer->plain.end)) {
            if (*at++ == '\n')
                token->starts_line = line_is_empty = true;
        } else if (*at == '#') {
            at = comment_record(lexer, at, line_is_empty);
            token->follows_comment = true;
        } else if (*at == '\\' && (is_blank(at[1]) || at[1] == '\0')) {
            at = continuation_skip(at);
        } else if (*at == '(' && strncmp(at, listing_mark, strlen(listing_mark)) == 0) {
            if (lexer->listing_mark.source == NULL)
                lexer->listing_mark = lexer_span(lexer, at, at + strlen(listing_mark));
            at += strlen(listing_mark);
        } else {
            return at;
        }
    }
}

static void expansion_fail(struct lexer *lexer, enum expansion_result result, struct token *token)
{
    const char *name = lexer->variables.culprit;
    struct arena *scratch = &lexer->scratch;
    if (result == EXPANSION_BAD_NAME) {
        token_set_fault(token, "expected the name of a variable, as in `$wan` or `${wan}`", NULL);
    } else if (result == EXPANSION_CIRCULAR) {
        token_set_fault(token, arena_format(scratch, "`$%.64s` is defined by itself", name), NULL);
    } else if (result == EXPANSION_UNDEFINED) {
        const char *likely = variables_suggest(&lexer->variables);
        const char *hint =
            likely == NULL ? "" : arena_format(scratch, "; did you mean `$%s`?", likely);
        token_set_fault(
            token, arena_format(scratch, "`$%.64s` is not defined%s", name, hint),
            likely != NULL
                ? NULL
                : arena_format(scratch, "define it above, or use --define %.64s=VALUE", name));
    } else {
        lexer->limit_passed = result == EXPANSION_TOO_DEEP ? LIMIT_NESTING : LIMIT_EXPANSION;
        lexer->limit_span = token->span;
        token_set_fault(token, "this variable passes a limit", NULL);
    }
}

/*
 * A variable's value runs on into the text that touches it, as in `$net.1`, and a number runs on
 * over a joined line. So the whole stretch is put together first, and its tokens cut from that.
 */
static bool stretch_expand(struct lexer *lexer, struct cursor *cursor, struct token *token)
{
    struct strbuf text = {0};
    const char *start = cursor->at;
    const char *at = start;
    enum expansion_result result = EXPANSION_DONE;
    while (result == EXPANSION_DONE) {
        const char *end = *at == ':' ? at + 1 : token_skip_word(at);
        if (end > at)
            strbuf_add_bytes(&text, at, (size_t)(end - at));
        else if (*at == '$')
            result = variables_expand(&lexer->variables, &end, &text);
        else if (*start != '$' && at[0] == '\\' && at[1] == '\n')
            end += 2;
        else
            break;
        at = end;
    }
    cursor->at = at;
    cursor->expansion_span = token->span = lexer_span(lexer, start, at);
    if (result == EXPANSION_DONE) {
        cursor->expansion = strbuf_finish(&text, &lexer->scratch);
        return true;
    }
    strbuf_free(&text);
    expansion_fail(lexer, result, token);
    return false;
}

static bool expansion_next(struct lexer *lexer, struct cursor *cursor, struct token *token)
{
    const char *at = cursor->expansion + strspn(cursor->expansion, " \t\r\n");
    if (*at == '\0' || *at == '#') {
        cursor->expansion = NULL;
        return false;
    }
    cursor->expansion = token_scan(at, token, &lexer->scratch);
    token->span = cursor->expansion_span;
    return true;
}

static bool number_runs_on(const struct token *token, const char *end)
{
    if (token->kind != TOKEN_NUMBER && token->kind != TOKEN_DOTTED)
        return false;
    if (end[0] == '\\' && end[1] == '\n')
        return end[2] == '.' || (end[2] >= '0' && end[2] <= '9');
    return end[0] == '$' && end[-1] == '.';
}

static void token_next(struct lexer *lexer, struct cursor *cursor, struct token *token)
{
    token->starts_line = false;
    token->follows_comment = false;
    while (cursor->expansion == NULL || !expansion_next(lexer, cursor, token)) {
        const char *at = cursor->at = blanks_skip(lexer, cursor->at, token);
        if (at == lexer->plain.end || lexer->limit_passed != LIMIT_COUNT) {
            *token =
                (struct token){.text = "", .starts_line = true, .span = lexer_span(lexer, at, at)};
            return;
        }
        if (*at != '$') {
            const char *end = token_scan(at, token, &lexer->scratch);
            if (!number_runs_on(token, end)) {
                token->span = lexer_span(lexer, at, end);
                cursor->at = end;
                return;
            }
        }
        if (!stretch_expand(lexer, cursor, token))
            return;
    }
}

static bool word_is_unended(const struct lexer *lexer, const struct cursor *cursor,
                            const struct token *token)
{
    return cursor->at == lexer->plain.end &&
           (token->kind == TOKEN_WORD || strcmp(token->key, "<thishost>") == 0) &&
           (cursor->expansion == NULL || *cursor->expansion == '\0');
}

void lexer_next(struct lexer *lexer, struct cursor *cursor, struct token *token)
{
    token_next(lexer, cursor, token);
    if (!word_is_unended(lexer, cursor, token))
        return;
    lexer->unended_word = token->span;
    if (lexer->drops_last_word)
        token_next(lexer, cursor, token);
}

void lexer_free(struct lexer *lexer)
{
    variables_free(&lexer->variables);
    arena_free(&lexer->scratch);
}
