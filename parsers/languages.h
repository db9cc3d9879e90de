/* The kinds of rule file, and the entry to the parser of each. */
#ifndef PARSERS_LANGUAGES_H
#define PARSERS_LANGUAGES_H

#include "parsers/parser.h"

extern const struct language ipf_language;
extern const struct language nat_language;
extern const struct language pool_language;

/* NULL for a kind that none of the three reads. */
const struct language *language_of(enum source_kind kind);
/* The kind of file whose statements start with a lower-case word, or SOURCE_UNKNOWN. */
enum source_kind opener_kind(const char *word);

/* Each is false, with the job's error set, only where a limit was passed. */
bool parse_ipf(struct parse_job *job, const struct source *source);
bool parse_nat(struct parse_job *job, const struct source *source);
bool parse_pools(struct parse_job *job, const struct source *source);

#endif
