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

/* What gives the copies a name after they are made, or NULL. */
static const char *late_name(const struct draft *draft)
{
    const struct filter_rule *rule = draft->rule;
    if (draft->lists[0].offset == offsetof(struct filter_match, interfaces))
        return "a list of interfaces";
    if (rule->head.text != NULL || rule->keep.icmp_head.text != NULL)
        return "a list together with a `head`";
    if (rule->group.text != NULL)
        return "a list together with `group`";
    return rule->comment != NULL ? "a list together with `comment`" : NULL;
}

static size_t name_bytes(const char *name)
{
    return name == NULL ? 0 : strlen(name) + 1;
}

static bool has_named_pool(const struct host *host)
{
    return host->kind == HOST_POOL && host->name != NULL && !label_is_number(host->name);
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
    return bytes > COPIED_NAME_BYTES + 1 || has_named_pool(&rule->match.from.host) ||
           has_named_pool(&rule->match.to.host);
}

void draft_check_copies(struct parser *parser, const struct draft *draft)
{
    if (!parser->grammar->lists_lose_names || draft->combinations == 1)
        return;
    const char *cause = late_name(draft);
    if (cause != NULL) {
        parser_warn_quirk(parser, parser->statement,
                          "loads only the last item of %s; all are analysed here", cause);
    } else if (names_are_cut(draft->rule)) {
        parser_warn_quirk(parser, parser->statement,
                          "garbles this rule's interface or pool name for all but the first item "
                          "of its list; all are analysed here as written");
    } else {
        return;
    }
    parser_fix(parser, "write one rule for each item");
}
