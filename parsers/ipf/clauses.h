/* The parsers of the clauses of a filter rule. Each takes a struct draft. */
#ifndef PARSERS_IPF_CLAUSES_H
#define PARSERS_IPF_CLAUSES_H

#include "parsers/ipf/draft.h"

typedef bool clause_parser(struct parser *parser, void *context);

/* options.c: between the direction and the match. */
clause_parser log_parse, quick_parse, tag_parse, on_parse, late_via_parse, policy_via_parse;
clause_parser fastroute_parse, dup_to_parse, route_to_parse, reply_to_parse;

/* match.c */
clause_parser family_parse, inet_parse, inet6_parse, proto_parse;
clause_parser flags_parse, icmp_type_parse;

/* endpoint.c */
clause_parser all_parse, from_parse, to_parse;

/* with.c */
clause_parser with_parse;

/* program.c */
clause_parser expression_parse, bpf_v4_parse, bpf_v6_parse;

/* keep.c */
clause_parser keep_parse;
bool group_name_parse(struct parser *parser, struct name *name);

/* Gives the rule a family unless it has one, and fails where that contradicts it. */
bool family_imply(struct parser *parser, struct draft *draft, enum family family, struct span span);
bool icmp_code_parse(struct parser *parser, struct number *code);

#endif
