/* The parsers of the clauses of a filter rule. Each takes a struct draft. */
#ifndef PARSERS_IPF_CLAUSES_H
#define PARSERS_IPF_CLAUSES_H

#include "parsers/ipf/draft.h"

typedef bool clause_parser(struct parser *parser, void *context);

/* options.c: between the direction and the match. */
clause_parser log_parse, quick_parse, tag_parse, on_parse, late_via_parse, policy_via_parse;
clause_parser fastroute_parse, dup_to_parse, route_to_parse, reply_to_parse;
bool log_options_parse(struct parser *parser, struct log_options *log);

/* match.c */
clause_parser family_parse, inet_parse, inet6_parse, proto_parse;
clause_parser flags_parse, icmp_type_parse;

/* endpoint.c */
clause_parser all_parse, from_parse, to_parse;

/* tags.c */
clause_parser set_tag_parse, match_tag_parse;

/* other_family.c */
/* Reads the addresses of a finished rule as the real parser does in a file of the other family. */
void other_family_settle(struct parser *parser, enum family file_family,
                         struct filter_match *match);

/* with.c */
clause_parser with_parse;

/* program.c */
clause_parser expression_parse, bpf_v4_parse, bpf_v6_parse;

/* keep.c */
clause_parser keep_parse;
bool group_name_parse(struct parser *parser, struct name *name);

/* Refuses the option just taken, where it `was_given` before and may stand only once. */
void repeat_check(struct parser *parser, bool was_given);
/* Gives the rule a family unless it has one, and fails where that contradicts it. */
bool family_imply(struct parser *parser, struct draft *draft, enum family family, struct span span);
bool icmp_code_parse(struct parser *parser, struct number *code);

#endif
