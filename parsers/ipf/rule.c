/* The statements of ipf.conf: rules with their actions, and settings. */
#include <strings.h>

#include "base/text.h"
#include "ir/dialect/filter.h"
#include "parsers/ipf/clauses.h"
#include "parsers/ipf/listing.h"
#include "parsers/languages.h"
#include "parsers/statements.h"
#include "parsers/value.h"

struct ipf_file {
    enum family family;
    bool has_hit_counts;
    size_t setting_count;
    size_t first_rule;    /* in the ruleset */
    size_t first_comment; /* in the ruleset */
    uint64_t depth;       /* of the braces that may hold rules after a rule */
    struct span brace;    /* the outermost that is open */
    struct spoilt_masks spoilt_masks;
    struct hashmap heads; /* the latest head of each group */
};

static const struct word action_words[] = {
    {"pass", ACTION_PASS},
    {"block", ACTION_BLOCK},
    {"log", ACTION_LOG},
    {"count", ACTION_COUNT},
    {"skip", ACTION_SKIP},
    {"auth", ACTION_AUTH},
    {"preauth", ACTION_PREAUTH},
    {"nomatch", ACTION_NOMATCH},
    {"call", ACTION_CALL},
    {"decapsulate", ACTION_DECAPSULATE},
    {NULL, 0},
};

static const struct word reply_words[] = {
    {"return-rst", REPLY_RST},
    {"return-icmp", REPLY_ICMP},
    {"return-icmp-as-dest", REPLY_ICMP_AS_DEST},
    {NULL, 0},
};

static bool reply_parse(struct parser *parser, struct filter_rule *rule)
{
    uint32_t reply = REPLY_NONE;
    parser_accept_word(parser, reply_words, &reply);
    rule->reply = (enum reply)reply;
    if (rule->action == ACTION_AUTH && reply > REPLY_RST &&
        parser->grammar->lacks_auth_icmp_replies)
        parser_refuse(parser, parser->previous, "an ICMP reply after `auth`", "leave it out");
    if (reply == REPLY_NONE || reply == REPLY_RST || !parser_accept(parser, "("))
        return true;
    return icmp_code_parse(parser, &rule->reply_code) && parser_expect(parser, ")");
}

/* The two versions spell the functions differently. The IR gets this version's spelling. */
static void function_respell(struct parser *parser, struct name *function)
{
    static const char *const older_names[] = {"fr_srcgrpmap", "fr_dstgrpmap"};
    for (size_t i = 0; i < COUNT_OF(older_names); i++) {
        const char *older = older_names[i];
        const char *newer = older + strlen("fr_");
        const char *right = parser->grammar->functions_have_prefix ? older : newer;
        bool is_meant =
            strcasecmp(function->text, older) == 0 || strcasecmp(function->text, newer) == 0;
        if (is_meant && strcmp(function->text, right) != 0) {
            parser_respell(parser, function->span, "this name for the function", right);
            parser_set_refusal(parser, REFUSAL_OF_RULE);
            function->text = right;
        }
    }
}

static bool call_parse(struct parser *parser, struct filter_rule *rule)
{
    struct call *call = arena_new(parser->arena, struct call);
    rule->call = call;
    call->now = parser_accept(parser, "now");
    if (!name_parse(parser, "a function such as `srcgrpmap`", &call->function))
        return false;
    function_respell(parser, &call->function);
    if (!parser_accept(parser, "/")) {
        call->argument = (struct name){"0", call->function.span};
        parser_refuse(parser, call->function.span, "a function without a number",
                      "write `%s/NUMBER`", call->function.text);
        return true;
    }
    if (parser->token.kind != TOKEN_NUMBER)
        return parser_unexpected(parser, "the number of a group map");
    return label_parse(parser, "the number of a group map", LONGEST_LABEL, &call->argument);
}

static bool action_parse(struct parser *parser, struct draft *draft)
{
    struct filter_rule *rule = draft->rule;
    uint32_t action = 0;
    if (!parser_accept_word(parser, action_words, &action))
        return statement_unknown(parser, "an action such as `pass` or `block`");
    rule->action = (enum action)action;
    switch (rule->action) {
    case ACTION_BLOCK:
    case ACTION_AUTH:
        return reply_parse(parser, rule);
    case ACTION_LOG:
        return log_options_parse(parser, &rule->log);
    case ACTION_NOMATCH:
        if (parser->grammar->lacks_nomatch)
            parser_refuse(parser, parser->previous, "the action `nomatch`",
                          "write `pass` or `block`");
        return true;
    case ACTION_SKIP:
        return decimal_parse(parser, "a number of rules", UINT32_MAX, &rule->skip);
    case ACTION_CALL:
        return call_parse(parser, rule);
    case ACTION_DECAPSULATE:
        return !parser_accept(parser, "l5-as") ||
               (parser_expect(parser, "(") &&
                name_parse(parser, "a protocol", &rule->decapsulate_as) &&
                parser_expect(parser, ")"));
    default:
        return true;
    }
}

/* `ipfstat -h` puts hits, and with -b bytes, before any @n. */
static void counts_skip(struct parser *parser, const struct ipf_file *file)
{
    for (bool is_first = true; parser->token.kind == TOKEN_NUMBER; is_first = false) {
        struct token next = parser_peek(parser, 1);
        if (!token_is(&next, "@") && !(is_first && file->has_hit_counts))
            return;
        parser_note_listing(parser, parser->token.span);
        parser_advance(parser);
    }
}

static bool rule_parse(struct parser *parser, const struct ipf_file *file, struct draft *draft)
{
    struct filter_rule *rule = draft->rule;
    counts_skip(parser, file);
    if (parser_accept(parser, "@") &&
        !number_parse(parser, "a position", UINT32_MAX, &rule->position))
        return false;
    if (parser->token.kind == TOKEN_NUMBER &&
        !number_parse(parser, "a collection number", UINT32_MAX, &rule->collection))
        return false;
    struct span start = parser->token.span;
    if (!action_parse(parser, draft))
        return false;
    parser_mark_clause(parser, PART_ACTION, start);
    if (!direction_parse(parser, &rule->direction)) {
        if (parser_at(parser, "drop"))
            return parser_edit(parser, edit_remarked(edit_remove(parser->token.span, "drop"),
                                                     ": it is PF's word, and `block` alone drops"));
        bool is_like_pf = parser_at(parser, "all") || parser_at(parser, "on") ||
                          parser_at(parser, "quick") || parser_at(parser, "log") ||
                          parser_at(parser, "return");
        return is_like_pf &&
               parser_fix(
                   parser,
                   "unlike a pf.conf, an ipf.conf names the direction right after the action");
    }
    parser_mark_clause(parser, PART_DIRECTION, parser->previous);
    if (!draft_parse_clauses(parser, draft))
        return false;
    rule->span = parser->statement;
    rule->clauses = parser_copy_clauses(parser);
    return parser_at(parser, "{") || (file->depth > 0 && parser_at(parser, "}")) ||
           statement_end(parser);
}

/* `proto tcp/udp` leaves room for the number of a head above, and that is what members get. */
static void head_remember(struct parser *parser, struct ipf_file *file, struct filter_rule *rule)
{
    if (rule->head.text == NULL)
        return;
    const struct filter_rule *above =
        rule->group.text == NULL ? NULL : hashmap_get_string(&file->heads, rule->group.text);
    if (rule->match.protocol.kind == PROTOCOL_TCP_UDP && above != NULL &&
        above->match.protocol.kind == PROTOCOL_NUMBER) {
        rule = arena_copy(parser->arena, rule, sizeof(*rule));
        rule->match.protocol = above->match.protocol;
    }
    hashmap_put_string(&file->heads, rule->head.text, rule);
}

/* ipf's parser gives a member the protocol of the latest head, unless either is a bare `all`. */
static void protocol_inherit(const struct ipf_file *file, struct filter_rule *rule)
{
    struct filter_match *match = &rule->match;
    if (rule->group.text == NULL || match->is_bare || match->program != NULL ||
        match->protocol.kind != PROTOCOL_ANY)
        return;
    const struct filter_rule *head = hashmap_get_string(&file->heads, rule->group.text);
    if (head != NULL) {
        match->protocol = head->match.protocol;
        match->protocol_is_inherited = true;
        match->protocol.span = (struct span){0};
    }
}

/* Version 5 hands down the family likewise. */
static void family_inherit(const struct ipf_file *file, struct filter_rule *rule)
{
    struct filter_match *match = &rule->match;
    if (rule->group.text == NULL || match->is_bare || match->program != NULL)
        return;
    const struct filter_rule *head = hashmap_get_string(&file->heads, rule->group.text);
    if (head != NULL && !head->match.is_bare && head->match.program == NULL)
        match->inherited_family = filter_match_listed_family(&head->match);
}

static bool rules_add(struct parser *parser, struct ipf_file *file, const struct draft *draft)
{
    struct ruleset *ruleset = parser->job->ruleset;
    if (!parser_within_limit(parser, LIMIT_RULES,
                             ruleset->filter_rules.count + ruleset->nat_rules.count +
                                 draft->combinations))
        return false;
    struct filter_rule *rule = NULL;
    uint64_t lost = draft_count_lost(parser, draft);
    for (uint32_t item = 0; lost + item < draft->combinations; item++) {
        rule = arena_copy(parser->arena, draft->rule, sizeof(*rule));
        rule->item = item;
        rule->item_count = (uint32_t)(draft->combinations - lost);
        draft_choose(draft, lost + item, &rule->match);
        other_family_settle(parser, file->family, &rule->match);
        protocol_inherit(file, rule);
        family_inherit(file, rule);
        vector_push_in(parser->arena, &ruleset->filter_rules, rule);
    }
    if (rule != NULL)
        head_remember(parser, file, rule);
    return true;
}

/* ipf takes settings only at the very top, below one line of comment at most. */
static bool setting_is_late(const struct parser *parser, const struct ipf_file *file)
{
    if (parser->statement_count == 0)
        return parser->job->ruleset->comments.count - file->first_comment > 1;
    return parser->token.follows_comment || parser->statement_count > file->setting_count;
}

/* The one setting that illumos and Solaris added to version 4. */
static const char loopback_setting[] = "intercept_loopback";

static void loopback_setting_check(struct parser *parser, const struct ipf_file *file,
                                   const struct token *written, bool is_on)
{
    const char *right = is_on ? "true" : "false";
    if (written->length != strlen(right) || strncmp(written->text, right, written->length) != 0)
        parser_respell(parser, written->span, "any value but `true` and `false`", right);
    if (parser->job->ruleset->filter_rules.count > file->first_rule) {
        struct span first = parser->job->ruleset->filter_rules.items[file->first_rule]->span;
        parser_refuse_with(parser, parser->statement, "`set` after a rule",
                           edit_move_above(parser->statement, first));
    }
}

static bool setting_value_parse(struct parser *parser, struct number *value)
{
    static const struct word truth_words[] = {{"true", 1}, {"false", 0}, {NULL, 0}};
    if (parser->token.kind == TOKEN_STRING &&
        word_find(truth_words, parser->token.text, &value->value)) {
        parser_advance(parser);
        return true;
    }
    return parser_accept_word(parser, truth_words, &value->value) ||
           number_parse_any_base(parser, "a number, `true` or `false`", UINT32_MAX, value);
}

static bool setting_parse(struct parser *parser, struct ipf_file *file)
{
    struct name name = {0};
    struct number value = {0};
    bool is_late = parser->grammar->settings_come_first && setting_is_late(parser, file);
    file->setting_count++;
    parser_advance(parser);
    if (parser_accept(parser, loopback_setting))
        name.text = loopback_setting;
    else if (!name_parse(parser, "the name of a tunable", &name))
        return false;
    struct token written = parser->token;
    if (!setting_value_parse(parser, &value) || !parser_expect(parser, ";"))
        return false;
    bool is_loopback = strcasecmp(name.text, loopback_setting) == 0;
    if (parser->grammar->sets_only_loopback && is_loopback) {
        loopback_setting_check(parser, file, &written, value.value != 0);
    } else if (parser->grammar->sets_only_loopback) {
        parser_refuse(parser, parser->statement, "`set` for anything but intercept_loopback",
                      "set tunables with `ipf -T`, or for a BSD use --dialect freebsd");
    } else if (!is_loopback) {
        parser_need_newer(parser, parser->statement, "`set`");
    }
    if (is_late) {
        parser_refuse(parser, parser->statement, "`set` anywhere but at the top of the file",
                      "move it above all rules, variables and comments");
    }
    struct setting setting = {name.text, arena_format(parser->arena, "%u", (unsigned)value.value),
                              parser->statement};
    vector_push_in(parser->arena, &parser->job->ruleset->tunables, setting);
    return true;
}

/* Braces after a rule are only layout: the rules in them load like any others. */
static bool brace_open(struct parser *parser, struct ipf_file *file)
{
    if (file->depth++ == 0)
        file->brace = parser->token.span;
    parser->token.follows_comment = false;
    parser_advance(parser);
    return parser_within_limit(parser, LIMIT_NESTING, file->depth);
}

static bool ipf_statement_parse(struct parser *parser, void *context)
{
    struct ipf_file *file = context;
    if (file->depth > 0 && parser_accept(parser, "}")) {
        file->depth--;
        return statement_end(parser);
    }
    if (statement_starts_with(parser, "empty list for ")) {
        parser_note_listing(parser, parser->token.span);
        statement_skip_line(parser);
        return true;
    }
    if (parser_at(parser, "set"))
        return setting_parse(parser, file);

    struct filter_rule rule = {0};
    struct draft draft;
    draft_init(&draft, &rule, FOR_RULES, file->family);
    draft.spoilt_masks = &file->spoilt_masks;
    bool is_added = rule_parse(parser, file, &draft) && rules_add(parser, file, &draft);
    draft_free(&draft);
    return is_added && (!parser_at(parser, "{") || brace_open(parser, file));
}

static const char *const openers[] = {
    "pass",    "block",   "log",  "count",       "skip", "auth",
    "preauth", "nomatch", "call", "decapsulate", "set",  NULL,
};

const struct language ipf_language = {
    .program = "ipf",
    .statement_name = "filter rule",
    .keywords = &ipf_keywords,
    .openers = openers,
    .has_numbered_statements = true,
    .statement_parse = ipf_statement_parse,
};

bool parse_ipf(struct parse_job *job, const struct source *source)
{
    struct ipf_file file = {.has_hit_counts = listing_has_hit_counts(source),
                            .first_rule = job->ruleset->filter_rules.count,
                            .first_comment = job->ruleset->comments.count};
    if (source->kind == SOURCE_IPF6 || job->site->read_as_ipv6)
        file.family = FAMILY_INET6;
    else if (job->site->dialect->filter->list_for_each_family)
        file.family = FAMILY_INET;

    bool is_within_limits = statements_parse(job, source, &ipf_language, &file);
    if (file.depth > 0)
        findings_add(job->findings, CHECK_SYNTAX, file.brace, "this brace is never closed")
            ->refusal = REFUSAL_BY_PARSER;
    hashmap_free(&file.heads);
    return is_within_limits;
}
