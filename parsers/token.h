/* One token, and how it is cut from plain text. */
#ifndef PARSERS_TOKEN_H
#define PARSERS_TOKEN_H

#include "ir/keywords.h"
#include "ir/source.h"

enum token_kind {
    TOKEN_END,
    TOKEN_WORD,
    TOKEN_STRING, /* in quotes or with a backslash, and so never a keyword */
    TOKEN_NUMBER,
    TOKEN_HEX,
    TOKEN_DOTTED, /* digits and dots, not yet known to be an address */
    TOKEN_IPV6,
    TOKEN_SYMBOL,
    TOKEN_FAULT, /* `text` says what is wrong */
};

struct token {
    enum token_kind kind;
    char key[KEYWORD_SIZE]; /* a word in lower case, or a symbol; empty for the other kinds */
    const char *text;       /* not NUL-terminated */
    size_t length;
    uint64_t number; /* of TOKEN_NUMBER and TOKEN_HEX; stops growing past 32 bits */
    const char *fix; /* of TOKEN_FAULT; may be NULL */
    bool starts_line;
    bool follows_comment;
    struct span span; /* of the reference, for the tokens in a variable */
};

/*
 * Reads the token at the start of NUL-terminated text, which is no blank, comment or variable.
 * Sets all but the token's place, and returns where it ends. Rewritten text goes in `scratch`.
 */
const char *token_scan(const char *text, struct token *token, struct arena *scratch);
/* Where a run of the characters that make up words and numbers ends. */
const char *token_skip_word(const char *text);
void token_set_fault(struct token *token, const char *message, const char *fix);

#endif
