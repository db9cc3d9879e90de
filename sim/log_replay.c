#include "sim/log_replay.h"

#include "sim/replay/log_fate.h"
#include "sim/replay/log_state.h"
#include "sim/trace/writer.h"

static void log_ruleset_init(struct log_ruleset *ruleset, const struct firewall *firewall)
{
    statements_init(&ruleset->statements, firewall);
    log_judge_init(&ruleset->judge, firewall);
}

static void log_ruleset_free(struct log_ruleset *ruleset)
{
    log_judge_free(&ruleset->judge);
    statements_free(&ruleset->statements);
}

void log_replay_init(struct log_replay *replay, const struct firewall *firewall,
                     const struct firewall *rival)
{
    *replay = (struct log_replay){.has_rival = rival != NULL};
    log_ruleset_init(&replay->current, firewall);
    if (rival != NULL)
        log_ruleset_init(&replay->rival, rival);
    log_tally_init(&replay->totals, firewall);
}

static void hits_count(struct log_replay *replay)
{
    const struct ipmon_entry *entry = replay->logged.entry;
    const struct leg *leg = &replay->logged.leg;
    replay->tally.verdicts[leg->direction][leg->outcome.verdict]++;
    if (leg->decider != NULL) {
        leg->decider->decided += entry->count;
        leg->decider->bytes = LESSER(leg->decider->bytes + entry->count * entry->length, INT64_MAX);
    }
    const struct log_scanner *scanner = &replay->current.judge.scanner;
    for (size_t i = 0; leg->outcome.reason != REASON_STATE && i < scanner->matched.count; i++)
        replay->current.statements.rule_matches[scanner->matched.items[i]->id] += entry->count;
}

/* Whether no rule saw the packet, or need have. */
static bool logged_skips_rules(const struct logged_leg *logged)
{
    enum discrepancy discrepancy = logged->judgement.discrepancy;
    return logged->judgement.reason == REASON_STATE || discrepancy == UNCLEAR_OLD_STATE ||
           discrepancy == UNCLEAR_FRAGMENT;
}

static struct log_fate ruleset_fate(struct log_ruleset *ruleset, const struct ipmon_entry *entry)
{
    return log_fate_find(&ruleset->judge, &ruleset->statements, entry);
}

bool log_replay_fate(struct log_replay *replay, struct packet_fate *fate)
{
    const struct logged_leg *logged = &replay->logged;
    const struct judgement *judgement = &logged->judgement;
    struct log_fate found = ruleset_fate(&replay->current, logged->entry);
    /* Where the rules alone do not settle it, a line that fits them does. */
    if (judgement->reason == REASON_STATE ||
        (!found.is_settled && judgement_fits(judgement) && judgement->log_rule == NULL)) {
        *fate = (struct packet_fate){judgement->verdict, judgement->reason, logged->leg.decider,
                                     .gets_through = judgement->verdict == VERDICT_PASS};
        return true;
    }
    *fate = found.fate;
    bool may_be_let_by = !fate->gets_through && !judgement_fits(judgement) &&
                         log_fate_may_be_by_state(&replay->current.judge, logged->entry);
    return found.is_settled && !logged_skips_rules(logged) && !may_be_let_by;
}

/* Rules that block a packet may yet let it by, on state that the current ones do not make. */
static bool rival_may_let_by(const struct log_replay *replay, const struct ipmon_entry *entry)
{
    return log_fate_may_be_by_state(&replay->rival.judge, entry) &&
           !(entry_seems_opener(entry) && log_fate_may_be_by_state(&replay->current.judge, entry));
}

static void rival_compare(struct log_replay *replay)
{
    const struct ipmon_entry *entry = replay->logged.entry;
    const struct leg *leg = &replay->logged.leg;
    if (logged_skips_rules(&replay->logged)) {
        replay->uncompared_by_state += entry->count;
        return;
    }
    struct log_fate after = ruleset_fate(&replay->rival, entry);
    struct difference difference = {entry->number, entry->count, .flow = leg->flow,
                                    .after = after.fate};
    if (!after.is_settled || !log_replay_fate(replay, &difference.before)) {
        replay->uncompared_unsettled += entry->count;
        return;
    }
    difference.before.departure.flow = leg->flow;
    bool differs = change_find(&difference.before, &difference.after, &difference.kind);
    if (differs && difference.kind == CHANGE_BROKEN && rival_may_let_by(replay, entry)) {
        replay->uncompared_by_state += entry->count;
        return;
    }
    replay->comparison.judged += entry->count;
    if (!differs)
        return;
    difference.crossing = (struct crossing){leg->interface, true, leg->direction};
    difference.is_reply = entry_seems_reply(entry);
    comparison_count(&replay->comparison, &difference);
}

bool log_replay_feed(struct log_replay *replay, const struct ipmon_entry *entry)
{
    struct log_ruleset *current = &replay->current;
    enum family wanted = current->judge.firewall->site->family;
    replay->tally.frames++;
    if (wanted != FAMILY_ANY && wanted != fields_family(&entry->fields)) {
        replay->tally.other_family++;
        return false;
    }
    struct judgement judgement = log_judge_entry(&current->judge, entry);
    logged_leg_fill(&replay->logged, entry, &judgement, &current->statements);
    log_tally_add(&replay->totals, entry, &judgement);
    hits_count(replay);
    if (replay->trace != NULL)
        trace_writer_add_logged(replay->trace, &replay->logged);
    if (replay->has_rival)
        rival_compare(replay);
    return true;
}

void log_replay_finish(struct log_replay *replay)
{
    statements_sum_matches(&replay->current.statements);
    log_tally_finish(&replay->totals);
}

void log_replay_free(struct log_replay *replay)
{
    comparison_free(&replay->comparison);
    log_tally_free(&replay->totals);
    if (replay->has_rival)
        log_ruleset_free(&replay->rival);
    log_ruleset_free(&replay->current);
}
