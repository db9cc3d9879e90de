/* The grammar of a filter rule after its direction. */
#include "parsers/ipf/clauses.h"

enum rank {
    RANK_OPTION = 1,
    RANK_FAMILY,
    RANK_TOS,
    RANK_TTL,
    RANK_PROTOCOL,
    RANK_SOURCE,
    RANK_DESTINATION,
    RANK_FLAGS,
    RANK_ICMP,
    RANK_WITH,
    RANK_KEEP,
    RANK_HEAD,
    RANK_GROUP,
    RANK_SET_TAG,
    RANK_MATCH_TAG,
    RANK_PPS,
    RANK_AGE,
    RANK_RULE_TTL,
    RANK_COMMENT,
};

static const struct clause clauses[] = {
    {"quick", RANK_OPTION, FOR_RULES, quick_parse, CLAUSE_REPEATS, NULL},
    {"on", RANK_OPTION, FOR_BOTH, on_parse, CLAUSE_REPEATS, NULL},
    {"log", RANK_OPTION, FOR_RULES, log_parse, CLAUSE_REPEATS, NULL},
    {"to", RANK_OPTION, FOR_RULES, route_to_parse, CLAUSE_REPEATS, NULL},
    {"proto", RANK_PROTOCOL, FOR_BOTH, proto_parse, 0, NULL},
    {"from", RANK_SOURCE, FOR_BOTH, from_parse, 0, NULL},
    {"all", RANK_SOURCE, FOR_BOTH, all_parse, 0, NULL},
    {"to", RANK_DESTINATION, FOR_BOTH, to_parse, 0, NULL},
    {"flags", RANK_FLAGS, FOR_BOTH, flags_parse, 0, NULL},
    {"icmp-type", RANK_ICMP, FOR_BOTH, icmp_type_parse, CLAUSE_MAY_LAG, NULL},
    {"with", RANK_WITH, FOR_BOTH, with_parse, CLAUSE_REPEATS, NULL},
    {"and", RANK_WITH, FOR_BOTH, with_parse, CLAUSE_REPEATS, NULL},
    {"keep", RANK_KEEP, FOR_RULES, keep_parse, CLAUSE_REPEATS, NULL},
    {"head", RANK_HEAD, FOR_RULES, head_parse, 0, NULL},
    {"group", RANK_GROUP, FOR_RULES, group_parse, 0, NULL},

    {"tag", RANK_OPTION, FOR_RULES, tag_parse, CLAUSE_REPEATS, NULL},
    {"in-via", RANK_OPTION, FOR_RULES, late_via_parse, CLAUSE_REPEATS, NULL},
    {"out-via", RANK_OPTION, FOR_RULES, late_via_parse, CLAUSE_REPEATS, NULL},
    {"fastroute", RANK_OPTION, FOR_RULES, fastroute_parse, CLAUSE_REPEATS, NULL},
    {"dup-to", RANK_OPTION, FOR_RULES, dup_to_parse, CLAUSE_REPEATS, NULL},
    {"route-to", RANK_OPTION, FOR_RULES, route_to_parse, CLAUSE_REPEATS, NULL},
    {"reply-to", RANK_OPTION, FOR_RULES, reply_to_parse, CLAUSE_REPEATS, NULL},
    {"via", RANK_OPTION, FOR_POLICIES, policy_via_parse, CLAUSE_REPEATS | CLAUSE_MAY_LAG, NULL},
    {"family", RANK_FAMILY, FOR_BOTH, family_parse, 0, NULL},
    {"inet", RANK_FAMILY, FOR_BOTH, inet_parse, 0, NULL},
    {"inet6", RANK_FAMILY, FOR_BOTH, inet6_parse, 0, NULL},
    {"tos", RANK_TOS, FOR_BOTH, tos_parse, 0, NULL},
    {"ttl", RANK_TTL, FOR_BOTH, ttl_parse, 0, NULL},
    {"exp", RANK_SOURCE, FOR_BOTH, expression_parse, 0, NULL},
    {"bpf-v4", RANK_SOURCE, FOR_BOTH, bpf_v4_parse, 0, NULL},
    {"bpf-v6", RANK_SOURCE, FOR_BOTH, bpf_v6_parse, 0, NULL},
    {"set-tag", RANK_SET_TAG, FOR_RULES, set_tag_parse, 0, NULL},
    {"match-tag", RANK_MATCH_TAG, FOR_RULES, match_tag_parse, 0, NULL},
    {"pps", RANK_PPS, FOR_RULES, pps_parse, 0, NULL},
    {"age", RANK_AGE, FOR_RULES, rule_age_parse, 0, NULL},
    {"state-age", RANK_AGE, FOR_RULES, rule_age_parse, 0, NULL},
    {"rule-ttl", RANK_RULE_TTL, FOR_RULES, rule_ttl_parse, 0, NULL},
    {"comment", RANK_COMMENT, FOR_RULES, comment_parse, 0, NULL},
    {NULL, 0, 0, NULL, 0, NULL},
};

bool draft_parse_clauses(struct parser *parser, struct draft *draft)
{
    if (!clauses_parse(parser, clauses, draft->audience, draft))
        return false;
    const struct program *program = draft->rule->match.program;
    if (program != NULL && (draft->has_tests || draft->has_family_word))
        return parser_fail(parser, program->span, "this cannot be combined with other tests");
    draft->has_tests |= program != NULL;
    return true;
}
