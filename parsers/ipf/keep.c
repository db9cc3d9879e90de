/* `keep state` and `keep frags`, with their options. */
#include "parsers/ipf/clauses.h"
#include "parsers/value.h"

bool group_name_parse(struct parser *parser, struct name *name)
{
    size_t longest = parser->grammar->group_name_fills_field ? LONGEST_LABEL + 1 : LONGEST_LABEL;
    return label_parse(parser, "the name or number of a group", longest, name);
}

static bool tcp_option_set(struct parser *parser, struct filter_rule *rule, bool *option)
{
    *option = true;
    if (!protocol_is(rule->match.protocol, PROTO_TCP))
        return parser_fail(parser, parser->previous, "this option needs `proto tcp` in the rule");
    if (rule->keep.strict && rule->keep.loose)
        return parser_fail(parser, parser->previous, "state cannot be both `strict` and `loose`");
    return true;
}

static bool per_source_parse(struct parser *parser, struct keep_options *keep)
{
    uint32_t prefix = 0;
    if (!decimal_parse(parser, "a number of sessions", UINT32_MAX, &keep->max_per_source) ||
        (parser_accept(parser, "/") &&
         !decimal_parse(parser, "a prefix length", family_width(FAMILY_INET6), &prefix)))
        return false;
    keep->source_prefix = (uint8_t)prefix;
    return true;
}

static bool rpc_parse(struct parser *parser, struct keep_options *keep)
{
    keep->rpc = (struct name){"", parser->previous};
    return !parser_accept(parser, "in") || name_parse(parser, "a name", &keep->rpc);
}

static bool switch_accept(struct parser *parser, const char *keyword, bool *option)
{
    bool is_here = parser_accept(parser, keyword);
    *option |= is_here;
    return is_here;
}

static bool sources_keyword_accept(struct parser *parser)
{
    if (!parser_accept(parser, "max-nodes"))
        return parser_accept(parser, "max-srcs");
    parser_respell(parser, parser->previous, "this name, although ipfstat prints it", "max-srcs");
    return true;
}

static bool state_age_parse(struct parser *parser, struct age *age)
{
    struct span start = parser->previous;
    if (!age_parse(parser, age))
        return false;
    if (parser->grammar->lacks_state_age) {
        parser_refuse_listed(
            parser, parser_span_from(parser, start),
            "`age` among the options of `keep state`, although ipfstat prints it there",
            edit_by_hand("move it to the end of the rule, outside the parentheses"));
    }
    return true;
}

static bool state_option_parse(struct parser *parser, struct filter_rule *rule)
{
    struct keep_options *keep = &rule->keep;
    if (switch_accept(parser, "no-icmp-err", &keep->no_icmp_errors) ||
        switch_accept(parser, "sync", &keep->sync) || switch_accept(parser, "nolog", &keep->no_log))
        return true;
    if (parser_accept(parser, "strict"))
        return tcp_option_set(parser, rule, &keep->strict);
    if (parser_accept(parser, "loose"))
        return tcp_option_set(parser, rule, &keep->loose);
    if (parser_accept(parser, "newisn"))
        return tcp_option_set(parser, rule, &keep->new_isn);
    if (parser_accept(parser, "limit"))
        return decimal_parse(parser, "a number of sessions", UINT32_MAX, &keep->limit);
    if (parser_accept(parser, "age") || parser_accept(parser, "state-age"))
        return state_age_parse(parser, &rule->age);
    if (parser_accept(parser, "icmp-head"))
        return group_name_parse(parser, &keep->icmp_head);
    if (parser_accept(parser, "rpc"))
        return rpc_parse(parser, keep);
    if (sources_keyword_accept(parser))
        return decimal_parse(parser, "a number of sources", UINT32_MAX, &keep->max_sources);
    if (parser_accept(parser, "max-per-src"))
        return per_source_parse(parser, keep);
    return parser_unexpected(parser, "a state option");
}

static bool fragment_option_parse(struct parser *parser, struct filter_rule *rule)
{
    rule->keep.frags_strict = true;
    return parser_expect(parser, "strict");
}

bool keep_parse(struct parser *parser, void *context)
{
    struct filter_rule *rule = ((struct draft *)context)->rule;
    struct keep_options *keep = &rule->keep;
    struct span start = parser->previous;
    if (keep->span.source == NULL)
        keep->span = start;

    bool had_state = keep->state;
    bool had_frags = keep->frags;
    bool (*option_parse)(struct parser *, struct filter_rule *) = fragment_option_parse;
    if (switch_accept(parser, "state", &keep->state))
        option_parse = state_option_parse;
    else if (!switch_accept(parser, "frags", &keep->frags) &&
             !switch_accept(parser, "frag", &keep->frags))
        return parser_unexpected(parser, "`state` or `frags`");
    repeat_check(parser, option_parse == state_option_parse ? had_state : had_frags);

    if (parser_accept(parser, "(")) {
        do {
            if (!option_parse(parser, rule))
                return false;
        } while (parser_accept(parser, ",") || !parser_accept(parser, ")"));
    }
    keep->span = parser_span_from(parser, keep->span);
    if (option_parse == state_option_parse)
        keep->state_span = parser_span_from(parser, start);
    return true;
}
