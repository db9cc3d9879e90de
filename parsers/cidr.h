/* Postfix CIDR tables. A line that Postfix would skip gives a finding and no rule. */
#ifndef PARSERS_CIDR_H
#define PARSERS_CIDR_H

#include "base/strbuf.h"
#include "parsers/parse.h"

/* What Postfix puts before a table's name: "cidr:". */
extern const char cidr_type_prefix[];

bool parse_cidr(struct parse_job *job, const struct source *source);

/* Whether the name is itself a table: `cidr:{ {rule}, {rule} }`. */
bool cidr_name_is_inline(const char *name);
/* Appends such a table's rules, one to a line. */
bool cidr_inline_unfold(const char *name, struct strbuf *text, struct error *error);

#endif
