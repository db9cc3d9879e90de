#include "engine/load/nat_refusals.h"

#include "engine/load/proxy_kinds.h"
#include "ir/dialect/nat.h"

static struct finding *as_refusal(struct finding *finding)
{
    finding->refusal = REFUSAL_OF_RULE;
    return finding;
}

void nat_refuse_duplicate(struct findings *findings, const struct nat_rule *rule,
                          const struct nat_rule *twin)
{
    struct finding *finding = as_refusal(
        findings_add(findings, CHECK_DUPLICATE_RULE, rule->span,
                     "the kernel refuses this rule: it repeats line %u", span_line(twin->span)));
    finding_relate(finding, twin->span, "the same rule");
    finding_offer(finding, edit_delete(rule->span));
}

/* The first packets then have the usual timeout, so the rule needs no mending. */
static bool age_is_loadable(const struct nat_rule *rule, struct findings *findings)
{
    if (rule->age.forward != 0 || rule->age.reverse == 0)
        return true;
    struct finding *finding =
        as_refusal(findings_add(findings, CHECK_NOT_LOADABLE, rule->span,
                                "the kernel refuses this rule: it has an age for replies only"));
    finding_set_fix(finding, "give both ages, as in `age 60/%u`", (unsigned)rule->age.reverse);
    return false;
}

static bool mend_proxy(struct nat_rule *rule, const struct dialect *dialect,
                       struct findings *findings)
{
    if (proxy_is_loadable(rule, dialect, findings))
        return true;
    rule->proxy.name.text = NULL;
    return false;
}

static bool mend_portmap(struct nat_rule *rule, const struct dialect *dialect,
                         struct findings *findings)
{
    struct nat_target *target = &rule->new_source;
    bool is_range = target->ports == NAT_PORTS_RANGE || target->ports == NAT_PORTS_ICMP_ID;
    if (!dialect->nat->refuses_backward_portmap || !is_range || target->low <= target->high)
        return true;
    uint16_t low = target->high;
    target->high = target->low;
    target->low = low;
    struct finding *finding =
        as_refusal(findings_add(findings, CHECK_NOT_LOADABLE, rule->span,
                                "the kernel refuses this rule: its range runs backwards"));
    finding_set_fix(finding, "write `%u:%u`", target->low, target->high);
    return false;
}

bool nat_options_mend(struct nat_rule *rule, const struct dialect *dialect,
                      struct findings *findings)
{
    bool is_loadable = age_is_loadable(rule, findings);
    is_loadable &= mend_proxy(rule, dialect, findings);
    is_loadable &= mend_portmap(rule, dialect, findings);
    return is_loadable;
}

/* One finding serves all the rules that name a missing pool, the later ones as related lines. */
static bool tells_of_refusal(const struct finding *finding, const struct nat_rule *rule)
{
    if (finding->refusal != REFUSAL_OF_RULE)
        return false;
    return span_lies_within(finding->span, rule->span) ||
           (finding->related.count > 0 &&
            span_lies_within(vector_last(&finding->related)->span, rule->span));
}

bool nat_tell_of_lost_rule(struct findings *findings, const struct nat_rule *refused,
                           const struct nat_rule *next, const struct dialect *dialect)
{
    if (!dialect->nat->refusal_loses_next_rule || next->span.source != refused->span.source)
        return false;
    size_t place = findings->list.count;
    while (place > 0 && !tells_of_refusal(findings->list.items[place - 1], refused))
        place--;
    if (place > 0) {
        struct finding *finding = findings->list.items[place - 1];
        /* It is analysed as it was meant, which on a real system proves nothing. */
        finding->spoils_proofs = dialect->system != NULL;
        finding_relate(finding, next->span, "is lost with the refused rule");
        finding_relate(finding, (struct span){0},
                       "ipnat then drops the next rule too, on line %u, without a word; "
                       "here it is taken as loaded",
                       span_line(next->span));
    }
    return true;
}
