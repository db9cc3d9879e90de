/* Rules that were written for one address family, and act on another or on none. */
#include "analyzer/checks/checks.h"
#include "analyzer/checks/context.h"
#include "analyzer/query/phrase.h"
#include "ir/dialect/filter.h"

static const char *family_title(enum family family)
{
    return family == FAMILY_INET ? "IPv4" : "IPv6";
}

static enum family family_other(enum family family)
{
    return family == FAMILY_INET ? FAMILY_INET6 : FAMILY_INET;
}

static bool report_foreign_address(struct analysis *analysis, const struct rule *rule,
                                   const struct host *host)
{
    enum family own = rule->ir->match.family;
    if (host->kind != HOST_NETWORK || host->network.family != family_other(own) ||
        bits_are_zero(host->network.mask))
        return false;
    /* Where one list serves both families, ipf refuses the rule, and the parser has said so. */
    if (!analysis->firewall->site->dialect->filter->list_for_each_family)
        return true;
    struct finding *finding =
        findings_add(analysis->findings, CHECK_FAMILY_MISMATCH, host->span,
                     "this is an %s address, but the rule is tried only on %s packets",
                     family_title(host->network.family), family_title(own));
    finding_set_fix(finding, "move the rule to %s", own == FAMILY_INET6 ? "ipf.conf" : "ipf6.conf");
    return true;
}

void checks_explain_foreign_addresses(struct analysis *analysis)
{
    if (!analysis->enabled[CHECK_FAMILY_MISMATCH])
        return;
    for (size_t i = 0; i < analysis->firewall->rules.count; i++) {
        const struct rule *rule = analysis->firewall->rules.items[i];
        const struct filter_match *match = &rule->ir->match;
        if (match->family != FAMILY_ANY && !analysis->rules[rule->id].reported)
            analysis->rules[rule->id].reported =
                report_foreign_address(analysis, rule, &match->from.host) ||
                report_foreign_address(analysis, rule, &match->to.host);
    }
}

static bool report_foreign_icmp(struct check_context *lint, const struct rule *rule)
{
    const struct filter_match *match = &rule->ir->match;
    uint8_t foreign = match->family == FAMILY_INET6 ? PROTO_ICMP : PROTO_ICMPV6;
    if (match->protocol.kind != PROTOCOL_NUMBER || match->protocol.number != foreign ||
        match->protocol.span.source == NULL)
        return false;
    struct finding *finding =
        findings_add(lint->findings, CHECK_FAMILY_MISMATCH, match->protocol.span,
                     "this is the ICMP of %s, but the rule is tried only on %s packets",
                     family_title(family_other(match->family)), family_title(match->family));
    finding_offer(finding,
                  edit_replace(clause_find_part(rule->ir->clauses, PART_PROTOCOL),
                               match->family == FAMILY_INET6 ? "proto ipv6-icmp" : "proto icmp"));
    return true;
}

/* Whether the other family's own rules already end in the same catch-all, which nothing undoes. */
static bool rule_repeats_default(const struct rule *rule)
{
    for (size_t i = rule->position; i-- > 0;) {
        const struct filter_rule *earlier = rule->list->rules.items[i]->ir;
        if (earlier->match.family == rule->ir->match.family)
            continue;
        bool agrees = earlier->action == rule->ir->action && earlier->head.text == NULL;
        if (agrees && earlier->match.is_bare && earlier->match.interfaces[0].text == NULL)
            return true;
        if (!agrees && !earlier->quick)
            return false;
    }
    return false;
}

static void report_leak(struct check_context *lint, const struct rule *rule)
{
    enum family own = rule->ir->match.family;
    enum family other = family_other(own);
    enum verdict verdict = VERDICT_PASS;
    if (!rule->ir->match.is_bare || !rule_gives_verdict(rule, &verdict) ||
        rule_repeats_default(rule))
        return;
    struct packet_set foreign = set_and(set_of_family(lint->sets, other), lint->openings);
    if (verdict == VERDICT_PASS)
        foreign = set_minus(foreign, lint->loopback);
    struct witness witness;
    if (!check_find_decided(lint, rule, foreign, &witness))
        return;

    struct finding *finding =
        findings_add(lint->findings, CHECK_FAMILY_MISMATCH, rule->ir->span,
                     "this %s rule %s %s too: with a plain `all`, the family is never tested",
                     family_title(own), phrase_verb(verdict, 1), family_title(other));
    finding_show_witness(finding, &witness);
    const char *text = own == FAMILY_INET6 ? "inet6 from any to any" : "inet from any to any";
    struct span all = clause_find_part(rule->ir->clauses, PART_SOURCE);
    struct edit edit = all.source != NULL
                           ? edit_replace(all, text)
                           : edit_by_hand(arena_format(lint->arena, "write `%s`", text));
    finding_offer(finding, edit_remarked(edit, " in place of `all`"));
}

static void check_family_mismatch(struct check_context *lint, const struct rule *rule)
{
    if (rule->ir->match.family != FAMILY_ANY && !lint->analysis->rules[rule->id].reported &&
        !report_foreign_icmp(lint, rule))
        report_leak(lint, rule);
}

const struct checker family_mismatch_checker = {.of_rule = check_family_mismatch};
