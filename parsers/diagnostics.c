/* The findings that parsers make. The contracts are in parser.h. */
#include <stdarg.h>

#include "base/text.h"
#include "parsers/parser.h"

enum {
    /* In one file. More would only fill the memory. */
    MOST_WARNINGS = 100000,
};

/* Sets `message` from the caller's own format and arguments. */
#define FORMAT_MESSAGE(parser, message, format)                                                    \
    do {                                                                                           \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        (message) = arena_vformat(&(parser)->lexer.scratch, format, arguments);                    \
        va_end(arguments);                                                                         \
    } while (0)

static void finding_start(struct parser *parser, enum check_id check, struct span span,
                          const char *message)
{
    bool is_said = check == CHECK_SYNTAX || ++parser->warning_count <= MOST_WARNINGS;
    parser->finding =
        is_said ? findings_add(parser->job->findings, check, span, "%s", message) : NULL;
}

void parser_soften(struct parser *parser)
{
    if (parser->finding != NULL)
        parser->finding->severity = SEVERITY_NOTE;
}

void parser_set_refusal(struct parser *parser, enum refusal refusal)
{
    if (parser->finding != NULL)
        parser->finding->refusal = refusal;
}

void parser_spoil_proofs(struct parser *parser)
{
    if (parser->finding != NULL && !parser->grammar->softens_slips)
        parser->finding->spoils_proofs = true;
}

bool parser_fail(struct parser *parser, struct span span, const char *format, ...)
{
    const char *message = NULL;
    FORMAT_MESSAGE(parser, message, format);
    finding_start(parser, CHECK_SYNTAX, span, message);
    if (parser->language->program != NULL)
        parser_set_refusal(parser, REFUSAL_BY_PARSER);
    parser->error_count++;
    return false;
}

bool parser_fix(struct parser *parser, const char *format, ...)
{
    const char *fix = NULL;
    FORMAT_MESSAGE(parser, fix, format);
    return parser_edit(parser, edit_by_hand(fix));
}

bool parser_edit(struct parser *parser, struct edit edit)
{
    if (parser->finding != NULL) {
        parser->finding->fix = (struct fix){0};
        finding_offer(parser->finding, edit);
    }
    return false;
}

const char *parser_suggest(const struct parser *parser)
{
    struct suggestion suggestion = {.word = parser->token.key};
    if (parser->token.kind != TOKEN_WORD)
        return NULL;
    for (size_t i = 0; i < parser->expected_count; i++) {
        if (parser->expected[i][0] >= 'a' && parser->expected[i][0] <= 'z')
            suggestion_consider(&suggestion, parser->expected[i]);
    }
    return suggestion.distance > 0 ? suggestion.best : NULL;
}

void parser_answer_probe(struct parser *parser, const char *what)
{
    struct parse_probe *probe = parser->job->probe;
    if (probe == NULL || probe->offset != parser->token.span.offset)
        return;
    for (size_t i = 0; i < parser->expected_count; i++)
        vector_push_in(parser->arena, &probe->words, parser->expected[i]);
    if (probe->what == NULL && what != NULL)
        probe->what = arena_copy_string(parser->arena, what);
}

bool parser_unexpected(struct parser *parser, const char *what)
{
    const struct token *token = &parser->token;
    parser_answer_probe(parser, what);
    if (token->kind == TOKEN_FAULT) {
        parser_fail(parser, token->span, "%s", token->text);
        return token->fix != NULL && parser_fix(parser, "%s", token->fix);
    }
    bool has_ended =
        token->kind == TOKEN_END || (token->starts_line && parser_at_statement(parser));
    if (has_ended && parser->statement.source != NULL)
        return parser_fail(parser, parser->previous, "expected %s after this", what);

    const char *found = parser_show_token(parser);
    const char *likely = parser_suggest(parser);
    if (likely == NULL)
        return parser_fail(parser, token->span, "expected %s, not `%s`", what, found);
    return parser_fail(parser, token->span, "expected %s, not `%s`; did you mean `%s`?", what,
                       found, likely);
}

static bool refusal_start(struct parser *parser, struct span span, const char *what)
{
    parser->finding = NULL;
    if (parser->language->program == NULL || parser->warning_count >= MOST_WARNINGS)
        return false;
    finding_start(parser, CHECK_NOT_LOADABLE, span,
                  parser_format(parser, "%s %s refuses %s", parser->language->program,
                                parser->grammar->name, what));
    parser_set_refusal(parser, REFUSAL_BY_PARSER);
    return true;
}

void parser_refuse(struct parser *parser, struct span span, const char *what, const char *fix, ...)
{
    if (!refusal_start(parser, span, what))
        return;
    const char *text = NULL;
    FORMAT_MESSAGE(parser, text, fix);
    parser_edit(parser, edit_by_hand(text));
}

void parser_refuse_with(struct parser *parser, struct span span, const char *what, struct edit edit)
{
    if (refusal_start(parser, span, what))
        parser_edit(parser, edit);
}

void parser_refuse_listed(struct parser *parser, struct span span, const char *what,
                          struct edit edit)
{
    parser->finding = NULL;
    if (!parser->remarked[REMARK_LISTING])
        parser_refuse_with(parser, span, what, edit);
}

void parser_respell(struct parser *parser, struct span span, const char *what, const char *text)
{
    parser_refuse_with(parser, span, what, edit_replace(span, text));
}

void parser_refuse_word(struct parser *parser, struct span span, const char *what)
{
    parser_refuse_with(parser, span, what, edit_remove(span, parser_span_text(parser, span)));
}

void parser_want_semicolon(struct parser *parser, const char *what)
{
    parser_refuse_with(parser, parser->previous, what,
                       edit_remarked(edit_insert(parser->previous, ";"), " after this"));
}

void parser_need_newer(struct parser *parser, struct span span, const char *what)
{
    parser->finding = NULL;
    if (parser->grammar->has_newer_forms || parser->said_needs_newer)
        return;
    parser->said_needs_newer = true;
    parser_refuse(parser, span, what, "%s", parser->grammar->newer_forms_advice);
}

void parser_excuse_on_illumos(struct parser *parser)
{
    struct finding *finding = parser->finding;
    if (!parser->grammar->is_extended_by_illumos || finding == NULL)
        return;
    finding->message = arena_format(finding->arena, "%s, except on illumos", finding->message);
    finding_offer(finding, edit_by_hand("for illumos or Solaris use --dialect illumos"));
    parser_soften(parser);
}

void parser_warn_quirk(struct parser *parser, struct span span, const char *format, ...)
{
    const char *effect = NULL;
    FORMAT_MESSAGE(parser, effect, format);
    finding_start(parser, CHECK_PLATFORM_QUIRK, span,
                  parser_format(parser, "%s %s %s", parser->language->program,
                                parser->grammar->name, effect));
}

void parser_warn_misread(struct parser *parser, struct span span, const char *format, ...)
{
    const char *message = NULL;
    FORMAT_MESSAGE(parser, message, format);
    finding_start(parser, CHECK_MISREAD, span, message);
}

bool parser_remark_is_due(struct parser *parser, enum remark remark)
{
    bool is_due = !parser->remarked[remark] && parser->language->program != NULL;
    parser->remarked[remark] = true;
    return is_due;
}

void parser_check_case(struct parser *parser, const char *right)
{
    const struct token *token = &parser->token;
    parser->finding = NULL;
    if (strncmp(token->text, right, token->length) == 0 ||
        !parser_remark_is_due(parser, REMARK_LETTER_CASE))
        return;
    parser_refuse_with(
        parser, token->span,
        parser_format(parser, "or misreads `%s` in this letter case", parser_show_token(parser)),
        edit_remarked(edit_replace(token->span, right),
                      ", since case matters in services, tcp/udp, TCP flags and ICMP types"));
    if (parser->grammar->softens_slips)
        parser_soften(parser);
}

void parser_note_listing(struct parser *parser, struct span span)
{
    if (!parser_remark_is_due(parser, REMARK_LISTING))
        return;
    parser_warn_misread(parser, span,
                        "this file is read as a listing of loaded rules; %s would not load it as "
                        "it stands",
                        parser->language->program);
    parser_soften(parser);
    parser_fix(parser, "before loading it, remove headings, hit counts and (!) marks");
}
