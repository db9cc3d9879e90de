/*
 * What the parsers share: a place in the tokens, and the ways to report on them.
 * A parsing function that returns false has reported why, and its statement is given up.
 */
#ifndef PARSERS_PARSER_H
#define PARSERS_PARSER_H

#include <string.h>

#include "ir/clause.h"
#include "ir/dialect/grammar.h"
#include "ir/vocabulary.h"
#include "parsers/lexer.h"
#include "parsers/parse.h"

enum {
    MOST_EXPECTED = 64,
};

/* What is said once in a file, however often it holds. */
enum remark {
    REMARK_LETTER_CASE,
    REMARK_LISTING,
    REMARK_CLOUD_TAGS,
    REMARK_DOUBLED_SEMICOLON,
    REMARK_COUNT,
};

struct parser;

/* A kind of file. */
struct language {
    const char *program; /* the one that loads it; NULL where none does, so nothing is refused */
    const char *statement_name;
    const struct keywords *keywords;
    const char *const *openers; /* the words that start a statement, then NULL */
    bool has_numbered_statements;
    bool (*statement_parse)(struct parser *parser, void *context);
};

struct parser {
    struct parse_job *job;
    const struct language *language;
    const struct grammar *grammar;
    struct arena *arena; /* the ruleset's */
    struct lexer lexer;
    struct cursor cursor;

    struct token token;    /* the next one, not yet taken */
    struct span previous;  /* of the last one taken */
    struct span statement; /* of the tokens taken since the statement began */
    size_t statement_count;
    const struct clause *clause;        /* the one being parsed */
    VECTOR(struct clause_span) clauses; /* of the statement so far */

    const char *expected[MOST_EXPECTED]; /* the words that the next token was tried against */
    size_t expected_count;
    struct finding *finding; /* the latest; NULL where it was left unsaid */
    size_t error_count;
    size_t warning_count;
    bool said_needs_newer; /* these two are said once in a statement */
    bool said_inner_comment;
    struct span quoted_assignment; /* the statement before this one, if it was one */
    bool remarked[REMARK_COUNT];
};

void parser_advance(struct parser *parser);
/* Takes the next token as a keyword, which this version must have. */
void parser_take_keyword(struct parser *parser);
/* The token after the next one, or further on for a distance over 1. */
struct token parser_peek(struct parser *parser, unsigned distance);

static inline bool token_is(const struct token *token, const char *key)
{
    return token->key[0] == key[0] && strcmp(token->key, key) == 0;
}

static inline bool parser_at(const struct parser *parser, const char *key)
{
    return token_is(&parser->token, key);
}

/* Notes a word that could stand here, for "did you mean". */
static inline void parser_could_take(struct parser *parser, const char *key)
{
    if (parser->expected_count < MOST_EXPECTED)
        parser->expected[parser->expected_count++] = key;
}

static inline bool parser_accept(struct parser *parser, const char *key)
{
    if (!parser_at(parser, key)) {
        parser_could_take(parser, key);
        return false;
    }
    parser_take_keyword(parser);
    return true;
}

bool parser_expect(struct parser *parser, const char *key);
/* Takes any word of the list, and gives its value. */
bool parser_accept_word(struct parser *parser, const struct word *words, uint32_t *value);
/* The same, where `what` must stand here. */
bool parser_expect_word(struct parser *parser, const struct word *words, const char *what,
                        uint32_t *value);

/* Whether the next token is a string, or a word that this version does not reserve. */
bool parser_at_name(const struct parser *parser);
/* Whether it is a word that this system reserves, though upstream takes it for a name. */
bool parser_at_own_keyword(const struct parser *parser);
bool parser_at_assignment(struct parser *parser);
bool parser_at_statement(struct parser *parser);
/* The next token's text, kept in the ruleset. */
const char *parser_copy_text(struct parser *parser);
/* The same, cut short for a message, and kept only while the file is parsed. */
const char *parser_show_token(struct parser *parser);
/* From `start` to the end of the last token taken. */
struct span parser_span_from(const struct parser *parser, struct span start);

/* Notes that a part of the statement ran from `start` to the last token taken. */
void parser_mark_clause(struct parser *parser, unsigned part, struct span start);
/* The statement's clauses, kept in the ruleset. */
struct clause_spans parser_copy_clauses(struct parser *parser);

/* Reports a syntax error. Always false, like the next two. */
bool parser_fail(struct parser *parser, struct span span, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* Reports that `what` should stand at the next token, with any word that may have been meant. */
bool parser_unexpected(struct parser *parser, const char *what);
/* Tells the job's probe, if that is at the next token, what was expected there. */
void parser_answer_probe(struct parser *parser, const char *what);
/* Gives the latest finding its fix. */
bool parser_fix(struct parser *parser, const char *format, ...) PRINTF_LIKE(2, 3);
/* The same, for a fix that can be made without the admin's help. */
bool parser_edit(struct parser *parser, struct edit edit);
/* Text for an edit, kept only while the file is parsed. */
#define parser_format(parser, ...) arena_format(&(parser)->lexer.scratch, __VA_ARGS__)
/* Corrects who turns down the latest finding's line, which for a refusal is the parser. */
void parser_set_refusal(struct parser *parser, enum refusal refusal);
/* Marks the latest finding as one about a rule that is analysed otherwise than it loads. */
void parser_spoil_proofs(struct parser *parser);
/* Makes the latest finding a note. */
void parser_soften(struct parser *parser);
/* The text of a span as it is written, kept only while the file is parsed. */
const char *parser_span_text(struct parser *parser, struct span span);
/* The expected word that the next token may be a misspelling of, or NULL. */
const char *parser_suggest(const struct parser *parser);

/* Reports a form that is understood, but not by this version. `what` completes "ipf refuses". */
void parser_refuse(struct parser *parser, struct span span, const char *what, const char *fix, ...)
    PRINTF_LIKE(4, 5);
/* The same, where an edit mends it. */
void parser_refuse_with(struct parser *parser, struct span span, const char *what,
                        struct edit edit);
/* The same, where it is mended by writing `text` in its place. */
void parser_respell(struct parser *parser, struct span span, const char *what, const char *text);
/* The same for text that is to be left out. */
void parser_refuse_word(struct parser *parser, struct span span, const char *what);
/* The same, where the last token taken lacks a `;` after it. */
void parser_want_semicolon(struct parser *parser, const char *what);
/* Reports, once in a statement and only where it is lacking, that `what` came with version 5. */
void parser_need_newer(struct parser *parser, struct span span, const char *what);
/* Makes the latest refusal a note in version 4, whose port to illumos does take the form. */
void parser_excuse_on_illumos(struct parser *parser);
/*
 * The same as parser_refuse(), for a form that the program's own listing has. Nothing is said in a
 * file that is known to be a listing.
 */
void parser_refuse_listed(struct parser *parser, struct span span, const char *what,
                          struct edit edit);
/* Reports a form that this system alone takes in another sense. The text completes "ipf ...". */
void parser_warn_quirk(struct parser *parser, struct span span, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* Reports a form that loads, but does not mean what it seems to. */
void parser_warn_misread(struct parser *parser, struct span span, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* True the first time that it is asked in a file. */
bool parser_remark_is_due(struct parser *parser, enum remark remark);
/* Says, once in a file, that the next token is read here in any case, but by the real parser as
 * `right` only. */
void parser_check_case(struct parser *parser, const char *right);
/* Notes that the file is a listing, with parts such as `span` that are not rules. */
void parser_note_listing(struct parser *parser, struct span span);

/* False, with the job's error set and the file ended, where `count` passes the limit. */
bool parser_within_limit(struct parser *parser, enum limit_id id, uint64_t count);

#endif
