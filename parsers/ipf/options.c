/* The options of a filter rule: logging, interfaces and routes. */
#include "parsers/host.h"
#include "parsers/ipf/clauses.h"
#include "parsers/value.h"

enum {
    FACILITY_LOCAL0 = 16,
};

void repeat_check(struct parser *parser, bool was_given)
{
    if (was_given && parser->grammar->options_stand_once)
        parser_refuse(parser, parser->previous, "this option a second time", "leave one out");
}

/* `facility.priority` is one word to the lexer. */
static bool log_level_parse(struct parser *parser, struct log_options *log)
{
    char text[KEYWORD_SIZE];
    memcpy(text, parser->token.key, sizeof(text));
    char *dot = strchr(text, '.');
    uint32_t facility = FACILITY_LOCAL0;
    uint32_t priority = 0;
    if (dot != NULL)
        *dot = '\0';
    if ((dot != NULL && !word_find(log_facility_words, text, &facility)) ||
        !word_find(log_priority_words, dot == NULL ? text : dot + 1, &priority)) {
        parser_unexpected(parser, "a log level such as `warn` or `local1.info`");
        return parser_fix(parser, "the priorities are emerg, alert, crit, err, warn, notice, info "
                                  "and debug");
    }
    log->has_level = true;
    log->level = (uint16_t)(facility * LOG_PRIORITY_COUNT + priority);
    parser_advance(parser);
    return true;
}

bool log_options_parse(struct parser *parser, struct log_options *log)
{
    struct span start = parser->previous;
    log->enabled = true;
    for (;;) {
        if (parser_accept(parser, "body"))
            log->body = true;
        else if (parser_accept(parser, "first"))
            log->first = true;
        else if (parser_accept(parser, "or-block"))
            log->or_block = true;
        else if (!parser_accept(parser, "level"))
            break;
        else if (!log_level_parse(parser, log))
            return false;
    }
    log->span = parser_span_from(parser, start);
    return true;
}

bool log_parse(struct parser *parser, void *context)
{
    struct draft *draft = context;
    repeat_check(parser, draft->has_log_option);
    draft->has_log_option = true;
    return log_options_parse(parser, &draft->rule->log);
}

bool quick_parse(struct parser *parser, void *context)
{
    struct filter_rule *rule = ((struct draft *)context)->rule;
    repeat_check(parser, rule->quick);
    rule->quick = true;
    return true;
}

bool fastroute_parse(struct parser *parser, void *context)
{
    struct filter_rule *rule = ((struct draft *)context)->rule;
    repeat_check(parser, rule->fastroute);
    if (rule->direction == DIRECTION_OUT)
        parser_need_newer(parser, parser->previous, "`fastroute` on the way out");
    rule->fastroute = true;
    return true;
}

bool tag_parse(struct parser *parser, void *context)
{
    struct number *tag = &((struct draft *)context)->rule->set_log_tag;
    struct span start = parser->previous;
    if (!number_parse(parser, "a log tag", UINT32_MAX, tag))
        return false;
    parser_refuse(parser, parser_span_from(parser, start), "`tag`, although the manual has it",
                  "write `set-tag(log=%u)` after the match and any `keep`, `head` or `group`",
                  (unsigned)tag->value);
    return true;
}

static bool interface_parse(struct parser *parser, struct name *name)
{
    if (!parser_accept(parser, "-"))
        return name_parse(parser, "an interface", name);
    *name = (struct name){"-", parser->previous};
    if (parser->grammar->lacks_dash_interface) {
        parser_refuse_listed(parser, name->span, "`-` as an interface, unless it is in quotes",
                             edit_replace(name->span, "\"-\""));
    }
    return true;
}

static bool physical_interface_parse(struct parser *parser, struct name *name)
{
    uint32_t unit = 0;
    if (!interface_parse(parser, name))
        return false;
    if (!parser_accept(parser, ":"))
        return true;
    if (!decimal_parse(parser, "the number of a logical interface", UINT32_MAX, &unit))
        return false;
    parser_warn_misread(parser, parser_span_from(parser, name->span),
                        "ipf knows no logical interfaces, so this stands for all of %s",
                        name->text);
    parser_fix(parser, "write `%s`, and test the logical interface's address", name->text);
    return true;
}

static bool interface_pair_parse(struct parser *parser, struct name pair[2])
{
    return physical_interface_parse(parser, &pair[0]) &&
           (!parser_accept(parser, ",") || physical_interface_parse(parser, &pair[1]));
}

/* Even in a list, ipf takes the comma as joining a packet's interface to its reply's. */
static bool listed_interface_parse(struct parser *parser, struct draft *draft, void *member)
{
    struct name *pair = member;
    if (draft->audience == FOR_POLICIES || parser->grammar->lacks_interface_lists)
        return interface_parse(parser, &pair[0]);
    if (!interface_pair_parse(parser, pair))
        return false;
    if (pair[1].text == NULL)
        return true;
    struct span span = parser_span_from(parser, pair[0].span);
    const char *first = pair[0].text;
    if (parser->grammar->interface_pair_keeps_second)
        pair[0] = pair[1];
    parser_warn_misread(
        parser, span, "a comma makes a pair of interfaces, not a list, so this matches on %s only",
        pair[0].text);
    if (parser->grammar->lists_lose_names)
        parser_fix(parser, "write one rule for each interface");
    else
        parser_fix(parser, "leave out the comma: `%s %s`", first, pair[1].text);
    return true;
}

bool on_parse(struct parser *parser, void *context)
{
    struct draft *draft = context;
    struct name *interfaces = draft->rule->match.interfaces;
    repeat_check(parser, interfaces[0].text != NULL);
    if (draft_at_list(parser)) {
        if (parser->grammar->lacks_interface_lists) {
            parser_refuse(parser, parser->token.span, "a list of interfaces",
                          "write one rule for each interface");
        }
        return draft_parse_list(parser, draft, listed_interface_parse, interfaces,
                                2 * sizeof(*interfaces));
    }
    if (!interface_pair_parse(parser, interfaces))
        return false;
    if (draft->audience == FOR_RULES &&
        (parser_accept(parser, "in-via") || parser_accept(parser, "out-via")))
        return interface_pair_parse(parser, &interfaces[2]);
    return true;
}

/* ipfstat prints it after the routing options, where ipf does not take it. */
bool late_via_parse(struct parser *parser, void *context)
{
    struct name *interfaces = ((struct draft *)context)->rule->match.interfaces;
    if (interfaces[0].text == NULL)
        return parser_fail(parser, parser->previous, "this needs `on` and an interface before it");
    parser_refuse(parser, parser->previous, "this anywhere but right after a single `on` interface",
                  "move it there");
    return interface_pair_parse(parser, &interfaces[2]);
}

bool policy_via_parse(struct parser *parser, void *context)
{
    struct draft *draft = context;
    if (draft->via.text != NULL)
        return parser_fail(parser, parser->previous, "`via` is given twice");
    if (draft->rule->direction != DIRECTION_IN) {
        parser_fail(parser, parser->previous,
                    "`via` is for a packet that comes in and leaves again");
        return parser_fix(parser, "write `in on ARRIVAL via EXIT`");
    }
    return name_parse(parser, "an interface", &draft->via);
}

static bool route_parse(struct parser *parser, struct draft *draft, const struct route **place)
{
    struct route *route = arena_new(parser->arena, struct route);
    struct host *next_hop = &route->next_hop;
    struct span start = parser->previous;
    repeat_check(parser, *place != NULL);
    if (parser_accept(parser, "dstlist")) {
        if (!host_parse_pool(parser, POOL_DSTLIST, next_hop))
            return false;
    } else if (!interface_parse(parser, &route->interface)) {
        return false;
    } else if (parser_accept(parser, ":")) {
        if (!host_parse_address(parser, draft->rule->match.family, next_hop) ||
            !family_imply(parser, draft, next_hop->network.family, next_hop->span))
            return false;
    }
    route->span = parser_span_from(parser, start);
    *place = route;
    return true;
}

bool dup_to_parse(struct parser *parser, void *context)
{
    struct draft *draft = context;
    return route_parse(parser, draft, &draft->rule->dup_to);
}

bool reply_to_parse(struct parser *parser, void *context)
{
    struct draft *draft = context;
    return route_parse(parser, draft, &draft->rule->reply_to);
}

/* With no test before it, `to` is the routing option and not the destination. */
bool route_to_parse(struct parser *parser, void *context)
{
    struct draft *draft = context;
    struct span keyword = parser->previous;
    enum token_kind kind = parser->token.kind;
    if (kind == TOKEN_DOTTED || kind == TOKEN_IPV6 || kind == TOKEN_NUMBER) {
        parser_fail(parser, keyword, "here `to` routes the packet, and takes an interface");
        return parser_fix(parser, "for a destination, write `from any to`");
    }
    if (parser_at(parser, "any")) {
        parser_warn_misread(parser, span_join(keyword, parser->token.span),
                            "here `to` routes the packet, out of an interface named `any`");
        parser_edit(parser,
                    edit_replace(span_join(keyword, parser->token.span), "from any to any"));
    }
    return route_parse(parser, draft, &draft->rule->route_to);
}
