/* Filter rules that parse as they are written, and still do not say what their author thinks. */
#include <ctype.h>

#include "analyzer/checks/advice.h"
#include "analyzer/checks/context.h"
#include "analyzer/checks/private_ranges.h"
#include "analyzer/query/phrase.h"
#include "base/memory.h"

/* Whoever writes `proto 0` or `proto hopopt` knows what it is. */
static bool protocol_is_spelt_ip(const struct protocol_match *protocol)
{
    struct span span = protocol->span;
    return protocol->kind == PROTOCOL_NUMBER && protocol->number == 0 && span.source != NULL &&
           !isdigit((unsigned char)span.source->text[span.offset]) &&
           tolower((unsigned char)span.source->text[span.offset]) != 'h';
}

static void check_proto_ip(struct check_context *lint, const struct rule *rule)
{
    const struct protocol_match *protocol = &rule->ir->match.protocol;
    if (!protocol_is_spelt_ip(protocol) || match_admits(&rule->match, FIELD_PROTOCOL, PROTO_TCP))
        return;
    struct finding *finding =
        findings_add(lint->findings, CHECK_MISREAD, protocol->span,
                     "`proto ip` is protocol number 0, not every protocol: it matches no TCP, UDP "
                     "or ICMP");
    finding_offer(finding,
                  edit_remove(clause_find_part(rule->ir->clauses, PART_PROTOCOL), "proto ip"));
}

/* Such a member has a use even where its head would pass the packet too. */
static bool member_does_more_than_pass(const struct rule *member)
{
    const struct filter_rule *ir = member->ir;
    return (member->action != ACTION_PASS && member->action != ACTION_LOG) || ir->fastroute ||
           ir->dup_to != NULL || ir->route_to != NULL || ir->reply_to != NULL || ir->pps != 0 ||
           ir->set_nat_tag.text != NULL;
}

/* `pass proto tcp all keep state` picks nothing out: it is there for its state. */
static bool member_picks_out(const struct rule *member)
{
    const struct match *match = &member->match;
    return member->action == ACTION_PASS &&
           (match_tests_field(match, FIELD_DST_PORT) || match_tests_field(match, FIELD_SRC) ||
            match_tests_field(match, FIELD_DST) || match_tests_field(match, FIELD_ICMP_TYPE));
}

/* Whether the group, with those below it, reads as a list of what is allowed. */
static bool group_only_allows(const struct firewall *firewall, const struct rule_list *group)
{
    bool *is_below = memory_alloc(firewall->lists.count, sizeof(*is_below));
    groups_mark_from(group, is_below);
    bool picks_out = false;
    bool does_more = false;
    for (size_t id = 0; id < firewall->lists.count && !does_more; id++) {
        const struct rule_list *list = firewall->lists.items[id];
        for (size_t i = 0; is_below[id] && i < list->rules.count && !does_more; i++) {
            picks_out |= member_picks_out(list->rules.items[i]);
            does_more = member_does_more_than_pass(list->rules.items[i]);
        }
    }
    free(is_below);
    return picks_out && !does_more;
}

/* Whoever has written a block head for the same group knows the difference. */
static bool group_has_only_pass_heads(const struct rule_list *group)
{
    for (size_t i = 0; i < group->heads.count; i++) {
        if (group->heads.items[i]->action != ACTION_PASS)
            return false;
    }
    return true;
}

/* Outbound, passing everything is usual, and the members are there to keep state. */
static void check_pass_head(struct check_context *lint, const struct rule *head)
{
    struct witness witness;
    if (head->group == NULL || head->ir->direction != DIRECTION_IN ||
        !check_rule_passes(lint, head) || !group_has_only_pass_heads(head->group) ||
        !group_only_allows(lint->firewall, head->group) ||
        !check_find_decided(lint, head, set_minus(lint->openings, lint->loopback), &witness))
        return;
    struct finding *finding =
        findings_add(lint->findings, CHECK_MISREAD, head->span,
                     "group %s restricts nothing: its rules only pass, and this head passes "
                     "whatever they leave out",
                     head->group->name);
    finding_show_witness(finding, &witness);
    struct edit block = edit_replace(clause_find_part(head->ir->clauses, PART_ACTION), "block");
    finding_offer(finding, edit_remarked(block, " in place of `pass`"));
    if (head->ir->keep.state)
        finding_extend_offer(finding, keep_state_removal(head->ir));
}

static void check_misread_rule(struct check_context *lint, const struct rule *rule)
{
    check_proto_ip(lint, rule);
    check_pass_head(lint, rule);
}

static void check_misread_networks(struct check_context *lint)
{
    private_ranges_check(lint->firewall->ruleset, lint->findings);
}

const struct checker misread_checker = {.of_rule = check_misread_rule,
                                        .whole = check_misread_networks};
