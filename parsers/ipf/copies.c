/*
 * What version 5 does to a line with lists. It keeps a rule's names just behind the rule, and
 * copies only the rule for each item. Giving a copy a name then links it in place of the first
 * rule.
 */
#include "ir/print_element.h"
#include "parsers/ipf/draft.h"

enum {
    COPIED_NAME_BYTES = 4, /* that lie in the rule's own padding */
};

static bool lists_interfaces(const struct draft *draft)
{
    return draft->lists[0].offset == offsetof(struct filter_match, interfaces);
}

/* The clauses that give each copy a name after it is made. Returns how many the rule has. */
static size_t late_names_count(const struct draft *draft, const char **last)
{
    const struct filter_rule *rule = draft->rule;
    const struct {
        bool is_there;
        const char *what;
    } names[] = {
        {lists_interfaces(draft), "a list of interfaces"},
        {rule->keep.icmp_head.text != NULL, "a list in a rule with `icmp-head`"},
        {rule->head.text != NULL, "a list in a rule with `head`"},
        {rule->group.text != NULL, "a list in a rule with `group`"},
        {rule->comment != NULL, "a list in a rule with `comment`"},
    };
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (names[i].is_there) {
            *last = names[i].what;
            count++;
        }
    }
    return count;
}

static size_t name_bytes(const char *name)
{
    return name == NULL ? 0 : strlen(name) + 1;
}

static bool needs_name(const struct host *host)
{
    return host->kind == HOST_INTERFACE ||
           (host->kind == HOST_POOL && host->name != NULL && !label_is_number(host->name));
}

static bool names_are_cut(const struct filter_rule *rule)
{
    const struct route *routes[] = {rule->dup_to, rule->route_to, rule->reply_to};
    size_t bytes = 0;
    for (size_t i = 0; i < RULE_INTERFACE_SLOTS; i++)
        bytes += name_bytes(rule->match.interfaces[i].text);
    for (size_t i = 0; i < COUNT_OF(routes); i++)
        bytes += routes[i] == NULL ? 0 : name_bytes(routes[i]->interface.text);
    /* Fresh memory supplies the last NUL. */
    return bytes > COPIED_NAME_BYTES + 1 || needs_name(&rule->match.from.host) ||
           needs_name(&rule->match.to.host);
}

/* These are given to the copies by way of links that naming them may have left dangling. */
static bool has_later_clauses(const struct filter_rule *rule)
{
    return filter_rule_log_tag(rule).present || rule->set_nat_tag.text != NULL ||
           rule->match.nat_tag.text != NULL || rule->pps != 0 || rule->age.forward != 0 ||
           rule->lifetime != 0;
}

/* After a list of interfaces, all the rest of the rule is such a later clause. */
static bool outcome_is_certain(const struct draft *draft, size_t late_names)
{
    return late_names == 1 && !lists_interfaces(draft) && !names_are_cut(draft->rule) &&
           !has_later_clauses(draft->rule);
}

uint64_t draft_count_lost(struct parser *parser, const struct draft *draft)
{
    if (!parser->grammar->lists_lose_names || draft->combinations == 1)
        return 0;
    const char *cause = NULL;
    size_t late_names = late_names_count(draft, &cause);
    bool is_certain = outcome_is_certain(draft, late_names);
    if (is_certain) {
        parser_warn_quirk(parser, draft->rule->span, "loads only the last item of %s", cause);
    } else if (late_names > 0) {
        parser_warn_quirk(parser, draft->rule->span,
                          "loses or garbles the items of %s; they are analysed here as written",
                          cause);
    } else if (names_are_cut(draft->rule)) {
        parser_warn_quirk(parser, draft->rule->span,
                          "garbles this rule's interface or pool name for all but the first item "
                          "of its list; they are analysed here as written");
    } else {
        return 0;
    }
    parser_fix(parser, "write one rule for each item");
    if (!is_certain)
        parser_spoil_proofs(parser);
    return is_certain ? draft->combinations - 1 : 0;
}
