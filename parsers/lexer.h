/* The tokens of ipf.conf, ipnat.conf, ippool.conf and policy files, with variables expanded. */
#ifndef PARSERS_LEXER_H
#define PARSERS_LEXER_H

#include "ir/ruleset.h"
#include "parsers/confusables.h"
#include "parsers/token.h"
#include "parsers/variables.h"

/* Where the lexer stands. A copy of it can be read from, to look ahead. */
struct cursor {
    const char *at;
    const char *expansion; /* the unread rest of a variable's value, or NULL */
    struct span expansion_span;
};

struct lexer {
    const struct source *source;
    struct plain_text plain;
    struct ruleset *ruleset; /* receives the comments */
    const char *last_comment;
    struct variables variables;
    struct arena scratch; /* holds the text of tokens that are not in the source as they stand */
    struct span listing_mark;   /* the first (!) that ipfstat put after an unknown name */
    struct span unended_word;   /* the file's last, if not even a newline follows it */
    bool drops_last_word;       /* that one, as the real lexer does */
    enum limit_id limit_passed; /* LIMIT_COUNT until one is; every later token is TOKEN_END */
    struct span limit_span;
};

struct cursor lexer_init(struct lexer *lexer, const struct source *source, const struct site *site,
                         struct ruleset *ruleset);
void lexer_next(struct lexer *lexer, struct cursor *cursor, struct token *token);
void lexer_free(struct lexer *lexer);

#endif
