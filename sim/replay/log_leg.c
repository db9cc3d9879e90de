#include "sim/replay/log_leg.h"

#include "sim/replay/log_fate.h"

static struct statement *statement_of(const struct statements *statements, const struct rule *rule)
{
    return rule != NULL ? statements->of_rule[rule->id] : NULL;
}

void logged_leg_fill(struct logged_leg *logged, const struct ipmon_entry *entry,
                     const struct judgement *judgement, const struct statements *statements)
{
    logged->entry = entry;
    logged->judgement = *judgement;
    logged->numbered = statement_of(statements, judgement->numbered);

    struct packet *packet = &logged->packet;
    packet->fields = entry->fields;
    packet->time = entry->time;
    packet->number = entry->number;
    packet->length = entry->length;

    struct leg *leg = &logged->leg;
    leg->packet = packet;
    leg->interface = entry->fields.number[FIELD_INTERFACE];
    leg->direction = entry->fields.direction;
    leg->flow = entry_flow(entry);
    leg->outcome.verdict = judgement->verdict;
    leg->outcome.reason = judgement->reason;
    leg->outcome.rule = judgement->rule;
    leg->decider = statement_of(statements, judgement->rule);
}
