/* A file as a run of statements: variables, ends, and going on after an error. */
#ifndef PARSERS_STATEMENTS_H
#define PARSERS_STATEMENTS_H

#include "parsers/parser.h"

/* False, with the job's error set, only where a limit was passed. */
bool statements_parse(struct parse_job *job, const struct source *source,
                      const struct language *language, void *context);

/* Takes an optional `;`, and fails where more of the statement follows. */
bool statement_end(struct parser *parser);
/* Fails for a statement that starts with none of the language's openers. */
bool statement_unknown(struct parser *parser, const char *what);
/* Passes over the rest of the next token's line. */
void statement_skip_line(struct parser *parser);
/* Whether the text from the next token on starts with these very words. */
bool statement_starts_with(const struct parser *parser, const char *words);

#endif
