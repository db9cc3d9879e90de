#include "sim/replay/log_judge.h"

#include <string.h>

#include "base/text.h"
#include "engine/load/nat_table.h"
#include "engine/load/pools.h"
#include "ir/dialect/filter.h"
#include "sim/replay/log_state.h"

/* One line in hand. */
struct hearing {
    struct log_judge *judge;
    const struct ipmon_entry *entry;
    struct partial_packet packet;
    struct judgement judgement;
    bool number_may_fit;
    bool has_given_up; /* a search */
    bool is_lenient;   /* the verdict may be another default's, or a rate's */
};

const char *agreement_name(enum agreement agreement)
{
    static const char *const names[AGREEMENT_COUNT] = {"agrees", "unclear", "disagrees"};
    return names[agreement];
}

const char *discrepancy_name(enum discrepancy discrepancy)
{
    static const char *const names[DISCREPANCY_COUNT] = {
        [UNCLEAR_OPEN_TEST] = "open-test", [UNCLEAR_STATE_FAILED] = "state-failed",
        [UNCLEAR_RATE] = "rate",           [UNCLEAR_DEFAULT] = "default",
        [UNCLEAR_POOL] = "pool",           [UNCLEAR_DIVERTED] = "diverted",
        [UNCLEAR_DUPLICATE] = "duplicate", [UNCLEAR_OLD_STATE] = "old-state",
        [UNCLEAR_FRAGMENT] = "fragment",   [UNCLEAR_KERNEL] = "kernel",
        [UNCLEAR_LOOPBACK] = "loopback",   [UNCLEAR_UNMODELLED] = "not-modelled",
        [UNCLEAR_TOO_OPEN] = "too-open",   [DISAGREES_NO_SUCH_RULE] = "no-such-rule",
        [DISAGREES_NO_MATCH] = "no-match", [DISAGREES_OUTCOME] = "other-outcome",
    };
    return names[discrepancy];
}

const char *logged_action_name(enum logged_action action)
{
    static const char *const names[LOGGED_ACTION_COUNT] = {"pass", "block", "log", NULL};
    return names[action];
}

static bool rule_is_unmodelled(const struct rule *rule)
{
    const struct filter_rule *ir = rule->ir;
    return ir->action == ACTION_AUTH || ir->action == ACTION_PREAUTH ||
           ir->action == ACTION_DECAPSULATE || ir->action == ACTION_NOMATCH ||
           ir->action == ACTION_CALL || ir->lifetime != 0;
}

/* `map`, and the reply to `rdr`, change the source. Only `rewrite` and its like do more. */
static void judge_survey_nat(struct log_judge *judge)
{
    const struct nat_table *nat = judge->firewall->nat;
    bool may_change_destination = nat->entries.count == 0;
    for (size_t i = 0; i < nat->entries.count; i++) {
        const struct nat_entry *entry = nat->entries.items[i];
        const struct nat_change *change = &entry->change;
        bool is_out = entry->direction == DIRECTION_OUT;
        may_change_destination |=
            (is_out ? change->dst : change->src).kind != NAT_ADDRESS_KEPT ||
            (is_out ? change->dst_port : change->src_port).kind != NAT_PORT_KEPT;
        judge->diverts |= entry->ir->kind == NAT_DIVERT;
        judge->has_proxies |= entry->ir->proxy.name.text != NULL;
    }
    judge->translated_fields = field_bit(FIELD_SRC) | field_bit(FIELD_SRC_PORT);
    if (may_change_destination)
        judge->translated_fields |= field_bit(FIELD_DST) | field_bit(FIELD_DST_PORT);
}

/* Version 5 sometimes takes two identical rules for different. FreeBSD compares them otherwise. */
static const struct rule *duplicate_find_loadable(const struct firewall *firewall)
{
    const struct filter_dialect *dialect = firewall->site->dialect->filter;
    if (dialect->list_for_each_family || dialect->duplicates_ignore_names)
        return NULL;
    for (size_t i = 0; i < firewall->refused.count; i++) {
        if (firewall->refused.items[i].duplicate_of != NULL)
            return firewall->refused.items[i].duplicate_of;
    }
    return NULL;
}

void log_judge_init(struct log_judge *judge, const struct firewall *firewall)
{
    *judge = (struct log_judge){.firewall = firewall};
    numbering_init(&judge->numbering, firewall);
    log_scanner_init(&judge->scanner, firewall);
    for (size_t id = 0; id < firewall->rules.count; id++) {
        const struct rule *rule = firewall->rules.items[id];
        if (rule->keeps_state && rule->action == ACTION_PASS)
            vector_push(&judge->state_makers, rule);
        if (judge->unmodelled == NULL && rule_is_unmodelled(rule))
            judge->unmodelled = rule;
    }
    for (size_t i = 0; i < firewall->pools->sets.count; i++)
        judge->has_nested_pools |= firewall->pools->sets.items[i]->nestings.count > 0;
    judge->duplicated = duplicate_find_loadable(firewall);
    judge_survey_nat(judge);
}

struct partial_packet log_judge_packet(const struct log_judge *judge,
                                       const struct ipmon_entry *entry)
{
    struct partial_packet packet = {entry->fields, .hidden = entry->hidden};
    if (entry->was_translated)
        packet.hidden.fields |= judge->translated_fields;
    return packet;
}

static const struct rule *rule_find(const struct hearing *hearing, enum direction direction)
{
    const struct numbering *numbering = &hearing->judge->numbering;
    const struct logged_number *number = &hearing->entry->by;
    struct list_name name = {direction, .family = fields_family(&hearing->entry->fields)};
    const struct rule *rule = NULL;
    if (text_equal(number->group, MAIN_GROUP_NAME))
        rule = numbering_find(numbering, name, number->rule);
    name.group = number->group;
    return rule != NULL ? rule : numbering_find(numbering, name, number->rule);
}

/* Whether the name may be the rule's group, written over a longer one. */
static bool group_may_be_garbled(const struct firewall *firewall, const char *logged,
                                 const struct rule *rule)
{
    const char *own = rule->list->name;
    if (own == NULL || !text_starts_with(logged, own) ||
        firewall->site->dialect->filter->list_for_each_family)
        return false;
    for (size_t id = 0; id < firewall->lists.count; id++) {
        const char *other = firewall->lists.items[id]->name;
        if (other != NULL && strlen(other) == strlen(logged) &&
            other[strlen(other) - 1] == logged[strlen(logged) - 1])
            return true;
    }
    return false;
}

/* `rule` is NULL where none has matched. */
static bool number_fits(const struct hearing *hearing, const struct rule *rule)
{
    const struct logged_number *number = &hearing->entry->by;
    if (rule == NULL || rule_number(rule) != number->rule)
        return rule == NULL && number->rule == 0;
    /* In version 5 a skip rule leaves the group as it was. */
    return text_equal(number->group, rule_group_name(rule)) || rule->action == ACTION_SKIP ||
           group_may_be_garbled(hearing->judge->firewall, number->group, rule);
}

/* The `log` rule that may have written an L line, or NULL. `before` is the match before it. */
static const struct rule *log_rule_find(const struct hearing *hearing,
                                        const struct log_scanner *scanner,
                                        const struct rule **before)
{
    *before = NULL;
    for (size_t i = 0; i < scanner->matched.count; i++) {
        const struct rule *rule = scanner->matched.items[i];
        if (rule->action == ACTION_LOG && number_fits(hearing, *before))
            return rule;
        *before = rule;
    }
    return NULL;
}

static bool verdict_fits(const struct ipmon_entry *entry, enum verdict verdict)
{
    return entry->action == LOGGED_OTHER ||
           verdict == (entry->action == LOGGED_PASS ? VERDICT_PASS : VERDICT_BLOCK);
}

static bool rule_may_block_by_load(const struct rule *rule)
{
    return rule != NULL && (rule->ir->pps != 0 || rule->ir->log.or_block);
}

/* Whether the scan gives the line. */
static bool scan_fits(void *context, const struct log_scanner *scanner)
{
    const struct hearing *hearing = context;
    const struct ipmon_entry *entry = hearing->entry;
    const struct scan_result *result = &scanner->result;
    const struct rule *before;
    if (entry->action == LOGGED_BY_LOG_RULE)
        return log_rule_find(hearing, scanner, &before) != NULL;
    if (!number_fits(hearing, result->last))
        return false;
    if (hearing->is_lenient && entry->action == LOGGED_BLOCK &&
        rule_may_block_by_load(result->last))
        return true;
    return entry->keeps_state == (result->rule != NULL && result->rule->keeps_state) &&
           (verdict_fits(entry, result->verdict) || (hearing->is_lenient && result->rule == NULL));
}

static void hearing_take_scan(struct hearing *hearing)
{
    const struct scan_result *result = &hearing->judge->scanner.result;
    struct judgement *judgement = &hearing->judgement;
    judgement->verdict = result->verdict;
    judgement->rule = result->rule;
    judgement->last = result->last;
    if (result->rule == NULL)
        judgement->reason = REASON_DEFAULT;
    else
        judgement->reason = result->state_failed ? REASON_STATE_FAILED : REASON_RULE;
}

static bool hearing_conclude(struct hearing *hearing, enum discrepancy discrepancy,
                             const struct rule *culprit)
{
    hearing->judgement.discrepancy = discrepancy;
    hearing->judgement.culprit = culprit;
    return true;
}

/* Takes the latest scan, which fits, and says what it had to suppose. */
static bool hearing_accept_scan(struct hearing *hearing)
{
    const struct log_scanner *scanner = &hearing->judge->scanner;
    struct judgement *judgement = &hearing->judgement;
    hearing_take_scan(hearing);
    judgement->numbered = judgement->last;
    if (hearing->entry->action == LOGGED_BY_LOG_RULE)
        judgement->log_rule = log_rule_find(hearing, scanner, &judgement->numbered);

    if (judgement->log_rule == NULL && !verdict_fits(hearing->entry, judgement->verdict)) {
        bool is_by_load =
            hearing->entry->action == LOGGED_BLOCK && rule_may_block_by_load(judgement->last);
        return is_by_load ? hearing_conclude(hearing, UNCLEAR_RATE, judgement->last)
                          : hearing_conclude(hearing, UNCLEAR_DEFAULT, NULL);
    }
    const struct scan_fork *fork = log_scan_telling_fork(scanner);
    if (fork == NULL)
        return true;
    judgement->open_test = fork->test;
    return hearing_conclude(hearing, fork->test != NULL ? UNCLEAR_OPEN_TEST : UNCLEAR_STATE_FAILED,
                            fork->rule);
}

static bool try_state(struct hearing *hearing)
{
    const struct ipmon_entry *entry = hearing->entry;
    if (!entry->keeps_state)
        return false;
    for (enum kinship kinship = 0; kinship < KIN_COUNT; kinship++) {
        for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
            const struct rule *rule = rule_find(hearing, direction);
            if (rule == NULL || !verdict_fits(entry, rule_verdict(rule)) ||
                !rule_may_own_state(rule, &hearing->packet, entry->is_icmp_error, kinship))
                continue;
            /* A SYN that meets its own rule has made the state, if the scan ever gets there. */
            if (kinship == KIN_FOLLOWER && entry_is_syn(entry))
                continue;
            hearing->judgement =
                (struct judgement){rule, rule_verdict(rule), REASON_STATE, rule, .last = rule};
            return true;
        }
    }
    return false;
}

/* The line names no rule, or one that is not the cause. */
static bool try_kernel(struct hearing *hearing)
{
    const struct ipmon_entry *entry = hearing->entry;
    bool may_be_cached = entry->keeps_frags || fields_have_trait(&entry->fields, TRAIT_FRAG_BODY);
    if (entry->block_reason[0] != '\0')
        return hearing_conclude(hearing, UNCLEAR_KERNEL, NULL);
    return entry->by.rule == 0 && entry->action != LOGGED_BY_LOG_RULE && may_be_cached &&
           hearing_conclude(hearing, UNCLEAR_FRAGMENT, NULL);
}

static bool rule_may_match(const struct hearing *hearing, const struct rule *rule)
{
    const struct test *open;
    return match_answer(&rule->match, &hearing->packet, &open) != MATCHES_NOT;
}

/* A quick look, which spares most searches when the numbers have moved. */
static bool number_may_fit(const struct hearing *hearing)
{
    const struct firewall *firewall = hearing->judge->firewall;
    uint32_t number = hearing->entry->by.rule;
    for (size_t id = 0; number > 0 && id < firewall->lists.count; id++) {
        const struct rule_list *list = firewall->lists.items[id];
        const struct rule *rule =
            number <= list->rules.count ? list->rules.items[number - 1] : NULL;
        if (rule != NULL && rule->ir->direction == hearing->entry->fields.direction &&
            number_fits(hearing, rule) && rule_may_match(hearing, rule))
            return true;
    }
    return number == 0;
}

static bool try_search(struct hearing *hearing, bool state_may_fail)
{
    if (!hearing->number_may_fit && !hearing->packet.doubts_nested_pools)
        return false;
    const struct scan_search search = {&hearing->packet, hearing->judgement.numbered,
                                       state_may_fail, scan_fits, hearing};
    enum search_end end = log_scan_search(&hearing->judge->scanner, hearing->entry, &search);
    hearing->has_given_up |= end == SEARCH_GIVEN_UP;
    return end == SEARCH_FOUND && hearing_accept_scan(hearing);
}

/* The likeliest accounts first. */
static bool try_accounts(struct hearing *hearing)
{
    bool is_opener = entry_seems_opener(hearing->entry);
    return (!is_opener && try_state(hearing)) || try_search(hearing, false) ||
           (is_opener && try_state(hearing)) ||
           (!hearing->has_given_up && try_search(hearing, true));
}

static bool try_pool_fault(struct hearing *hearing)
{
    if (!hearing->judge->has_nested_pools || hearing->has_given_up)
        return false;
    hearing->packet.doubts_nested_pools = true;
    bool fits = try_search(hearing, true);
    hearing->packet.doubts_nested_pools = false;
    const struct log_scanner *scanner = &hearing->judge->scanner;
    for (size_t i = 0; fits && i < scanner->forks.count; i++) {
        const struct scan_fork *fork = &scanner->forks.items[i];
        if (fork->test != NULL && fork->test->kind == TEST_SET && fork->taken != fork->usual)
            return hearing_conclude(hearing, UNCLEAR_POOL, fork->rule);
    }
    return fits;
}

/* What may still account for a line that no scan gives. */
static bool try_excuses(struct hearing *hearing)
{
    const struct log_judge *judge = hearing->judge;
    const struct ipmon_entry *entry = hearing->entry;
    hearing->is_lenient = true;
    bool fits_leniently = try_search(hearing, false);
    hearing->is_lenient = false;
    if (fits_leniently)
        return true;
    if (judge->duplicated != NULL)
        return hearing_conclude(hearing, UNCLEAR_DUPLICATE, judge->duplicated);
    if (entry->keeps_state && (!entry_is_syn(entry) || judge->has_proxies))
        return hearing_conclude(hearing, UNCLEAR_OLD_STATE, NULL);
    if (judge->diverts && (entry->was_translated || fields_have_trait(&entry->fields, TRAIT_NAT)))
        return hearing_conclude(hearing, UNCLEAR_DIVERTED, NULL);
    if (try_pool_fault(hearing))
        return true;
    if (judge->unmodelled != NULL)
        return hearing_conclude(hearing, UNCLEAR_UNMODELLED, judge->unmodelled);
    return hearing->has_given_up && hearing_conclude(hearing, UNCLEAR_TOO_OPEN, NULL);
}

static enum discrepancy disagreement_of(const struct hearing *hearing)
{
    const struct rule *numbered = hearing->judgement.numbered;
    if (numbered == NULL)
        return hearing->entry->by.rule > 0 ? DISAGREES_NO_SUCH_RULE : DISAGREES_OUTCOME;
    return rule_may_match(hearing, numbered) ? DISAGREES_OUTCOME : DISAGREES_NO_MATCH;
}

struct judgement log_judge_entry(struct log_judge *judge, const struct ipmon_entry *entry)
{
    struct hearing hearing = {judge, entry, .packet = log_judge_packet(judge, entry)};
    log_scan_plainly(&judge->scanner, entry);
    bool plain_scan_fits = scan_fits(&hearing, &judge->scanner);
    /* With an address that is only a stand-in, the plain scan may fit by chance. */
    bool has_stand_ins = entry->unresolved != 0 || entry->was_translated;
    if (plain_scan_fits && !has_stand_ins && entry->block_reason[0] == '\0') {
        hearing_accept_scan(&hearing);
        return hearing.judgement;
    }

    hearing.judgement.numbered = rule_find(&hearing, entry->fields.direction);
    hearing.number_may_fit = number_may_fit(&hearing);
    if (judge->scanner.result.is_overlooked)
        hearing_conclude(&hearing, UNCLEAR_LOOPBACK, NULL);
    else if (!try_kernel(&hearing) && !try_accounts(&hearing) && !try_excuses(&hearing))
        hearing_conclude(&hearing, disagreement_of(&hearing), NULL);
    if (!judgement_fits(&hearing.judgement)) {
        log_scan_plainly(&judge->scanner, entry);
        hearing_take_scan(&hearing);
        hearing.judgement.is_guess = has_stand_ins || judge->scanner.unknown_met != NULL;
    }
    return hearing.judgement;
}

void log_judge_free(struct log_judge *judge)
{
    vector_free(&judge->state_makers);
    log_scanner_free(&judge->scanner);
    numbering_free(&judge->numbering);
}
