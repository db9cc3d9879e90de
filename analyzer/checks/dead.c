/* shadowed and redundant: rules that match packets but decide none, or only odd ones. */
#include "analyzer/checks/advice.h"
#include "analyzer/checks/dead_rules.h"
#include "analyzer/checks/removal.h"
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
    struct verdict_loss escape;  /* an item whose packets pass without its pps or limit */
    const struct rule *odd_item; /* one that still decides odd packets, or NULL */
    bool steers_scan;            /* though it decides nothing, so that deleting it is not safe */
    bool blocks_stateless;       /* it still blocks packets for which it cannot keep state */
    bool is_incomplete;          /* a limit cut the search for culprits short */
};

static bool is_in_marked_list(const void *marks, const struct scan_result *result)
{
    return result->rule != NULL && ((const bool *)marks)[result->rule->list->id];
}

/* A head has done its job where its members do the deciding, or will once they are added. */
static bool members_may_decide(struct analysis *analysis, const struct rule *head,
                               struct packet_set packets)
{
    struct witness witness;
    if (head->group == NULL)
        return false;
    if (rule_heads_empty_group(head))
        return scan_find_matching(analysis->scans, packets, head, &witness) != ANSWER_NO;
    bool *is_below = memory_alloc(analysis->firewall->lists.count, sizeof(*is_below));
    groups_mark_from(head->group, is_below);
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

static bool cap_is_kept(uint32_t own, uint32_t takers)
{
    return own == 0 || (takers != 0 && takers <= own);
}

/* The rule's cap that packets escape where another passes them, or the default does; or NULL. */
static const char *escaped_cap(const struct filter_rule *rule, const struct rule *decider)
{
    static const struct filter_rule by_default;
    const struct filter_rule *taker = decider == NULL ? &by_default : decider->ir;
    if (!cap_is_kept(rule->pps, taker->pps))
        return "`pps`";
    if (!cap_is_kept(rule->keep.limit, taker->keep.limit))
        return "`limit`";
    return cap_is_kept(rule->keep.max_sources, taker->keep.max_sources) ? NULL : "`max-srcs`";
}

static void seek_escape(const struct rule *rule, struct dead_case *dead, size_t first)
{
    for (size_t i = first; i < dead->culprits.count && dead->escape.victim == NULL; i++) {
        const struct culprit *culprit = &dead->culprits.items[i];
        if (rule->action == ACTION_PASS && culprit->witness.result.verdict == VERDICT_PASS &&
            escaped_cap(rule->ir, culprit->witness.result.rule) != NULL)
            dead->escape = (struct verdict_loss){rule, *culprit};
    }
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
    struct finding *finding =
        findings_add(analysis->findings, CHECK_NEVER_MATCHES, rule->ir->span,
                     "this rule can keep state for none of its packets, since %s, so it %s",
                     state_obstacle(fields, analysis->firewall->site->dialect),
                     rule->ir->quick ? "counts as not matched" : "passes none");
    if (protocol_is_icmp((uint8_t)fields->number[FIELD_PROTOCOL]))
        finding->accepted_as = CHECK_ICMP_STATE;
    finding_show_witness(finding, witness);
    finding_offer(finding, edit_called(keep_state_removal(rule->ir), "its `keep state`"));
    analysis->rules[rule->id].reported = true;
}

/* The commonest case needs no sets: one rule takes all the packets, and gives another verdict. */
static bool settle_simply(struct analysis *analysis, const struct rule *rule,
                          struct dead_case *dead)
{
    struct rule_result *result = &analysis->rules[rule->id];
    if (result->sole_loss == NULL || rule->group != NULL || could_steer_scan(analysis, rule) ||
        (rule->ir->keep.state &&
         !state_is_possible(result->sole_loss, analysis->firewall->site->dialect)))
        return false;
    struct example lost = example_of_fields(analysis->sets, result->sole_loss);
    struct culprit culprit = culprit_of(analysis, rule, &lost);
    if (blame_gives_way(&(culprit_vector){.items = &culprit, .count = 1}, 0) ||
        culprit.rule != culprit.witness.result.rule ||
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
    if (is_odd)
        packets = without_stray_segments(analysis, packets);
    packets = meant_packets(analysis, rule, packets, &first);

    size_t earlier = dead->culprits.count;
    bool is_complete = blame_find(analysis, rule, packets, is_odd, &dead->culprits);
    if (is_complete && only_state_is_to_blame(&dead->culprits, earlier)) {
        report_stateless(analysis, rule, &dead->culprits.items[earlier].witness);
        dead->culprits.count = earlier;
        return;
    }
    if (blame_gives_way(&dead->culprits, earlier)) {
        dead->culprits.count = earlier;
        return;
    }
    seek_escape(rule, dead, earlier);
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
        {TRAIT_OOW, "segments outside their window"},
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

/*
 * A guard is right to take its share, so the fault lies with whatever takes the rest. False where
 * the rest gets the rule's own verdict, and reviving it would gain nothing.
 */
static bool look_past_guards(const struct dead_case *dead, struct verdict_loss *loss)
{
    if (!culprit_is_guard(&loss->culprit))
        return true;
    bool has_others = false;
    for (size_t i = 0; i < dead->culprits.count; i++) {
        const struct culprit *culprit = &dead->culprits.items[i];
        if (culprit_is_guard(culprit))
            continue;
        has_others = true;
        if (dead->items.count == 1 &&
            culprit->witness.result.verdict != rule_verdict(loss->victim)) {
            loss->culprit = *culprit;
            return true;
        }
    }
    return !has_others || dead->items.count > 1;
}

/* Against a default, the rule to blame is the one that is as wide, and not some exception. */
static void prefer_catch_all(const struct dead_case *dead, struct verdict_loss *loss)
{
    for (size_t i = 0; i < dead->culprits.count && rule_is_catch_all(loss->victim); i++) {
        const struct culprit *culprit = &dead->culprits.items[i];
        if (culprit->rule != NULL && rule_is_catch_all(culprit->rule) &&
            culprit->witness.result.verdict != rule_verdict(loss->victim))
            loss->culprit = *culprit;
    }
}

/* Where a rule for one service is needless, the fault may lie with the wide one. */
static bool opens_every_port(const struct rule *taker, const struct rule *victim)
{
    return taker != NULL && taker->action == ACTION_PASS && taker->ir->direction == DIRECTION_IN &&
           taker->ir->match.from.host.kind == HOST_ANY &&
           taker->ir->match.to.port.comparison == PORT_ANY &&
           victim->ir->match.to.port.comparison != PORT_ANY;
}

static void advise(struct analysis *analysis, struct finding *finding, const struct dead_case *dead,
                   struct subject subject, struct verdict_loss shown, bool is_worth_reviving)
{
    const char *extra = lost_extra(shown.victim->ir, shown.culprit.witness.result.rule);
    /* Any edit to it would change where the scan goes, for no gain. */
    if (dead->steers_scan && !is_worth_reviving)
        return;
    if (finding->check == CHECK_REDUNDANT && extra != NULL && !rule_is_catch_all(shown.victim)) {
        is_worth_reviving = true;
        finding->fix.lead = arena_format(finding->arena, "its %s has no effect either: ", extra);
    }
    if (is_worth_reviving)
        revival_offer(analysis, finding, shown.victim, subject.is_whole, &shown.culprit,
                      &dead->culprits);
    if (dead->steers_scan || dead->escape.victim != NULL)
        return;
    const char *proviso = dead->odd_item != NULL ? " if it is not meant for odd packets"
                          : dead->blocks_stateless
                              ? " if it is not there to block packets that can make no state"
                              : "";
    removal_offer(analysis, finding, subject, &dead->items, proviso);
}

/* A second block behind the first does no harm, unless it was to log, reply or route. */
static bool is_defence_in_depth(const struct dead_case *dead)
{
    const struct rule *rule = dead->items.items[0];
    for (size_t i = 0; i < dead->culprits.count; i++) {
        if (lost_extra(rule->ir, dead->culprits.items[i].witness.result.rule) != NULL)
            return false;
    }
    return rule->action == ACTION_BLOCK;
}

/* The block of what is over a rule's pps, which that rule blocks itself. */
static bool is_block_of_excess(const struct dead_case *dead)
{
    const struct rule *taker = dead->other_verdict.culprit.rule;
    return dead->items.items[0]->action == ACTION_BLOCK && dead->culprits.count == 1 &&
           taker != NULL && taker->ir->pps != 0;
}

static void report_excess(struct analysis *analysis, const struct dead_case *dead,
                          struct subject subject)
{
    struct finding *finding = findings_add(
        analysis->findings, CHECK_SHADOWED, subject.span,
        "%s %s no packets: %s passes them up to its `pps`, and blocks the rest itself",
        subject.text, subject.is_plural ? "get" : "gets",
        phrase_line(&analysis->arena, dead->other_verdict.culprit.rule->ir->span, subject.span));
    finding->severity = SEVERITY_NOTE;
    blame_relate(finding, &dead->culprits);
}

static void add_to_message(struct finding *finding, const char *before, const char *name)
{
    finding->message = arena_format(finding->arena, "%s%s%s", finding->message, before, name);
}

static void report(struct analysis *analysis, const struct written_rule *statement,
                   struct dead_case *dead)
{
    const struct rule *rule = dead->items.items[0];
    struct subject subject = statement_subject(analysis, statement, &dead->items);
    if (is_block_of_excess(dead)) {
        report_excess(analysis, dead, subject);
        return;
    }
    bool is_fallback =
        rule_is_catch_all(rule) && (dead->other_verdict.victim == NULL || culprits_agree(dead));
    bool has_other_verdict = dead->other_verdict.victim != NULL && !is_fallback;
    bool is_shadowed = has_other_verdict || dead->escape.victim != NULL;
    if (!is_shadowed && rule_heads_empty_group(rule))
        return;
    if (has_other_verdict)
        vector_push(&dead->culprits, dead->other_verdict.culprit);

    struct finding *finding = findings_add(
        analysis->findings, is_shadowed ? CHECK_SHADOWED : CHECK_REDUNDANT, subject.span, "%s",
        analysis->is_terse ? "" : message_of(analysis, dead, subject, is_shadowed));
    if (!is_shadowed && (is_fallback || dead->steers_scan || is_defence_in_depth(dead)))
        finding->severity = SEVERITY_NOTE;
    if (analysis->is_terse)
        return;
    const struct rule *head = quick_head_above(analysis, rule);
    if (!is_shadowed && dead->steers_scan && head != NULL)
        add_to_message(finding, "; but its match undoes the `quick` of its head on ",
                       phrase_line(&analysis->arena, head->ir->span, subject.span));
    if (!is_shadowed && dead->culprits.count == 1 &&
        opens_every_port(dead->culprits.items->rule, rule))
        add_to_message(finding, "; that rule is open on every port, and may be too wide", "");
    blame_relate(finding, &dead->culprits);
    if (dead->culprits.count == 0)
        return;

    struct verdict_loss shown = {rule, dead->culprits.items[0]};
    bool is_worth_reviving = false;
    if (has_other_verdict) {
        shown = dead->other_verdict;
        prefer_catch_all(dead, &shown);
        is_worth_reviving = look_past_guards(dead, &shown);
    }
    if (!is_worth_reviving && dead->escape.victim != NULL) {
        shown = dead->escape;
        is_worth_reviving = true;
        add_to_message(finding, ", so packets escape its ",
                       escaped_cap(shown.victim->ir, shown.culprit.witness.result.rule));
        finding->accepted_as = has_other_verdict ? CHECK_SHADOWED : CHECK_REDUNDANT;
    }
    finding_show_witness(finding, &shown.culprit.witness);
    advise(analysis, finding, dead, subject, shown, is_worth_reviving);
}

static void statement_check_dead(struct analysis *analysis, const struct written_rule *statement,
                                 void *context)
{
    (void)context;
    struct set_scope scope = set_scope_enter(analysis->sets);
    struct dead_case dead = {0};
    for (size_t i = 0; i < statement->count; i++) {
        const struct rule_result *result = &analysis->rules[statement->rules[i]->id];
        if (!result->reported && (result->decides == DECIDES_NO || result->decides == DECIDES_ODD))
            examine_item(analysis, statement->rules[i], &dead);
        set_scope_leave(scope);
    }
    if (dead.items.count > 0)
        report(analysis, statement, &dead);
    set_scope_leave(scope);
    vector_free(&dead.items);
    vector_free(&dead.culprits);
}

void rules_check_dead(struct analysis *analysis)
{
    analysis_spread(analysis, statement_check_dead, NULL);
}
