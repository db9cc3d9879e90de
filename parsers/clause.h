/* The optional parts of a rule, which a table puts in order. */
#ifndef PARSERS_CLAUSE_H
#define PARSERS_CLAUSE_H

#include "parsers/parser.h"

enum clause_freedom {
    CLAUSE_REPEATS = 1 << 0,  /* may follow another of its rank */
    CLAUSE_MAY_LAG = 1 << 1,  /* a manual has it later than the real parser does */
    CLAUSE_MAY_LEAD = 1 << 2, /* or earlier */
};

/* A table of them ends with a NULL keyword. */
struct clause {
    const char *keyword;
    unsigned rank;     /* its part of the rule: clauses stand in the order of their ranks */
    unsigned audience; /* a bit for each kind of statement that may have it */
    bool (*parse)(struct parser *parser, void *draft); /* called with the keyword taken */
    unsigned freedoms;
    bool (*detect)(struct parser *parser); /* for one without a keyword, which then only names it */
};

/* Parses clauses for as long as one follows. */
bool clauses_parse(struct parser *parser, const struct clause *table, unsigned audience,
                   void *draft);

#endif
