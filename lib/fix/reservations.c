#include "lib/fix/reservations.h"

#include <string.h>

#include "analyzer/checks/groups.h"
#include "ir/directive.h"

static const char has_comment[] = "read its comment first, which may say why it is there";

static bool spans_overlap(struct span a, struct span b)
{
    return a.source == b.source && a.offset < b.offset + b.length && b.offset < a.offset + a.length;
}

static bool splices_reach(const splice_vector *splices, struct span span)
{
    for (size_t i = 0; i < splices->count; i++) {
        if (spans_overlap(splices->items[i].span, span))
            return true;
    }
    return false;
}

static bool splices_hold(const splice_vector *splices, struct span span)
{
    for (size_t i = 0; i < splices->count; i++) {
        if (spans_overlap(splices->items[i].span, span) &&
            splices->items[i].span.length >= span.length)
            return true;
    }
    return false;
}

static bool splices_only_remove(const splice_vector *splices)
{
    for (size_t i = 0; i < splices->count; i++) {
        if (splices->items[i].text[0] != '\0')
            return false;
    }
    return true;
}

static bool finding_names(const struct finding *finding, struct span rule)
{
    for (size_t i = 0; i < finding->related.count; i++) {
        if (spans_overlap(finding->related.items[i].span, rule))
            return true;
    }
    return spans_overlap(finding->span, rule);
}

static bool is_rationed(const struct filter_rule *rule)
{
    return rule->pps != 0 || rule->lifetime != 0 || rule->keep.limit != 0 ||
           rule->keep.max_sources != 0;
}

static bool is_open_to_all(const struct endpoint *end)
{
    return end->host.kind == HOST_ANY && end->port.span.source == NULL;
}

/*
 * Where such a rule takes the packets of narrow ones, it may be the mistake and they the intent: a
 * closing `block in all` below passes that lack `quick`, or a pass for every port.
 */
static bool may_be_too_wide(const struct filter_rule *rule, const struct finding *finding)
{
    bool lets_in = rule->action == ACTION_PASS && rule->direction == DIRECTION_IN;
    return (finding->check == CHECK_SHADOWED || (finding->check == CHECK_REDUNDANT && lets_in)) &&
           !spans_overlap(finding->span, rule->span) && is_open_to_all(&rule->match.from) &&
           is_open_to_all(&rule->match.to);
}

static const char *reservation_about_rules(const struct firewall *firewall,
                                           const struct finding *finding,
                                           const splice_vector *splices)
{
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        bool is_concerned =
            finding_names(finding, rule->ir->span) || splices_reach(splices, rule->ir->span);
        if (is_concerned && is_rationed(rule->ir))
            return "that holds only until a limit on one of these rules is reached";
        if (rule->ir->comment != NULL && splices_hold(splices, rule->ir->span))
            return has_comment;
        if (is_concerned && rule_heads_empty_group(rule))
            return "a group here may be filled at run time";
        if (is_concerned && may_be_too_wide(rule->ir, finding))
            return "the wider rule may be the mistake";
    }
    return NULL;
}

static const char *reservation_about_comments(const struct ruleset *ruleset,
                                              const struct finding *finding,
                                              const splice_vector *splices)
{
    for (size_t i = 0; i < ruleset->comments.count; i++) {
        const struct comment *comment = &ruleset->comments.items[i];
        const char *text = comment->span.source->text + comment->span.offset;
        bool is_reached = splices_reach(splices, comment->span);
        bool is_of_rule = comment->stands_alone ? splices_reach(splices, comment->next_statement)
                                                : span_shares_line(comment->span, finding->span);
        if ((is_reached || is_of_rule) && directive_rest(text, "ignore") != NULL)
            return "its `ipflint: ignore` comment suggests that someone wants it as it is";
        if (is_reached)
            return has_comment;
    }
    return NULL;
}

static bool follows_comment_line(struct span span)
{
    unsigned number = span_line(span);
    if (number < 2)
        return false;
    const char *line = span.source->text + span.source->line_starts[number - 2];
    return line[strspn(line, " \t")] == '#';
}

const char *reservation_find(const struct loaded *rules, const struct finding *finding,
                             const splice_vector *splices, const struct trial_result *result)
{
    if (finding->check == CHECK_WIDER_THAN_USED)
        return "only since another rule or the default passes the rest";
    if (check_table[finding->check].needs_traffic)
        return "--fix leaves alone what only a trace calls unused";
    if (finding->fix.rests_on_guess)
        return "the dialect is a guess";
    if (result->rests_on_default)
        return "only if the kernel passes by default";
    if (finding->check == CHECK_UNUSED_SUPPRESSION)
        return "it changes what is silenced";
    if (check_table[finding->check].finds_absence)
        return "what is missing may be in a file that was not read";
    /* A NAT rule hands over to the next when its ports clash, which no first packet shows. */
    bool is_never_reached =
        finding->check == CHECK_NAT_SHADOWED && finding->severity > SEVERITY_NOTE;
    if (result->alters_nat && !(is_never_reached && splices_only_remove(splices)))
        return "later connections may be translated otherwise";
    const char *about_comments = reservation_about_comments(&rules->ruleset, finding, splices);
    if (about_comments != NULL)
        return about_comments;
    if (finding->check == CHECK_SHADOWED && follows_comment_line(finding->span))
        return "the comment above it shows that it was wanted";
    /* A respelling leaves each rule as it was read. */
    if (finding->check == CHECK_NOT_LOADABLE)
        return NULL;
    return reservation_about_rules(rules->firewall, finding, splices);
}
