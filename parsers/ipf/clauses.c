/* The grammar of a filter rule after its direction, with the clauses that are short to parse. */
#include "parsers/ipf/clauses.h"

#include "parsers/value.h"

static bool header_number_item_parse(struct parser *parser, struct draft *draft, void *member)
{
    struct number *number = member;
    const struct header_number_info *info =
        &header_number_table[number - draft->rule->match.header];
    uint32_t largest = header_number_largest(info);
    return info->is_hex ? number_parse_any_base(parser, info->what, largest, number)
                        : number_parse(parser, info->what, largest, number);
}

static bool header_number_parse(struct parser *parser, void *context)
{
    struct draft *draft = context;
    struct number *number = &draft->rule->match.header[parser->clause->rank - PART_HEADER_NUMBER];
    draft->has_tests = true;
    return draft_parse_items(parser, draft, header_number_item_parse, number, sizeof(*number));
}

static bool head_parse(struct parser *parser, void *context)
{
    return group_name_parse(parser, &((struct draft *)context)->rule->head);
}

static bool group_parse(struct parser *parser, void *context)
{
    return group_name_parse(parser, &((struct draft *)context)->rule->group);
}

static bool pps_parse(struct parser *parser, void *context)
{
    return decimal_parse(parser, "a number of packets a second", UINT32_MAX,
                         &((struct draft *)context)->rule->pps);
}

static bool rule_age_parse(struct parser *parser, void *context)
{
    return age_parse(parser, &((struct draft *)context)->rule->age);
}

static bool rule_ttl_parse(struct parser *parser, void *context)
{
    return decimal_parse(parser, "a lifetime", UINT32_MAX,
                         &((struct draft *)context)->rule->lifetime);
}

static bool comment_parse(struct parser *parser, void *context)
{
    if (!parser_at_name(parser))
        return parser_unexpected(parser, "a comment in quotes");
    ((struct draft *)context)->rule->comment = parser_copy_text(parser);
    parser_advance(parser);
    return true;
}

#define AS_CLAUSE(id, keyword, ...)                                                                \
    {                                                                                              \
        keyword, PART_HEADER_NUMBER + HEADER_##id, FOR_BOTH, header_number_parse, 0, NULL          \
    }

static const struct clause clauses[] = {
    {"quick", PART_OPTION, FOR_RULES, quick_parse, CLAUSE_REPEATS, NULL},
    {"on", PART_OPTION, FOR_BOTH, on_parse, CLAUSE_REPEATS, NULL},
    {"log", PART_OPTION, FOR_RULES, log_parse, CLAUSE_REPEATS, NULL},
    {"to", PART_OPTION, FOR_RULES, route_to_parse, CLAUSE_REPEATS, NULL},
    {"proto", PART_PROTOCOL, FOR_BOTH, proto_parse, 0, NULL},
    {"from", PART_SOURCE, FOR_BOTH, from_parse, 0, NULL},
    {"all", PART_SOURCE, FOR_BOTH, all_parse, 0, NULL},
    {"to", PART_DESTINATION, FOR_BOTH, to_parse, 0, NULL},
    {"flags", PART_FLAGS, FOR_BOTH, flags_parse, 0, NULL},
    {"icmp-type", PART_ICMP, FOR_BOTH, icmp_type_parse, CLAUSE_MAY_LAG, NULL},
    {"with", PART_WITH, FOR_BOTH, with_parse, CLAUSE_REPEATS, NULL},
    {"and", PART_WITH, FOR_BOTH, with_parse, CLAUSE_REPEATS, NULL},
    {"keep", PART_KEEP, FOR_RULES, keep_parse, CLAUSE_REPEATS, NULL},
    {"head", PART_HEAD, FOR_RULES, head_parse, 0, NULL},
    {"group", PART_GROUP, FOR_RULES, group_parse, 0, NULL},

    {"tag", PART_OPTION, FOR_RULES, tag_parse, CLAUSE_REPEATS, NULL},
    {"in-via", PART_OPTION, FOR_RULES, late_via_parse, CLAUSE_REPEATS, NULL},
    {"out-via", PART_OPTION, FOR_RULES, late_via_parse, CLAUSE_REPEATS, NULL},
    {"fastroute", PART_OPTION, FOR_RULES, fastroute_parse, CLAUSE_REPEATS, NULL},
    {"dup-to", PART_OPTION, FOR_RULES, dup_to_parse, CLAUSE_REPEATS, NULL},
    {"route-to", PART_OPTION, FOR_RULES, route_to_parse, CLAUSE_REPEATS, NULL},
    {"reply-to", PART_OPTION, FOR_RULES, reply_to_parse, CLAUSE_REPEATS, NULL},
    {"via", PART_OPTION, FOR_POLICIES, policy_via_parse, CLAUSE_REPEATS | CLAUSE_MAY_LAG, NULL},
    {"family", PART_FAMILY, FOR_BOTH, family_parse, 0, NULL},
    {"inet", PART_FAMILY, FOR_BOTH, inet_parse, 0, NULL},
    {"inet6", PART_FAMILY, FOR_BOTH, inet6_parse, 0, NULL},
    {"exp", PART_SOURCE, FOR_BOTH, expression_parse, 0, NULL},
    {"bpf-v4", PART_SOURCE, FOR_BOTH, bpf_v4_parse, 0, NULL},
    {"bpf-v6", PART_SOURCE, FOR_BOTH, bpf_v6_parse, 0, NULL},
    {"set-tag", PART_SET_TAG, FOR_RULES, set_tag_parse, 0, NULL},
    {"match-tag", PART_MATCH_TAG, FOR_RULES, match_tag_parse, 0, NULL},
    {"pps", PART_PPS, FOR_RULES, pps_parse, 0, NULL},
    {"age", PART_AGE, FOR_RULES, rule_age_parse, 0, NULL},
    {"state-age", PART_AGE, FOR_RULES, rule_age_parse, 0, NULL},
    {"rule-ttl", PART_RULE_TTL, FOR_RULES, rule_ttl_parse, 0, NULL},
    {"comment", PART_COMMENT, FOR_RULES, comment_parse, 0, NULL},
    HEADER_NUMBERS(AS_CLAUSE), /* tos, ttl */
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
