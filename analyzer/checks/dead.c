/* shadowed and redundant: rules that match packets but decide none, or only odd ones. */
#include "analyzer/checks/advice.h"
#include "analyzer/checks/dead_rules.h"
#include "analyzer/query/phrase.h"
#include "base/memory.h"
#include "engine/filter/keepable.h"
#include "engine/packet/icmp.h"
#include "ir/dialect/filter.h"

struct verdict_loss {
    const struct rule *victim; /* NULL until an item is seen to get another verdict */
    struct culprit culprit;
};

/* The case against the dead items of one statement. */
struct dead_case {
    rule_vector items;
    culprit_vector culprits;
    struct verdict_loss other_verdict;
    const struct rule *odd_item; /* one that still decides odd packets, or NULL */
    bool steers_scan;            /* though it decides nothing, so that deleting it is not safe */
    bool blocks_stateless;       /* it still blocks packets for which it cannot keep state */
    bool is_incomplete;          /* a limit cut the search for culprits short */
};

static bool is_in_marked_list(const void *marks, const struct scan_result *result)
{
    return result->rule != NULL && ((const bool *)marks)[result->rule->list->id];
}

/* A head has done its job where its members do the deciding. */
static bool members_may_decide(struct analysis *analysis, const struct rule *head,
                               struct packet_set packets)
{
    if (head->group == NULL || head->group->rules.count == 0)
        return false;
    bool *is_below = memory_alloc(analysis->firewall->lists.count, sizeof(*is_below));
    groups_mark_from(head->group, is_below);
    struct witness witness;
    bool may = scan_find(analysis->scans, packets, (struct scan_test){is_in_marked_list, is_below},
                         &witness) != ANSWER_NO &&
               scan_find_matching(analysis->scans, packets, head, &witness) != ANSWER_NO;
    free(is_below);
    return may;
}

/* A match can do more than set the result: enter a group, undo a quick, or be a call's choice. */
static bool could_steer_scan(const struct analysis *analysis, const struct rule *rule)
{
    if ((rule->group != NULL && rule->group->rules.count > 0) ||
        analysis->groups->is_called[rule->list->id])
        return true;
    /* Its state is tried, and may fail, when another rule's quick stops the scan. */
    const struct dialect *dialect = analysis->firewall->site->dialect;
    if (rule->ir->keep.state && !rule->ir->quick && dialect->filter->quick_head_stays_quick)
        return rule->list->name != NULL;
    return quick_head_above(analysis, rule) != NULL;
}

/* `part` of the packets, unless it has none as ordinary as `first`, which is kept one of them. */
static struct packet_set prefer_part(struct packet_set packets, struct packet_set part,
                                     struct example *first)
{
    struct example example;
    if (set_equal(part, packets) || example_pick(part, &example) != ANSWER_YES ||
        fields_are_odd(&example.fields) != fields_are_odd(&first->fields))
        return packets;
    *first = example;
    return part;
}

/*
 * The packets that a rule was written for: not those on loopback, nor those that it cannot track.
 */
static struct packet_set meant_packets(const struct analysis *analysis, const struct rule *rule,
                                       struct packet_set packets, struct example *first)
{
    packets = prefer_part(packets, set_minus(packets, set_loopback(packets.store)), first);
    if (!rule->ir->keep.state || rule->ir->action == ACTION_AUTH)
        return packets;
    return prefer_part(packets, set_and(packets, set_stateable(analysis->sets, analysis->firewall)),
                       first);
}

/* Odd packets count only for a rule that has no others: `first` tells. */
static void seek_other_verdict(struct analysis *analysis, const struct rule *rule,
                               struct packet_set packets, const struct example *first,
                               struct verdict_loss *loss)
{
    struct witness witness;
    if (scan_find(analysis->scans, packets, scan_lacks_verdict(rule_verdict(rule)), &witness) ==
            ANSWER_YES &&
        fields_are_odd(&witness.example.fields) == fields_are_odd(&first->fields))
        *loss = (struct verdict_loss){rule, culprit_of(analysis, rule, &witness.example)};
}

static bool only_state_is_to_blame(const culprit_vector *culprits, size_t first)
{
    for (size_t i = first; i < culprits->count; i++) {
        if (culprits->items[i].loss != LOSS_STATE)
            return false;
    }
    return first < culprits->count;
}

static void report_stateless(struct analysis *analysis, const struct rule *rule,
                             const struct witness *witness)
{
    const struct fields *fields = &witness->example.fields;
    /* The icmp-state check says it better. */
    if (protocol_is_icmp((uint8_t)fields->number[FIELD_PROTOCOL]) && !fields_are_odd(fields))
        return;
    struct finding *finding =
        findings_add(analysis->findings, CHECK_NEVER_MATCHES, rule->ir->span,
                     "this rule can keep state for none of its packets, since %s, so it %s",
                     state_obstacle(fields, analysis->firewall->site->dialect),
                     rule->ir->quick ? "counts as not matched" : "passes none");
    finding_show_witness(finding, witness);
    finding_offer(finding, edit_called(keep_state_removal(rule->ir), "its `keep state`"));
    analysis->rules[rule->id].reported = true;
}

/* The commonest case needs no sets: one rule takes all the packets, and gives another verdict. */
static bool settle_simply(struct analysis *analysis, const struct rule *rule,
                          struct dead_case *dead)
{
    struct rule_result *result = &analysis->rules[rule->id];
    if (result->sole_loss == NULL || could_steer_scan(analysis, rule) ||
        (rule->ir->keep.state &&
         !state_is_possible(&result->sole_loss->fields, analysis->firewall->site->dialect)))
        return false;
    struct culprit culprit = culprit_of(analysis, rule, result->sole_loss);
    if (culprit.rule != culprit.witness.result.rule ||
        culprit.witness.result.verdict == rule_verdict(rule))
        return false;
    vector_push(&dead->culprits, culprit);
    vector_push(&dead->items, rule);
    result->reported = true;
    if (dead->other_verdict.victim == NULL)
        dead->other_verdict = (struct verdict_loss){rule, culprit};
    return true;
}

static void examine_item(struct analysis *analysis, const struct rule *rule, struct dead_case *dead)
{
    if (settle_simply(analysis, rule, dead))
        return;
    bool is_odd = analysis->rules[rule->id].decides == DECIDES_ODD;
    struct packet_set packets = rule_packets(analysis, rule);
    struct example first;
    if (members_may_decide(analysis, rule, packets) || example_pick(packets, &first) != ANSWER_YES)
        return;
    struct witness witness;
    dead->steers_scan |= could_steer_scan(analysis, rule) &&
                         scan_find_matching(analysis->scans, packets, rule, &witness) != ANSWER_NO;
    struct scan_result refusal = {.verdict = VERDICT_BLOCK, .rule = rule, .state_failed = true};
    dead->blocks_stateless |=
        rule->ir->keep.state && !rule->ir->quick &&
        scan_find(analysis->scans,
                  set_minus(packets, set_stateable(analysis->sets, analysis->firewall)),
                  scan_same_as(&refusal), &witness) != ANSWER_NO;
    packets = meant_packets(analysis, rule, packets, &first);

    size_t earlier = dead->culprits.count;
    bool is_complete = blame_find(analysis, rule, packets, is_odd, &dead->culprits);
    if (is_complete && only_state_is_to_blame(&dead->culprits, earlier)) {
        report_stateless(analysis, rule, &dead->culprits.items[earlier].witness);
        dead->culprits.count = earlier;
        return;
    }
    dead->is_incomplete |= !is_complete;
    vector_push(&dead->items, rule);
    analysis->rules[rule->id].reported = true;
    if (is_odd)
        dead->odd_item = rule;
    if (dead->other_verdict.victim == NULL)
        seek_other_verdict(analysis, rule, packets, &first, &dead->other_verdict);
}

static const char *odd_kind(const struct fields *fields)
{
    static const struct {
        uint32_t trait;
        const char *name;
    } kinds[] = {
        {TRAIT_FRAG_BODY, "later fragments"},
        {TRAIT_SHORT, "short packets"},
        {TRAIT_FRAG, "fragments"},
        {TRAIT_BAD, "malformed packets"},
        {TRAIT_IPOPTS, "packets with IP options"},
        {TRAIT_V6HDRS, "packets with extension headers"},
    };
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (fields->number[FIELD_TRAITS] & kinds[i].trait)
            return kinds[i].name;
    }
    if (fields->number[FIELD_PROTOCOL] != PROTO_TCP)
        return "packets with extension headers";
    return fields->number[FIELD_TCP_FLAGS] & TCP_RST ? "TCP resets" : "TCP with unusual flags";
}

/* Whether the culprits would give the rule's verdict even if no other rule came in between. */
static bool culprits_agree(const struct dead_case *dead)
{
    for (size_t i = 0; i < dead->culprits.count; i++) {
        const struct rule *rule = dead->culprits.items[i].rule;
        if (rule == NULL || !rule_sets_result(rule) ||
            rule_verdict(rule) != rule_verdict(dead->items.items[0]))
            return false;
    }
    return !dead->is_incomplete;
}

static const char *message_of(struct analysis *analysis, const struct dead_case *dead,
                              struct subject subject, bool is_shadowed)
{
    struct arena *arena = &analysis->arena;
    bool many = subject.is_plural;
    const char *claim = is_shadowed ? (many ? "never take effect" : "never takes effect")
                                    : (many ? "are redundant" : "is redundant");
    const char *object = many ? "all their packets" : "all its packets";
    if (dead->odd_item != NULL)
        object = many ? "their packets" : "its packets";
    const char *cause = dead->is_incomplete
                            ? arena_format(arena, "other rules take %s", object)
                            : blame_text(arena, &dead->culprits, object, subject.span);
    if (dead->odd_item == NULL)
        return arena_format(arena, "%s %s: %s", subject.text, claim, cause);
    return arena_format(arena, "%s %s %s ordinary traffic: %s (only odd ones are left, such as %s)",
                        subject.text, claim, is_shadowed ? "on" : "for", cause,
                        odd_kind(&analysis->rules[dead->odd_item->id].witness));
}

/* What a redundant rule asks for beside its verdict, which the rule that decides does not do. */
static const char *lost_extra(const struct filter_rule *dead, const struct rule *decider)
{
    static const struct filter_rule by_default;
    const struct filter_rule *taker = decider == NULL ? &by_default : decider->ir;
    if (dead->keep.state && !taker->keep.state)
        return "keep state";
    if (dead->reply != REPLY_NONE && dead->reply != taker->reply)
        return dead->reply == REPLY_RST ? "return-rst" : "return-icmp";
    if ((dead->route_to != NULL && taker->route_to == NULL) ||
        (dead->reply_to != NULL && taker->reply_to == NULL) ||
        (dead->dup_to != NULL && taker->dup_to == NULL))
        return "routing";
    return dead->log.enabled && !taker->log.enabled ? "log" : NULL;
}

static void advise(struct analysis *analysis, struct finding *finding, const struct dead_case *dead,
                   struct subject subject, struct verdict_loss shown)
{
    const char *extra = lost_extra(shown.victim->ir, shown.culprit.witness.result.rule);
    bool is_worth_reviving = dead->steers_scan || finding->check == CHECK_SHADOWED;
    if (!is_worth_reviving && extra != NULL && !rule_is_catch_all(shown.victim)) {
        is_worth_reviving = true;
        finding->fix.lead = arena_format(finding->arena, "its %s has no effect either: ", extra);
    }
    if (is_worth_reviving) {
        if (!subject.is_whole)
            finding_offer(finding, edit_by_hand("give it a rule of its own"));
        revival_offer(analysis, finding, shown.victim, &shown.culprit, &dead->culprits);
    }
    if (dead->steers_scan)
        return;
    const char *proviso = dead->odd_item != NULL ? " if it is not meant for odd packets"
                          : dead->blocks_stateless
                              ? " if it need not block what it cannot keep state for"
                              : "";
    finding_offer(finding, removal_edit(analysis, subject, &dead->items, proviso));
}

static void report(struct analysis *analysis, const struct written_rule *statement,
                   struct dead_case *dead)
{
    const struct rule *rule = dead->items.items[0];
    bool is_fallback =
        rule_is_catch_all(rule) && (dead->other_verdict.victim == NULL || culprits_agree(dead));
    bool is_shadowed = dead->other_verdict.victim != NULL && !is_fallback;
    if (is_shadowed)
        vector_push(&dead->culprits, dead->other_verdict.culprit);

    struct subject subject = statement_subject(analysis, statement, &dead->items);
    struct finding *finding =
        findings_add(analysis->findings, is_shadowed ? CHECK_SHADOWED : CHECK_REDUNDANT,
                     subject.span, "%s", message_of(analysis, dead, subject, is_shadowed));
    if (is_fallback)
        finding->severity = SEVERITY_NOTE;
    blame_relate(finding, &dead->culprits);
    if (dead->culprits.count == 0)
        return;
    struct verdict_loss shown =
        is_shadowed ? dead->other_verdict : (struct verdict_loss){rule, dead->culprits.items[0]};
    finding_show_witness(finding, &shown.culprit.witness);
    advise(analysis, finding, dead, subject, shown);
}

void rules_check_dead(struct analysis *analysis)
{
    struct set_scope scope = set_scope_enter(analysis->sets);
    for (size_t i = 0; i < analysis->statements.count; i++) {
        const struct written_rule *statement = &analysis->statements.items[i];
        struct dead_case dead = {0};
        for (size_t j = 0; j < statement->count; j++) {
            const struct rule_result *result = &analysis->rules[statement->rules[j]->id];
            if (!result->reported &&
                (result->decides == DECIDES_NO || result->decides == DECIDES_ODD))
                examine_item(analysis, statement->rules[j], &dead);
            set_scope_leave(scope);
        }
        if (dead.items.count > 0)
            report(analysis, statement, &dead);
        vector_free(&dead.items);
        vector_free(&dead.culprits);
    }
}
